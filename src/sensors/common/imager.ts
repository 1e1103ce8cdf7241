import { z } from 'zod';
import type { DeviceBuffer } from '../../compute/device.js';
import * as kernels from '../../compute/stereo-kernels.js';
import type { Workspace } from '../../compute/workspace.js';
import { nonNegative, positive } from '../../core/validate.js';
import type { ViewSet } from '../../render/view-set.js';
import { gaussianTaps } from '../color/tables.js';
import type { Adaptation } from './exposure-memory.js';

/** An infrared lens and sensor. Levels are those of the 8-bit image. */
export const imagerSchema = z.strictObject({
  ambient: nonNegative.describe("Scales the infrared of the scene's own lights"),
  exposure: z.union([z.literal('auto'), positive]).describe('At 1, radiance 1 is level 255'),
  setPoint: positive.max(250).describe('The mean level above black that auto-exposure aims for'),
  minExposure: positive,
  maxExposure: positive,
  settlingTime: nonNegative
    .max(60)
    .optional()
    .describe('Seconds that auto-exposure takes to follow the light. Default: 0'),
  blur: nonNegative.max(1.5).describe("The lens's Gaussian radius in pixels"),
  vignetting: nonNegative.max(4).describe('1 is the cosine-fourth law'),
  gainShape: z
    .number()
    .min(1)
    .nullable()
    .describe('The shape of a gamma-distributed gain, new for each pixel and frame'),
  shotNoise: nonNegative.describe('Variance for each level of signal'),
  readNoise: nonNegative.describe('Standard deviation in the dark'),
  blackLevel: z.number().min(-255).max(255),
});

export type ImagerSettings = z.output<typeof imagerSchema>;

const FULL_SCALE = 255;

/** The blur's derivative, scaled so that adding it once moves an image by a pixel. */
function slopeWeights(blur: readonly number[]): number[] {
  const spread = 2 * (blur[1] + 4 * blur[2]);
  return spread > 0.1 ? [0, blur[1] / spread, (2 * blur[2]) / spread] : [0, 0.5, 0];
}

/** What differs from one device to the next. */
export interface DeviceStates {
  /** As `expose` takes them. */
  readonly warps?: Float32Array;
  /** From `ExposureMemory.advance`. */
  readonly adaptation?: Adaptation;
}

/** Radiance to 8-bit images. Each `viewsPerGain` views belong to one device and share its exposure. */
export function exposeImages(
  workspace: Workspace,
  viewSet: ViewSet,
  radiance: DeviceBuffer,
  settings: ImagerSettings,
  viewsPerGain: number,
  { warps, adaptation }: DeviceStates = {},
): DeviceBuffer {
  const { width, height, grid, views } = viewSet;
  const { exposure, setPoint } = settings;
  const devices = grid[1] / height / viewsPerGain;
  const gains = workspace.buffer('gains', devices * 4);
  const range = exposure === 'auto' ? [settings.minExposure, settings.maxExposure] : [exposure, exposure];
  const [minGain, maxGain] = range.map((limit) => limit * FULL_SCALE);
  workspace.device.run(
    kernels.autoExposure,
    [1, devices],
    { width, height, viewsPerGain, setPoint, minGain, maxGain, remembers: Number(adaptation !== undefined) },
    { radiance, gains, ...(adaptation ?? { steps: workspace.nothing, memory: workspace.buffer('no memory', 4) }) },
  );

  const image = viewSet.buffer('image', 1);
  const blur = gaussianTaps(settings.blur, 2);
  const params = {
    ...settings,
    height,
    viewsPerGain,
    blur,
    slope: slopeWeights(blur),
    warpGrid: warps ? kernels.WARP_GRID : 0,
    gainShape: settings.gainShape ?? 0,
  };
  const shifts = warps ? workspace.upload('warps', warps) : workspace.nothing;
  workspace.device.run(kernels.expose, grid, params, { views, radiance, gains, warps: shifts, image });
  return image;
}
