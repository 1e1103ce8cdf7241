import { z } from 'zod';
import type { Workspace } from '../../compute/workspace.js';
import { filePath } from '../../core/file-path.js';
import type { Image } from '../../core/image.js';
import { byteArray, imageSchema, toRgba } from '../../core/image.js';
import { nonNegative, share, vec3 } from '../../core/validate.js';
import { radians } from '../../core/vector.js';
import type { Projector } from '../../render/view-set.js';
import type { Assets } from '../../scene/assets.js';
import { drawDots, dotsSchema } from './dot-pattern.js';

const fieldOfView = z.number().min(1).max(150);

export const projectorSchema = z.strictObject({
  enabled: z.boolean(),
  power: nonNegative.describe('At 1, a dot on white paper 1 m away has radiance 1'),
  position: vec3.describe("In the sensor's frame"),
  fovDeg: fieldOfView.describe('Horizontal'),
  verticalFovDeg: fieldOfView,
  image: z
    .union([filePath, imageSchema(byteArray, [1, 3, 4])])
    .nullable()
    .describe('A pattern of your own, fovDeg wide'),
  dots: dotsSchema,
  speckle: share.describe("Laser speckle's contrast"),
});

export type ProjectorSettings = Omit<z.output<typeof projectorSchema>, 'position'>;

/** The square root of intensity, one byte a texel; `peak` is the intensity at 255. */
export interface Pattern extends Image {
  readonly peak: number;
  readonly focal: number;
}

function patternFromImage({ width, height, data }: Image, fovDeg: number): Pattern {
  const roots = Uint8Array.from({ length: 256 }, (_, level) => Math.sqrt(level * 255) + 0.5);
  const texels = new Uint8Array(width * height).map(
    (_, at) => roots[Math.max(data[at * 4], data[at * 4 + 1], data[at * 4 + 2])],
  );
  return { width, height, data: texels, peak: 1, focal: width / 2 / Math.tan(radians(fovDeg) / 2) };
}

/** Drawing takes longer than a frame, and most changes of settings leave the dots as they are. */
let lastDrawn: { key: string; pattern: Pattern } | undefined;

export async function loadPattern(settings: ProjectorSettings, cameraFocal: number, assets: Assets): Promise<Pattern> {
  const { image, fovDeg, verticalFovDeg, dots } = settings;
  if (image) return patternFromImage(typeof image === 'string' ? await assets.image(image) : toRgba(image), fovDeg);
  const key = JSON.stringify([dots, fovDeg, verticalFovDeg, cameraFocal]);
  if (lastDrawn?.key !== key) lastDrawn = { key, pattern: drawDots(dots, fovDeg, verticalFovDeg, cameraFocal) };
  return lastDrawn.pattern;
}

/** Puts the projector on the device. `cameraFocal` is that of the camera that will see it. */
export async function loadProjector(
  settings: ProjectorSettings,
  cameraFocal: number,
  { workspace, assets }: { workspace: Workspace; assets: Assets },
): Promise<Projector | undefined> {
  if (!settings.enabled || settings.power === 0) return undefined;
  const { width, height, focal, data, peak } = await loadPattern(settings, cameraFocal, assets);
  const pattern = workspace.upload('pattern', data);
  return { pattern, width, height, focal, power: settings.power * peak, speckle: settings.speckle };
}
