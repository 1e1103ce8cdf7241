import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { changeIntrinsics, Intrinsics, intrinsicsSchema } from '../../core/intrinsics.js';
import { override, overridesOf, type Overrides } from '../../core/overrides.js';
import { nonNegative, positive, validate, vec3 } from '../../core/validate.js';
import type { Assets } from '../../scene/assets.js';
import { matcherSchema } from '../../stereo/matcher-options.js';
import { imagerSchema } from '../common/imager.js';
import { projectorSchema } from '../common/projector.js';
import { presetSensorSchema } from '../common/settings.js';

/** All that describes one model of active stereo camera. A preset gives every field. */
export const stereoSettingsSchema = z.strictObject({
  intrinsics: intrinsicsSchema.describe('Of both infrared imagers'),
  baseline: positive.describe('Metres from the left imager to the right one'),
  rightRpyDeg: vec3.describe('How the right imager is turned. Its images are rectified before matching'),
  rectificationErrorDeg: vec3.describe('A further turn that the calibration does not know of'),
  color: z.strictObject({ intrinsics: intrinsicsSchema, position: vec3, rpyDeg: vec3, exposure: positive }),
  projector: projectorSchema,
  imager: imagerSchema,
  matcher: matcherSchema,
  readoutTime: nonNegative.max(1).optional().describe("Seconds from the imagers' top row to their bottom one"),
  minDepth: nonNegative,
  maxDepth: positive,
  depthUnit: nonNegative.describe('Depth is a whole number of these; 0 for no rounding'),
  dilation: z.boolean().describe('Closes cracks when depth is aligned to the colour camera'),
});

export type StereoSettings = z.output<typeof stereoSettingsSchema>;
export type StereoOverrides = Overrides<StereoSettings>;

export const stereoOverridesSchema = overridesOf(stereoSettingsSchema);

export const stereoSchema = presetSensorSchema('stereo', stereoSettingsSchema);

const DEFAULT_PRESET = 'd435';

/** Overrides over complete settings. A change of image size carries the focal length with it. */
export function changeStereoSettings(base: StereoSettings, overrides: StereoOverrides): StereoSettings {
  const merged = override(base, overrides);
  const settings = {
    ...merged,
    intrinsics: { ...changeIntrinsics(new Intrinsics(base.intrinsics), overrides.intrinsics) },
    color: {
      ...merged.color,
      intrinsics: { ...changeIntrinsics(new Intrinsics(base.color.intrinsics), overrides.color?.intrinsics) },
    },
  };
  if (settings.minDepth >= settings.maxDepth) throw new InputError('minDepth must be below maxDepth');
  if (settings.imager.minExposure > settings.imager.maxExposure) {
    throw new InputError('imager.minExposure must not be above imager.maxExposure');
  }
  return settings;
}

export async function loadStereoPreset(assets: Assets, preset = DEFAULT_PRESET): Promise<StereoSettings> {
  const [base, ...layers] = await assets.preset('stereo', preset);
  return layers.reduce<StereoSettings>(changeStereoSettings, validate(stereoSettingsSchema, base, `preset ${preset}`));
}

type Triangulating = Pick<StereoSettings, 'intrinsics' | 'baseline' | 'matcher' | 'minDepth' | 'maxDepth'>;

/** The nearest depth that the matcher's window reaches. */
export function nearestDepth({ intrinsics, baseline, matcher, minDepth }: Triangulating): number {
  return Math.max(
    minDepth,
    (new Intrinsics(intrinsics).fx * baseline) / (matcher.disparityShift + matcher.disparities - 1),
  );
}

export function farthestDepth({ intrinsics, baseline, matcher, maxDepth }: Triangulating): number {
  return Math.min(maxDepth, (new Intrinsics(intrinsics).fx * baseline) / matcher.disparityShift);
}
