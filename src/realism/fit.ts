/** Tunes a stereo preset to real captures: geometry from their calibration, then the matcher, then the images. */
import { createMatcher } from '../api/create-matcher.js';
import type { Image } from '../core/image.js';
import { override, overridesAt, type Overrides } from '../core/overrides.js';
import { clamp } from '../core/vector.js';
import { imageOf } from '../formats/frames/channel-file.js';
import type { StereoOverrides, StereoSettings } from '../sensors/stereo/settings.js';
import { matchParams, type MatcherOptions } from '../stereo/matcher-options.js';
import type { Matcher } from '../stereo/matcher.js';
import { blackLevelOf, dotContrast, meanScores, type MatcherScores, type Scorer } from './scores.js';
import { simulateCapture, type Trial } from './trial.js';

/** The settings that are searched, each with the values that it may take, in order. */
const KNOBS: readonly (readonly [path: string, values: readonly unknown[]])[] = [
  ['subpixel.bias', [-0.1, -0.08, -0.06, -0.045, -0.03, -0.015, 0, 0.015, 0.03, 0.06]],
  ['peakMargin', [0, 0.5, 1, 1.5, 2, 3, 4, 6]],
  ['uniqueness', [0, 5, 10, 15, 20, 30]],
  ['maxCost', [3, 4, 4.5, 5, 5.5, 6, 7, 8, 32]],
  ['minSlope', [0, 0.1, 0.2, 0.4, 0.7, 1]],
  ['p1', [1, 2, 3, 4, 5, 6, 8, 12]],
  ['p2', [8, 12, 16, 20, 24, 32, 48]],
  ['block.width', [3, 5, 7, 9, 11, 13]],
  ['block.height', [3, 5, 7, 9, 11]],
  ['islands.minSize', [0, 25, 50, 100, 200, 400]],
  ['edgeJump', [1, 2, 3, 4, 6, 10]],
  ['smoothing.radius', [0, 2, 3, 4, 5, 6, 8]],
  ['smoothing.support', [0, 0.3, 0.4, 0.5, 0.6]],
];

/** A change must gain this much to be kept, so that the fit does not chase the captures' accidents. */
const MIN_GAIN = 0.003;
const IMAGE_ROUNDS = 2;
/** Simulating is slower than matching, so the images are fitted on this many captures at most. */
const IMAGE_CAPTURES = 4;

/** A tenth off the median error is worth 0.05 of hole IoU. */
const lossOf = ({ medianErrorPx, holeIoU }: MatcherScores): number => 0.5 * Math.log(medianErrorPx + 0.01) - holeIoU;

const mean = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;
const rounded = (value: number, digits = 3): number => Number(value.toPrecision(digits));

const valueAt = (options: MatcherOptions, path: string): unknown =>
  path.split('.').reduce<unknown>((inner, key) => (inner as Record<string, unknown>)[key], options);

function isPossible(options: MatcherOptions, { capture }: Scorer): boolean {
  try {
    return Boolean(matchParams(options, capture.width, capture.height));
  } catch {
    return false;
  }
}

/** Coordinate descent: each setting walks up or down its values for as long as that helps. */
async function descend(
  start: MatcherOptions,
  rounds: number,
  loss: (options: MatcherOptions) => Promise<number>,
  onProgress: (done: number) => void,
): Promise<Overrides<MatcherOptions>> {
  let changes: Overrides<MatcherOptions> = {};
  let best = await loss(start);
  for (let round = 0, before = Infinity; round < rounds && best < before; round++) {
    before = best;
    for (const [knob, [path, values]] of KNOBS.entries()) {
      const now = Number(valueAt(override(start, changes), path) ?? Infinity);
      const ways = [
        values.filter((value) => Number(value) > now),
        values.filter((value) => Number(value) < now).reverse(),
      ];
      for (const way of ways) {
        const bestAtStart = best;
        for (const value of way) {
          const tried = override(changes, overridesAt(path, value));
          const result = await loss(override(start, tried));
          if (result < best - MIN_GAIN) [best, changes] = [result, tried];
          else if (!(result < best + MIN_GAIN)) break;
        }
        if (best < bestAtStart) break;
      }
      onProgress((round + (knob + 1) / KNOBS.length) / rounds);
    }
  }
  return changes;
}

async function fitMatcher(
  scorers: readonly Scorer[],
  start: MatcherOptions,
  trial: Trial,
  rounds: number,
  onProgress: (done: number) => void,
): Promise<Overrides<MatcherOptions>> {
  const matchers = new Map<string, Matcher>();
  const loss = async (options: MatcherOptions): Promise<number> => {
    if (!scorers.every((scorer) => isPossible(options, scorer))) return Infinity;
    const scores: MatcherScores[] = [];
    for (const scorer of scorers) {
      const { width, height, left, right } = scorer.capture;
      const matcher = matchers.get(`${width}x${height}`) ?? (await createMatcher({ ...trial.device, width, height }));
      matchers.set(`${width}x${height}`, matcher);
      matcher.configure(options);
      scores.push(scorer.matcher((await matcher.match(left, right)).data));
    }
    return lossOf(meanScores(scores) as MatcherScores) || Infinity;
  };
  try {
    return await descend(start, rounds, loss, onProgress);
  } finally {
    for (const matcher of matchers.values()) await matcher.dispose();
  }
}

/** Levels from the real images; the projector's power from the dots' contrast; speckle, given scans, from the noise. */
async function fitImages(scorers: readonly Scorer[], settings: StereoSettings, trial: Trial): Promise<StereoOverrides> {
  const real = scorers.map(({ capture }): Image => ({ ...capture, data: capture.left }));
  const blackLevel = Math.min(...real.map(blackLevelOf));
  const level = mean(real.map(({ data }) => data.reduce((sum, value) => sum + value) / data.length));
  const imager = { blackLevel, setPoint: rounded(clamp(level - blackLevel, 1, 250)) };
  let { power, speckle } = settings.projector;
  for (let round = 0; round < IMAGE_ROUNDS; round++) {
    const changes = override(trial.changes, { imager, projector: { power, speckle } });
    const [contrastRatios, noiseRatios]: number[][] = [[], []];
    for (const [index, scorer] of scorers.slice(0, IMAGE_CAPTURES).entries()) {
      const { irLeft, depth } = await simulateCapture(scorer.capture, { ...trial, changes });
      contrastRatios.push(dotContrast(imageOf(irLeft), blackLevel) / dotContrast(real[index], blackLevel));
      if (scorer.capture.truth) noiseRatios.push(scorer.twin(depth.data).coarseNoiseRatio);
    }
    const correction = (ratios: number[]): number => clamp(1 / mean(ratios.filter(Number.isFinite)), 0.5, 2) || 1;
    power = rounded(power * correction(contrastRatios));
    speckle = rounded(Math.min(speckle * correction(noiseRatios), 1));
  }
  return { imager, projector: { power, speckle } };
}

/** The settings that differ from `settings`, which are those of `trial.preset`. */
export async function fitPreset(
  scorers: readonly Scorer[],
  settings: StereoSettings,
  trial: Trial,
  { rounds, onProgress }: { rounds: number; onProgress: (done: number) => void },
): Promise<StereoOverrides> {
  const { intrinsics, baseline } = scorers[0].capture;
  const geometry = { intrinsics: { ...intrinsics }, baseline: rounded(baseline, 6) };
  const matcher = await fitMatcher(scorers, settings.matcher, trial, rounds, (done) => onProgress(0.8 * done));
  return { ...geometry, matcher, ...(await fitImages(scorers, settings, { ...trial, changes: { matcher } })) };
}
