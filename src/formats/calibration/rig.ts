/** Cameras as any calibration file gives them, and the sensor settings that follow from them. */
import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { changeIntrinsics, type Intrinsics } from '../../core/intrinsics.js';
import type { Lens } from '../../core/lens.js';
import { MOUNT_FROM_OPTICAL, type Pose } from '../../core/pose.js';
import { unknownName } from '../../core/validate.js';
import { length } from '../../core/vector.js';
import type { CalibrationRequest } from '../../scene/assets.js';
import { checkPlausible, type CalibratedLens, type Warn } from './plausible.js';

export type Settings = Record<string, unknown>;
export type { Warn };

export interface RigCamera extends CalibratedLens {
  readonly name: string;
  /** rigFromOptical, in any frame that the file's cameras share. */
  readonly pose?: Pose;
}

export interface Rig {
  /** The one that a single camera takes comes first. One name may come in several sizes. */
  readonly cameras: readonly RigCamera[];
  /** The names of a stereo pair's left and right cameras, and of a colour camera beside them. */
  readonly pair?: readonly string[];
  /** The camera that a stereo sensor takes where there is no pair. Default: the first. */
  readonly depthCamera?: string;
  /** The colour camera of a time-of-flight or structured-light sensor. */
  readonly color?: RigCamera;
  /** The mode to take where the scene asks for none, in place of the preset's. */
  readonly usualSize?: CalibrationRequest['usualSize'];
  /** In place of a right camera: a rectified pair's own camera and baseline. */
  readonly rectified?: { readonly intrinsics: Intrinsics; readonly baseline: number };
}

/** Another simulator's lidar: rays with no width, which reach as far on any surface. */
export const THIN_RAYS = { divergence: 0, brightRange: 1e5, darkRange: 1e5 };

/** A matrix's numbers row by row: a list, a list of rows, or OpenCV's and ROS's `data`. */
export const matrixSchema = z.preprocess((value) => {
  const data = typeof value === 'object' && value !== null && 'data' in value ? value.data : value;
  return Array.isArray(data) ? data.flat() : data;
}, z.array(z.number()));

export function distortionOf(model: string | undefined, given: readonly number[]): Lens['distortion'] {
  const isFisheye = /^(equi(distant)?|fisheye|kannala.?brandt.?4?)$/i.test(model ?? '');
  if (!isFisheye && !given.some(Boolean)) return undefined;
  if (
    !isFisheye &&
    !/^(|plumb.?bob|rational.?polynomial|rad(ial)?.?tan(gential)?|brown.?conrady|pinhole)$/i.test(model ?? '')
  )
    throw new InputError(`the distortion model "${model}" is not supported`);
  const count = isFisheye ? 4 : 8;
  if (given.slice(count).some(Boolean))
    throw new InputError(
      isFisheye ? 'a fisheye has 4 coefficients' : 'thin-prism and tilt distortion are not supported',
    );
  return {
    model: isFisheye ? 'fisheye' : given.length > 5 ? 'rational' : 'brown',
    coefficients: given.slice(0, count),
  };
}

/** Of the size that is asked for if there is one, else the largest of its shape, else the largest. */
function pickCamera({ cameras }: Rig, name: string, size: CalibrationRequest['size'] = {}): RigCamera {
  const named = cameras.filter((camera) => camera.name.toLowerCase() === name.toLowerCase());
  if (named.length === 0)
    throw new InputError(`device: ${unknownName('camera', name, [...new Set(cameras.map((camera) => camera.name))])}`);
  const { width = NaN, height = NaN } = size;
  const largestFirst = named.toSorted(
    (a, b) => b.intrinsics.width * b.intrinsics.height - a.intrinsics.width * a.intrinsics.height,
  );
  return (
    named.find(({ intrinsics }) => intrinsics.width === width && intrinsics.height === height) ??
    largestFirst.find(({ intrinsics }) => Math.abs(intrinsics.width / intrinsics.height - width / height) < 0.02) ??
    largestFirst[0]
  );
}

/** `other`'s mount frame in `camera`'s. */
function mountBeside(camera: RigCamera, other: RigCamera): Pose {
  if (!camera.pose || !other.pose)
    throw new InputError(`it does not say where "${other.name}" is beside "${camera.name}"`);
  return MOUNT_FROM_OPTICAL.multiply(camera.pose.inverse()).multiply(other.pose).multiply(MOUNT_FROM_OPTICAL.inverse());
}

function colorSettings(camera: RigCamera, color: RigCamera): Settings {
  const pose = mountBeside(camera, color);
  return { intrinsics: { ...changeIntrinsics(color.intrinsics) }, position: pose.position, rpyDeg: pose.toRpyDeg() };
}

function stereoSettings(
  rig: Rig,
  request: CalibrationRequest,
  pick: (name: string) => RigCamera,
  warn: Warn,
): Settings {
  if (rig.rectified) {
    checkPlausible({ ...rig.cameras[0], intrinsics: rig.rectified.intrinsics }, warn);
    return { intrinsics: { ...rig.rectified.intrinsics }, baseline: rig.rectified.baseline };
  }
  const names = request.device?.split(',').map((name) => name.trim()) ?? rig.pair;
  const [leftName = rig.depthCamera ?? rig.cameras[0].name, rightName, colorName] = names ?? [];
  const left = pick(leftName);
  const color = colorName ? pickCamera(rig, colorName, request.colorSize ?? rig.usualSize) : undefined;
  if (left.distortion ?? color?.distortion)
    warn("a stereo sensor's images are rectified, so its distortion is not used");
  // One camera, such as a depth stream's, leaves the baseline to the preset.
  if (!rightName) return { intrinsics: { ...left.intrinsics } };
  const right = pick(rightName);
  const { position } = mountBeside(left, right);
  if (-position[1] < 0.9 * length(position))
    throw new InputError(`"${right.name}" is not to the right of "${left.name}"; give device as LEFT,RIGHT`);
  return { intrinsics: { ...left.intrinsics }, baseline: length(position), color: color && colorSettings(left, color) };
}

export function settingsOfRig(rig: Rig, request: CalibrationRequest, warn: Warn): Settings {
  const { type, device, size } = request;
  const pick = (name: string): RigCamera => {
    const camera = pickCamera(rig, name, { ...(rig.usualSize ?? request.usualSize), ...size });
    checkPlausible(camera, warn);
    return camera;
  };
  if (type === 'stereo') return stereoSettings(rig, request, pick, warn);
  if (!['camera', 'tof', 'structuredLight'].includes(type))
    throw new InputError(`it describes cameras, not ${type === 'imu' ? 'an' : 'a'} ${type}`);
  const camera = pick(device ?? rig.cameras[0].name);
  const { intrinsics, distortion } = camera;
  if (type === 'camera') return { intrinsics: { ...intrinsics }, distortion };
  if (type === 'tof')
    return {
      intrinsics: { ...intrinsics },
      distortion: distortion ?? null,
      color: rig.color && colorSettings(camera, rig.color),
    };
  if (distortion) warn('a structured-light sensor has no distortion, so it is not used');
  return { intrinsics: { ...intrinsics } };
}
