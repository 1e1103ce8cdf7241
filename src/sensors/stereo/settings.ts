import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { intrinsicsSchema } from '../../core/intrinsics.js';
import { override, overridesOf, type Overrides } from '../../core/overrides.js';
import { nonNegative, positive, validate, vec3 } from '../../core/validate.js';
import type { Assets } from '../../scene/assets.js';
import { matcherSchema } from '../../stereo/matcher-options.js';
import { colorSchema } from '../common/color-camera.js';
import { MODE_KEYS } from '../common/device-mode.js';
import { imagerSchema } from '../common/imager.js';
import { interferenceSchema } from '../common/interference.js';
import { projectorSchema } from '../common/projector.js';
import { calibrationOf, changeSettings, presetSensorSchema } from '../common/settings.js';
import { LARGEST_DEPTH_WORD, REALSENSE_KEYS, USUAL_LASER_POWER, withVisualPreset } from './realsense-controls.js';

/** All that describes one model of active stereo camera. A preset gives every field that is not optional. */
export const stereoSettingsSchema = z.strictObject({
  intrinsics: intrinsicsSchema.describe('Of the depth and infrared images'),
  ...MODE_KEYS,
  baseline: positive.describe('Metres from the left imager to the right one'),
  rightRpyDeg: vec3.describe('How the right imager is turned. Its images are rectified before matching'),
  rectificationErrorDeg: vec3.describe('A further turn that the calibration does not know of'),
  bend: nonNegative.max(0.001).optional().describe("Radians RMS of each unit's own slow error in disparity"),
  color: colorSchema,
  projector: projectorSchema,
  interference: interferenceSchema,
  imager: imagerSchema,
  matcher: matcherSchema,
  ...REALSENSE_KEYS,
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
type StereoSpec = z.output<typeof stereoSchema>;

const DEFAULT_PRESET = 'd435';

const IDEAL: StereoOverrides = {
  readoutTime: 0,
  rectificationErrorDeg: [0, 0, 0],
  bend: 0,
  projector: { speckle: 0 },
  imager: { gainShape: null, shotNoise: 0, readNoise: 0 },
};

/** Overrides over complete settings. A preset or a calibration `describesDevice`. */
export function changeStereoSettings(
  base: StereoSettings,
  overrides: StereoOverrides,
  describesDevice = false,
): StereoSettings {
  const settings = changeSettings(base, overrides, describesDevice);
  if (settings.minDepth >= settings.maxDepth) throw new InputError('minDepth must be below maxDepth');
  if (settings.imager.minExposure > settings.imager.maxExposure) {
    throw new InputError('imager.minExposure must not be above imager.maxExposure');
  }
  return settings;
}

export async function loadStereoPreset(assets: Assets, preset = DEFAULT_PRESET): Promise<StereoSettings> {
  const [base, ...layers] = await assets.preset('stereo', preset);
  const first = changeStereoSettings(validate(stereoSettingsSchema, base, `preset ${preset}`), {});
  return layers.reduce<StereoSettings>((settings, layer) => changeStereoSettings(settings, layer, true), first);
}

/** A sensor's preset, then its calibration, then its own keys. */
export async function loadStereoSettings(spec: Omit<StereoSpec, 'name'>, assets: Assets): Promise<StereoSettings> {
  const preset = await loadStereoPreset(assets, spec.preset);
  const sizes = {
    size: spec.intrinsics,
    usualSize: preset.intrinsics,
    colorSize: { ...preset.color.intrinsics, ...spec.color?.intrinsics },
  };
  const unit = changeStereoSettings(preset, await calibrationOf(spec, stereoOverridesSchema, assets, sizes), true);
  const settings = changeStereoSettings(changeStereoSettings(unit, spec), spec.ideal ? IDEAL : {});
  warnOfBaseline(unit, settings, spec, assets);
  return settings;
}

/** A baseline changes the range with it, which a user who set only that may not expect. */
function warnOfBaseline(unit: StereoSettings, settings: StereoSettings, spec: StereoOverrides, assets: Assets): void {
  const { matcher, baseline } = settings;
  const focalBaseline = (unit.modes?.[0].fx ?? 0) * baseline;
  const nearest = focalBaseline / (matcher.disparityShift + matcher.disparities - 1);
  const hasOwnWindow = spec.matcher?.disparities !== undefined || spec.matcher?.disparityShift !== undefined;
  if (baseline > 1.25 * unit.baseline && nearest > 0.3 && !hasOwnWindow) {
    assets.warn(
      `with a baseline of ${baseline} m, nothing nearer than ${nearest.toFixed(2)} m is measured, and the left band and the shadows widen; raise matcher.disparities to see nearer`,
    );
  } else if (baseline < 0.5 * unit.baseline) {
    const times = (unit.baseline / baseline).toFixed(1);
    assets.warn(`with a baseline of ${baseline} m, the error in depth is ${times} times the device's`);
  }
}

/** Settings with the visual preset, the laser power and the reach of 16-bit depth worked into the rest. */
export function withControls(settings: StereoSettings): StereoSettings {
  const { matcher, visualPreset, projector, laserPower = USUAL_LASER_POWER, depthUnit, maxDepth } = settings;
  return override(settings, {
    matcher: withVisualPreset(matcher, visualPreset),
    projector: { power: (projector.power * laserPower) / USUAL_LASER_POWER },
    maxDepth: depthUnit > 0 && depthUnit < 0.001 ? Math.min(maxDepth, LARGEST_DEPTH_WORD * depthUnit) : maxDepth,
  });
}
