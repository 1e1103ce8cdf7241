/** The settings that `fit` tunes for each type of sensor. Each is a positive number that is searched by ratios. */
import type { LidarSettings } from '../../sensors/lidar/settings.js';
import type { StereoSettings } from '../../sensors/stereo/settings.js';
import type { TofSettings } from '../../sensors/tof/settings.js';

export interface Knob {
  readonly start: number;
  readonly least: number;
  readonly most: number;
}

export interface Tuning {
  readonly knobs: readonly Knob[];
  /** The preset's changes, given a value for each knob. */
  changesFor(values: readonly number[]): object;
}

const knob = (start: number | undefined, least: number, most: number): Knob => ({
  start: Math.min(Math.max(start ?? 0, least), most),
  least,
  most,
});
const rounded = (value: number): number => Number(value.toPrecision(3));
/** Lets a share that is often 0 be searched by ratios. */
const [SHARE_OFFSET, DROPOUT_OFFSET, NOISE_OFFSET] = [0.2, 0.002, 0.0003];
const offsetKnob = (start: number | undefined, offset: number, most: number): Knob =>
  knob((start ?? 0) + offset, offset, most + offset);
const less = (value: number, offset: number): number => Math.max(Number((value - offset).toFixed(5)), 0);

/** More electrons for each infrared level leave the image as it is, and lower its noise. */
export function tofTuning({
  signal,
  saturation,
  minSignal,
  irScale = 1,
  rangeJitter,
  fixedPattern,
  smoothing,
}: TofSettings): Tuning {
  const { radius = 0, share = 1 } = smoothing ?? {};
  return {
    knobs: [
      knob(1, 0.02, 50),
      offsetKnob(rangeJitter, NOISE_OFFSET, 0.2),
      offsetKnob(fixedPattern, NOISE_OFFSET, 0.2),
      offsetKnob(radius > 0 ? share : 0, SHARE_OFFSET, 1),
      knob(1, 0.1, 10),
    ],
    changesFor: ([electrons, jitter, pattern, smoothed, threshold]) => ({
      signal: rounded(signal * electrons),
      saturation: rounded(saturation * electrons),
      minSignal: rounded(minSignal * electrons * threshold),
      irScale: rounded(irScale / electrons),
      rangeJitter: less(jitter, NOISE_OFFSET),
      fixedPattern: less(pattern, NOISE_OFFSET),
      smoothing: { radius: radius || 1, share: less(smoothed, SHARE_OFFSET) },
    }),
  };
}

export function structuredLightTuning({
  projector,
  imager,
  matcher,
}: Pick<StereoSettings, 'imager' | 'matcher'> & { projector: { speckle: number } }): Tuning {
  return {
    knobs: [
      offsetKnob(projector.speckle, SHARE_OFFSET, 1),
      knob(imager.readNoise, 0.1, 40),
      knob(imager.shotNoise, 0.01, 20),
      knob(matcher.maxCost, 0.6 * matcher.maxCost, Math.min(1.1 * matcher.maxCost, 32)),
    ],
    changesFor: ([speckle, readNoise, shotNoise, maxCost]) => ({
      projector: { speckle: less(speckle, SHARE_OFFSET) },
      imager: { readNoise: rounded(readNoise), shotNoise: rounded(shotNoise) },
      matcher: { maxCost: rounded(maxCost) },
    }),
  };
}

export function lidarTuning(settings: LidarSettings): Tuning {
  const {
    rangeNoise,
    weakRangeNoise = rangeNoise,
    rangeNoisePerMetre,
    fadeMargin,
    dropout,
    noiseCorrelation,
  } = settings;
  return {
    knobs: [
      knob(1, 0.02, 50),
      knob(Math.max(rangeNoise, NOISE_OFFSET), NOISE_OFFSET, 1),
      offsetKnob(weakRangeNoise - rangeNoise, 10 * NOISE_OFFSET, 2),
      offsetKnob(dropout, DROPOUT_OFFSET, 0.9),
      knob(1, 0.1, 10),
      offsetKnob(noiseCorrelation, SHARE_OFFSET, 0.5),
    ],
    changesFor: ([all, strong, excess, dropped, fading, correlation]) => ({
      rangeNoise: rounded(all * strong),
      weakRangeNoise: rounded(all * (strong + less(excess, 10 * NOISE_OFFSET))),
      rangeNoisePerMetre: rounded(all * rangeNoisePerMetre),
      dropout: less(dropped, DROPOUT_OFFSET),
      fadeMargin: rounded(fadeMargin * fading),
      noiseCorrelation: less(correlation, SHARE_OFFSET),
    }),
  };
}
