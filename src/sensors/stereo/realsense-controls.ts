/** The controls of the RealSense SDK, as changes to a preset. */
import { z } from 'zod';
import { override } from '../../core/overrides.js';
import type { MatcherOptions } from '../../stereo/matcher-options.js';

/** The SDK's default, which the presets' `projector.power` stands for. */
export const USUAL_LASER_POWER = 150;
/** Depth leaves the device as 16-bit words. */
export const LARGEST_DEPTH_WORD = 65_535;

export const REALSENSE_KEYS = {
  visualPreset: z.enum(['default', 'high-accuracy', 'high-density']).optional(),
  laserPower: z.number().min(0).max(360).optional().describe('Milliwatts, as in the RealSense SDK. Default: 150'),
};

type VisualPreset = NonNullable<z.output<typeof REALSENSE_KEYS.visualPreset>>;

/**
 * The SDK's thresholds are in its own units of cost, so each preset scales ours by its ratio to Default's: 325 for the
 * second peak, and 0.375 for the share of a pixel's neighbours that must agree with it.
 */
const THRESHOLDS: Record<VisualPreset, { secondPeak: number; support: number; minSlope: number }> = {
  default: { secondPeak: 1, support: 1, minSlope: 0 },
  // Its threshold on the neighbouring disparities' cost is 108, on the scale where the second peak's is 325.
  'high-accuracy': { secondPeak: 647 / 325, support: 0.815 / 0.375, minSlope: 108 / 325 },
  'high-density': { secondPeak: 222 / 325, support: 1, minSlope: 0 },
};
/** More would remove every pixel beside a hole, and then those beside these. */
const MOST_SUPPORT = 0.815;

export function withVisualPreset(matcher: MatcherOptions, preset: VisualPreset = 'default'): MatcherOptions {
  if (preset === 'default') return matcher;
  const { secondPeak, support, minSlope } = THRESHOLDS[preset];
  return override(matcher, {
    peakMargin: matcher.peakMargin * secondPeak,
    minSlope: Math.max(matcher.minSlope, matcher.peakMargin * minSlope),
    smoothing: { support: Math.min(matcher.smoothing.support * support, MOST_SUPPORT) },
  });
}
