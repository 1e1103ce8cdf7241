import { z } from 'zod';
import { DEVICE_OPTIONS } from '../compute/open-device.js';
import { warnOnConsole } from '../core/errors.js';
import { checkImageSize } from '../core/limits.js';
import { override, overridesOf, type Overrides } from '../core/overrides.js';
import { validate } from '../core/validate.js';
import { fileAssets } from '../formats/file-assets.js';
import { loadStereoPreset } from '../sensors/stereo/settings.js';
import { matcherSchema, type MatcherOptions } from '../stereo/matcher-options.js';
import { HostMatcher, type Matcher } from '../stereo/matcher.js';
import { pairCalibrationSchema } from '../stereo/rectification.js';
import { withNewDevice } from './create-simulator.js';

type Changes = Overrides<MatcherOptions>;

const optionsSchema = z.strictObject({
  ...DEVICE_OPTIONS,
  preset: z.string().min(1).optional(),
  width: z.int().min(1),
  height: z.int().min(1),
  matcher: (overridesOf(matcherSchema) as z.ZodType<Changes, Changes>).optional(),
  calibration: pairCalibrationSchema.optional(),
});

export type CreateMatcherOptions = z.input<typeof optionsSchema>;

/**
 * A preset's matcher, for pairs from anywhere. With a `calibration` they are rectified first.
 *
 * @example
 * const matcher = await createMatcher({ preset: 'd435', width: 848, height: 480, matcher: { median: 5 } });
 * const disparity = await matcher.match(left, right);
 */
export async function createMatcher(options: CreateMatcherOptions): Promise<Matcher> {
  const settings = validate(optionsSchema, options, 'options');
  checkImageSize(settings.width, settings.height);
  const preset = await loadStereoPreset(fileAssets(warnOnConsole), settings.preset);
  const chosen = override(preset.matcher, settings.matcher ?? {});
  return withNewDevice(settings, (device) => new HostMatcher(device, chosen, settings, settings.calibration));
}
