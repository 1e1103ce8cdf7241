/** An Azure Kinect's factory JSON. Each mode is a binning and a crop of the whole imager, as its SDK has them. */
import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { Intrinsics } from '../../core/intrinsics.js';
import { Pose } from '../../core/pose.js';
import { positive, validate, type Locate } from '../../core/validate.js';
import type { CalibrationRequest } from '../../scene/assets.js';
import { distortionOf, type Rig, type RigCamera } from './rig.js';

/** The image's size, the whole imager's width at that binning, and the top of the crop if it is not in the middle. */
type Mode = readonly [width: number, height: number, whole: number, top?: number];

const DEPTH_MODES: Mode[] = [
  [640, 576, 1024, 180],
  [320, 288, 512, 90],
  [1024, 1024, 1024],
  [512, 512, 512],
];
const COLOR_MODES = [
  [1280, 720],
  [1920, 1080],
  [2560, 1440],
  [2048, 1536],
  [3840, 2160],
  [4096, 3072],
].map(([width, height]): Mode => [width, height, width]);

const cameraSchema = z.object({
  Intrinsics: z.object({ ModelParameters: z.array(z.number()).min(14), ModelType: z.string() }),
  Purpose: z.string(),
  Rt: z.object({ Rotation: z.array(z.number()).length(9), Translation: z.array(z.number()).length(3) }),
  SensorWidth: positive,
  SensorHeight: positive,
});
const schema = z.object({ CalibrationInformation: z.object({ Cameras: z.array(cameraSchema).min(1).max(16) }) });

export const isAzureKinect = (file: Record<string, unknown>): boolean => 'CalibrationInformation' in file;

function modesOf({
  Intrinsics: lens,
  Purpose,
  Rt,
  SensorWidth,
  SensorHeight,
}: z.output<typeof cameraSchema>): RigCamera[] {
  if (!lens.ModelType.endsWith('BrownConrady'))
    throw new InputError(`the lens model ${lens.ModelType} is not supported`);
  const isDepth = Purpose.endsWith('Depth');
  const [cx, cy, fx, fy, k1, k2, k3, k4, k5, k6, , , p2, p1] = lens.ModelParameters;
  const pose = Pose.fromMatrix(
    [0, 1, 2].map((row) => [...Rt.Rotation.slice(3 * row, 3 * row + 3), Rt.Translation[row]]),
  ).inverse();
  const distortion = distortionOf('', [k1, k2, p1, p2, k3, k4, k5, k6]);
  return (isDepth ? DEPTH_MODES : COLOR_MODES).map(([width, height, across, cropTop]) => {
    const down = (across * SensorHeight) / SensorWidth;
    const [left, top] = [(across - width) / 2, cropTop ?? (down - height) / 2];
    // The file's numbers are shares of the imager, from its corner.
    const fields = {
      width,
      height,
      fx: fx * across,
      fy: fy * down,
      cx: cx * across - left - 0.5,
      cy: cy * down - top - 0.5,
    };
    return { name: isDepth ? 'depth' : 'color', intrinsics: new Intrinsics(fields), distortion, pose };
  });
}

export function decodeAzureKinect(file: Record<string, unknown>, locate: Locate, { type }: CalibrationRequest): Rig {
  const cameras = validate(schema, file, locate).CalibrationInformation.Cameras.flatMap(modesOf);
  const [first, color] = [type === 'camera' ? 'color' : 'depth', cameras.find(({ name }) => name === 'color')];
  return {
    cameras: cameras.toSorted((a, b) => Number(b.name === first) - Number(a.name === first)),
    color,
    usualSize: type === 'camera' ? { width: 1280, height: 720 } : undefined,
  };
}
