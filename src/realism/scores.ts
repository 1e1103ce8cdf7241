/** How close our output is to a real device's. docs/realism.md defines each figure. */
import type { Image } from '../core/image.js';
import type { Capture } from '../formats/frames/capture-folder.js';
import { dilate, gaussianBlur, medianOf } from './filters.js';

/** Every matcher's left border is trivially empty, so these columns are left out. */
const LEFT_BAND = 128;
const [FINE_SIGMA, COARSE_SIGMA] = [2, 8];
/** A scan is flat where a coarse blur changes it by less than this many pixels of disparity, and this far around. */
const [FLATNESS, FLAT_REACH] = [0.15, 16];
const SIGMA_PER_MEDIAN_DEVIATION = 1.4826;

export type MatcherScores = Record<'medianErrorPx' | 'over1Px' | 'holeIoU' | 'fillGap', number>;
export type TwinScores = Record<'holeIoU' | 'fillGap' | 'fineNoiseRatio' | 'coarseNoiseRatio', number>;

/** Scores results against one capture. What depends on the capture alone is worked out once. */
export class Scorer {
  readonly device: Image<Float32Array>;
  readonly #pastBand: Uint8Array;
  #scan?: { known: Uint8Array; flat: Uint8Array; ripples: number[] };

  constructor(readonly capture: Capture) {
    const { width } = capture;
    this.device = this.toDisparity(capture.depth.data);
    this.#pastBand = new Uint8Array(this.device.data.length).map((_, pixel) =>
      Number(pixel % width >= Math.min(LEFT_BAND, width / 2)),
    );
  }

  toDisparity(depth: Float32Array): Image<Float32Array> {
    const { width, height, intrinsics, baseline } = this.capture;
    return { width, height, data: depth.map((metres) => (metres > 0 ? (intrinsics.fx * baseline) / metres : 0)) };
  }

  /** For our disparity from the real infrared pair. */
  matcher(ours: Float32Array): MatcherScores {
    const device = this.device.data;
    const errors = new Float32Array(ours.length);
    let [count, large] = [0, 0];
    for (let pixel = 0; pixel < ours.length; pixel++) {
      if (!(this.#pastBand[pixel] && ours[pixel] > 0 && device[pixel] > 0)) continue;
      large += Number((errors[count++] = Math.abs(ours[pixel] - device[pixel])) > 1);
    }
    return {
      medianErrorPx: medianOf(errors.subarray(0, count)),
      over1Px: large / count,
      ...this.#holes(ours, this.#pastBand),
    };
  }

  /** For our depth simulated from the reference scan alone. */
  twin(depth: Float32Array): TwinScores {
    const { known, flat, ripples } = (this.#scan ??= this.#studyScan());
    const ours = this.toDisparity(depth.map((metres) => Math.round(metres * 1000) / 1000));
    const [fineNoiseRatio, coarseNoiseRatio] = ripplesOf(ours, flat).map((ripple, scale) => ripple / ripples[scale]);
    return { ...this.#holes(ours.data, known), fineNoiseRatio, coarseNoiseRatio };
  }

  #studyScan(): { known: Uint8Array; flat: Uint8Array; ripples: number[] } {
    const truth = this.toDisparity(this.capture.truth?.data ?? new Float32Array(this.device.data.length));
    const blurred = gaussianBlur(truth, COARSE_SIGMA);
    const rough = truth.data.map((value, pixel) => Number(value <= 0 || Math.abs(value - blurred[pixel]) > FLATNESS));
    const nearRough = dilate({ ...truth, data: rough }, FLAT_REACH);
    const known = this.#pastBand.map((past, pixel) => past & Number(truth.data[pixel] > 0));
    const flat = known.map((isKnown, pixel) => isKnown & Number(nearRough[pixel] === 0));
    return { known, flat, ripples: ripplesOf(this.device, flat) };
  }

  #holes(ours: Float32Array, where: Uint8Array): { holeIoU: number; fillGap: number } {
    const device = this.device.data;
    // Indexed by whether ours, then the device's, is a hole.
    const counts = [0, 0, 0, 0];
    for (let pixel = 0; pixel < ours.length; pixel++) {
      if (where[pixel]) counts[(ours[pixel] > 0 ? 0 : 2) + (device[pixel] > 0 ? 0 : 1)]++;
    }
    const [neither, theirs, own, both] = counts;
    return {
      holeIoU: both / Math.max(theirs + own + both, 1),
      fillGap: Math.abs(own - theirs) / (neither + theirs + own + both),
    };
  }
}

/** The robust spread of what a fine and a coarse blur remove. */
function ripplesOf(disparity: Image<Float32Array>, where: Uint8Array): number[] {
  const { data } = disparity;
  const valid = { ...disparity, data: data.map((value) => Number(value > 0)) };
  const removed = new Float32Array(data.length);
  return [FINE_SIGMA, COARSE_SIGMA].map((sigma) => {
    const [sums, weights] = [gaussianBlur(disparity, sigma), gaussianBlur(valid, sigma)];
    let count = 0;
    for (let pixel = 0; pixel < data.length; pixel++) {
      if (where[pixel] && data[pixel] > 0) removed[count++] = Math.abs(data[pixel] - sums[pixel] / weights[pixel]);
    }
    return SIGMA_PER_MEDIAN_DEVIATION * medianOf(removed.subarray(0, count));
  });
}

/** Each figure's mean over the captures for which it exists. */
export function meanScores<Name extends string>(
  all: readonly Record<Name, number>[],
): Record<Name, number> | undefined {
  if (all.length === 0) return undefined;
  const means = (Object.keys(all[0]) as Name[]).map((name) => {
    const values = all.map((scores) => scores[name]).filter(Number.isFinite);
    return [name, values.reduce((sum, value) => sum + value, 0) / values.length];
  });
  return Object.fromEntries(means) as Record<Name, number>;
}

/** The level of the darkest pixels, but for a few strays. */
export const blackLevelOf = ({ data }: Image): number => data.slice().sort()[Math.floor(data.length / 2000)];

/** How strongly an infrared image's dots stand out from the light around them. */
export function dotContrast({ width, height, data }: Image, blackLevel: number): number {
  const levels = new Float32Array(data);
  const local = gaussianBlur({ width, height, data: levels }, 3);
  return medianOf(
    levels.map((level, pixel) => Math.abs(level - local[pixel]) / Math.max(local[pixel] - blackLevel, 1)),
  );
}
