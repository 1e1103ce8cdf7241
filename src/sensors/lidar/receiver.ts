/** Decides which of a beam's echoes a lidar reports, and how wrongly. */
import { CONSTANTS } from '../../compute/layout.js';
import { quickNormal, uniform } from '../../core/random.js';
import { ECHO_WORDS, type Echoes } from '../common/beams.js';
import type { LidarSettings } from './settings.js';

/** For each return of each beam of each environment, the first returns before the second ones. */
export interface Returns {
  readonly range: Float32Array;
  readonly intensity: Float32Array;
  readonly instance: Uint32Array;
  readonly semantic: Uint32Array;
}

/** The reflectances at which data sheets state range. */
const [BRIGHT, DARK] = [0.8, 0.1];
/** The threshold of detection varies by this share, so that returns thin out towards their limit. */
const THRESHOLD_SPREAD = 0.15;
/** Visibility is the distance that leaves 5% of light. */
const VISIBILITY_DEPTHS = -Math.log(0.05);
/** Fog's echoes come from within this many metres, and its extinction is this many times its backscatter. */
const FOG = { reach: 3, lidarRatio: 20 };
/** Random numbers that one beam may use. */
const DRAWS = 16;
const THRESHOLD_STEPS = 4096;
const SLOTS = CONSTANTS.MAX_ECHOES + 1;

export class Receiver {
  readonly #extinction: number;
  /** The reflectance that is needed at even steps of range. A table is quicker than a power for each echo. */
  readonly #thresholds: Float64Array;
  // The echoes of the beam at hand that are strong enough.
  readonly #ranges = new Float64Array(SLOTS);
  readonly #signals = new Float64Array(SLOTS);
  readonly #margins = new Float64Array(SLOTS);
  readonly #words = new Int32Array(SLOTS);
  #heard = 0;
  #tooNear = false;

  readonly settings: Required<
    Pick<
      LidarSettings,
      'returns' | 'dropout' | 'minRange' | 'maxRange' | 'separation' | 'rangeNoise' | 'weakRangeNoise' | 'rangeUnit'
    >
  >;

  constructor(
    settings: LidarSettings,
    private readonly ideal: boolean,
  ) {
    const { fogVisibility, darkRange, returns, dropout, minRange, maxRange, separation, rangeNoise, rangeUnit } =
      settings;
    // Merged settings have many keys, and reading such an object for each beam is slow.
    const weakRangeNoise = settings.weakRangeNoise ?? rangeNoise;
    this.settings = { returns, dropout, minRange, maxRange, separation, rangeNoise, weakRangeNoise, rangeUnit };
    this.#extinction = fogVisibility && !ideal ? VISIBILITY_DEPTHS / fogVisibility : 0;
    const falloff = darkRange ? Math.log(BRIGHT / DARK) / Math.log(maxRange / darkRange) : 2;
    const thresholdAt = (_: unknown, step: number): number =>
      BRIGHT * Math.min(step / THRESHOLD_STEPS, 1 - 1e-9) ** falloff;
    this.#thresholds = Float64Array.from({ length: THRESHOLD_STEPS + 2 }, thresholdAt);
  }

  /** Listens to the `kept` echoes from word `first` on, and writes the first return at `at` and any second at `second`. */
  receive(
    echoes: Echoes,
    first: number,
    kept: number,
    key: number,
    beam: number,
    returns: Returns,
    at: number,
    second: number,
  ): void {
    const draw = beam * DRAWS;
    this.#heard = 0;
    this.#tooNear = false;
    for (let echo = 0, word = first; echo < kept; echo++, word += ECHO_WORDS) {
      if (echoes.floats[word + 1] > 0) this.#hear(echoes.floats[word], echoes.floats[word + 1], word, key, draw + echo);
    }
    if (this.#extinction > 0) this.#hearFog(echoes, first, kept, key, draw);
    const { returns: mode, dropout } = this.settings;
    if (!this.ideal && dropout > 0 && uniform(key, draw + 7) < dropout) this.#heard = 0;
    const chosen =
      mode === 'first' ? this.#most(this.#ranges, -1) : this.#most(mode === 'last' ? this.#ranges : this.#signals, 1);
    this.#report(echoes, chosen, key, draw + 8, returns, at);
    if (second < 0) return;
    // As in a Velodyne: the last echo, or if that is the strongest, the next strongest.
    const last = this.#most(this.#ranges, 1);
    this.#tooNear = false;
    this.#report(echoes, last === chosen ? this.#most(this.#signals, 1, chosen) : last, key, draw + 9, returns, second);
  }

  #hear(range: number, strength: number, word: number, key: number, draw: number): void {
    const { minRange, maxRange } = this.settings;
    if (this.#extinction > 0) strength *= Math.exp(-2 * this.#extinction * range);
    const place = (range / maxRange) * THRESHOLD_STEPS;
    const below = this.#thresholds[place | 0];
    const margin = strength / (below + (this.#thresholds[(place | 0) + 1] - below) * (place - (place | 0)));
    if (!this.ideal && margin < 2 && margin < 1 + THRESHOLD_SPREAD * quickNormal(key, draw)) return;
    if (range < minRange) this.#tooNear = true;
    else {
      this.#ranges[this.#heard] = range;
      this.#signals[this.#heard] = strength / (range * range);
      this.#margins[this.#heard] = margin;
      this.#words[this.#heard++] = word;
    }
  }

  #hearFog({ floats }: Echoes, first: number, kept: number, key: number, draw: number): void {
    const { minRange, separation } = this.settings;
    if (uniform(key, draw + 4) > 1 - Math.exp(-this.#extinction * FOG.reach)) return;
    const range = minRange + FOG.reach * uniform(key, draw + 5);
    for (let word = first; word < first + kept * ECHO_WORDS; word += ECHO_WORDS)
      if (floats[word + 1] > 0 && floats[word] < range) return;
    this.#hear(range, (Math.PI * separation * this.#extinction) / FOG.lidarRatio, -1, key, draw + 6);
  }

  #most(values: Float64Array, sign: number, except = -1): number {
    let best = -1;
    for (let echo = 0; echo < this.#heard; echo++)
      if (echo !== except && (best < 0 || sign * values[echo] > sign * values[best])) best = echo;
    return best;
  }

  #report({ ids }: Echoes, echo: number, key: number, draw: number, returns: Returns, at: number): void {
    returns.range[at] = this.#tooNear ? -Infinity : Infinity;
    if (echo < 0) return;
    const { rangeNoise, weakRangeNoise, rangeUnit, minRange, maxRange } = this.settings;
    let range = this.#ranges[echo];
    if (!this.ideal) {
      range +=
        (rangeNoise + (weakRangeNoise - rangeNoise) / Math.sqrt(Math.max(this.#margins[echo], 1))) *
        quickNormal(key, draw);
      if (rangeUnit > 0) range = Math.round(range / rangeUnit) * rangeUnit;
    }
    const word = this.#words[echo];
    returns.range[at] = Math.min(Math.max(range, minRange), maxRange);
    returns.intensity[at] = this.#signals[echo];
    returns.instance[at] = word < 0 ? 0 : ids[word + 2];
    returns.semantic[at] = word < 0 ? 0 : ids[word + 3];
  }
}
