/** How much of an echo reaches a lidar's detector, and how much must. */
import type { LidarSettings } from './settings.js';

/** The reflectances at which data sheets state range. */
const [BRIGHT, DARK] = [0.8, 0.1];
const THRESHOLD_STEPS = 4096;
/** Far above any retroreflector, and finite so that the table can be interpolated. */
const UNREACHABLE = 1e9;

export class Sensitivity {
  readonly #minRange: number;
  readonly #maxRange: number;
  /** The fourth powers of the ranges of overlap and of blindness. */
  readonly #overlap: number;
  readonly #blindness: number;
  /** At even steps of range. A table is quicker than a power for each echo. */
  readonly #thresholds: Float64Array;

  constructor({ minRange, maxRange, brightRange = maxRange, darkRange, overlapRange, blindRange }: LidarSettings) {
    [this.#minRange, this.#maxRange] = [minRange, maxRange];
    [this.#overlap, this.#blindness] = [overlapRange ** 4, blindRange ** 4];
    const shortfallAt = (range: number): number => this.gainAt(brightRange) / this.gainAt(range);
    // Data sheets often state two reaches that are nearer to each other than the inverse square law allows.
    const steepness = darkRange ? Math.log(BRIGHT / DARK) / Math.abs(Math.log(shortfallAt(darkRange))) : 1;
    this.#thresholds = Float64Array.from({ length: THRESHOLD_STEPS + 2 }, (_, step) => {
      const range = Math.min(step / THRESHOLD_STEPS, 1) * maxRange * (1 - 1e-9);
      return Math.min(BRIGHT * shortfallAt(range) ** steepness, UNREACHABLE);
    });
  }

  /**
   * The signal from white paper: the inverse square of range, but less up close, where the laser and the receiver lie
   * side by side and their views overlap only in part.
   */
  gainAt(range: number): number {
    const square = range * range;
    const gain = 1 / (this.#overlap > 0 ? Math.sqrt(square * square + this.#overlap) : square);
    if (this.#blindness === 0) return gain;
    // What is too near must still be noticed, to be marked so.
    const seen = Math.max(square, this.#minRange * this.#minRange, 1e-6);
    return gain / (1 + this.#blindness / (seen * seen));
  }

  /** The reflectance that is just detected. */
  thresholdAt(range: number): number {
    const place = Math.min(range / this.#maxRange, 1) * THRESHOLD_STEPS;
    const below = this.#thresholds[place | 0];
    return below + (this.#thresholds[(place | 0) + 1] - below) * (place - (place | 0));
  }
}
