import { createMatcher } from '../api/create-matcher.js';
import { InputError } from '../core/errors.js';
import { readValidated } from '../formats/common/document.js';
import { readStereoPair } from '../formats/image/stereo-pair.js';
import { fillOf, percent } from '../pictures/panels.js';
import { pairCalibrationSchema } from '../stereo/rectification.js';
import { Reporter, type CommonFlags } from './reporter.js';
import { channelWriter, parseSettings } from './shared.js';

interface MatchFlags extends CommonFlags {
  readonly out: string;
  readonly preset: string;
  readonly set?: readonly string[];
  readonly calibration?: string;
}

/** Below this fill, something is probably wrong with the pair. */
const POOR_FILL = 0.15;

export async function match(leftFile: string, rightFile: string, flags: MatchFlags): Promise<void> {
  const reporter = new Reporter(flags);
  const write = channelWriter(flags.out, 'disparity', reporter);
  const { matcher: changes, ...others } = parseSettings(flags.set);
  const [other] = Object.keys(others);
  if (other) throw new InputError(`--set: match uses only the matcher's settings, not ${other}`);
  const calibration =
    flags.calibration === undefined ? undefined : await readValidated(flags.calibration, pairCalibrationSchema);
  const { width, height, left, right } = await readStereoPair(leftFile, rightFile);
  const matcher = await createMatcher({
    ...reporter.deviceOptions,
    preset: flags.preset,
    width,
    height,
    matcher: changes,
    calibration,
  });
  try {
    reporter.note(`Matching on ${matcher.description}`);
    const disparity = await matcher.match(left, right);
    await write(disparity);
    const fill = fillOf(disparity.data);
    if (fill < POOR_FILL)
      reporter.warn(`only ${percent(fill)} of the pixels matched; is the pair rectified, with the left image first?`);
    const fields = { out: flags.out, width, height, fill, backend: matcher.backend, rectified: matcher.rectified };
    reporter.result(`Wrote ${width}x${height} disparities, ${percent(fill)} valid, to ${flags.out}`, fields);
  } finally {
    await matcher.dispose();
  }
}
