/** Decides which of a beam's echoes a lidar reports, and how wrongly. */
import { CONSTANTS } from '../../compute/layout.js';
import { quickNormal, uniform } from '../../core/random.js';
import { ECHO_WORDS, type Echoes } from '../common/beams.js';
import { extinctionOf, particlesOf, Precipitation } from './precipitation.js';
import { Sensitivity } from './sensitivity.js';
import type { LidarSettings } from './settings.js';

/** For each return of each beam of each environment, the first returns before the second ones. */
export interface Returns {
  readonly range: Float32Array;
  readonly intensity: Float32Array;
  readonly instance: Uint32Array;
  readonly semantic: Uint32Array;
}

/** The threshold of detection varies by this share, so that returns thin out towards their limit. */
const THRESHOLD_SPREAD = 0.15;
/** Visibility is the distance that leaves 5% of light. */
const VISIBILITY_DEPTHS = -Math.log(0.05);
/** Fog's echoes come from within this many metres, and its extinction is this many times its backscatter. */
const FOG = { reach: 3, lidarRatio: 20 };
/** Random numbers that one beam may use. */
const DRAWS = 16;
/** Turn a frame's key into the keys of other streams. */
const [FADING, PARTICLES] = [0x3c6ef372, 0x1b873593];
/** The nearest drops, and the nearest flakes, that one beam hears. */
const MOST_PARTICLES = 2;
const SLOTS = CONSTANTS.MAX_ECHOES + 1 + 2 * MOST_PARTICLES;
/** In the place of an echo's word, for one that came from the air. */
const AIR = -1;

const ESSENTIALS = [
  ...(['returns', 'secondReturn', 'dropout', 'fadeMargin', 'minRange', 'maxRange', 'separation', 'rangeUnit'] as const),
  ...(['rangeNoise', 'weakNoiseExponent', 'rangeNoisePerMetre'] as const),
];
type Essentials = Pick<LidarSettings, (typeof ESSENTIALS)[number]>;

export class Receiver {
  readonly sensitivity: Sensitivity;
  /** Merged settings have many keys, and reading such an object for each beam is slow. */
  readonly settings: Essentials;
  readonly #weakRangeNoise: number;
  /** A beam's noise is its own draw and the next beam's, with weights whose squares add up to 1. */
  readonly #ownNoise: number;
  readonly #sharedNoise: number;
  /** For a metre, of fog alone and of all that is in the air. */
  readonly #fogExtinction: number;
  readonly #extinction: number;
  readonly #precipitations: readonly Precipitation[];
  // The echoes of the beam at hand that are strong enough.
  readonly #ranges = new Float64Array(SLOTS);
  readonly #signals = new Float64Array(SLOTS);
  readonly #strengths = new Float64Array(SLOTS);
  readonly #margins = new Float64Array(SLOTS);
  readonly #words = new Int32Array(SLOTS);
  #heard = 0;
  #tooNear = false;

  constructor(
    settings: LidarSettings,
    private readonly ideal: boolean,
  ) {
    this.settings = Object.fromEntries(ESSENTIALS.map((key) => [key, settings[key]])) as Essentials;
    this.#weakRangeNoise = settings.weakRangeNoise ?? settings.rangeNoise;
    const mixing = Math.asin(2 * settings.noiseCorrelation) / 2;
    [this.#ownNoise, this.#sharedNoise] = [Math.cos(mixing), Math.sin(mixing)];
    this.sensitivity = new Sensitivity(settings);
    const particles = ideal ? [] : particlesOf(settings);
    this.#fogExtinction = settings.fogVisibility && !ideal ? VISIBILITY_DEPTHS / settings.fogVisibility : 0;
    this.#extinction = particles.reduce((sum, kind) => sum + extinctionOf(kind), this.#fogExtinction);
    this.#precipitations = particles.map((kind) => new Precipitation(kind, settings, this.sensitivity));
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
    if (this.#extinction > 0) this.#hearAir(echoes, first, kept, key, draw);
    const { returns: mode, secondReturn, dropout } = this.settings;
    if (!this.ideal && dropout > 0 && uniform(key, draw + 7) < dropout) this.#heard = 0;
    const chosen =
      mode === 'first' ? this.#most(this.#ranges, -1) : this.#most(mode === 'last' ? this.#ranges : this.#signals, 1);
    this.#report(echoes, chosen, key, draw + 8, returns, at);
    if (second < 0) return;
    // A Velodyne gives the last echo, unless that is the strongest. An Ouster always gives the next strongest.
    const last = secondReturn === 'last' ? this.#most(this.#ranges, 1) : chosen;
    this.#tooNear = false;
    this.#report(echoes, last === chosen ? this.#most(this.#signals, 1, chosen) : last, key, draw + 9, returns, second);
  }

  #hear(range: number, strength: number, word: number, key: number, draw: number): void {
    const { minRange, fadeMargin } = this.settings;
    if (this.#extinction > 0) strength *= Math.exp(-2 * this.#extinction * range);
    const margin = strength / this.sensitivity.thresholdAt(range);
    if (!this.ideal && margin < 2 && margin < 1 + THRESHOLD_SPREAD * quickNormal(key, draw)) return;
    if (range < minRange) this.#tooNear = true;
    // Speckle and the grain of a surface now and then fade an echo that is strong enough on average.
    else if (this.ideal || fadeMargin === 0 || uniform(key ^ FADING, draw) * (1 + (margin / fadeMargin) ** 2) >= 1) {
      this.#ranges[this.#heard] = range;
      this.#strengths[this.#heard] = strength;
      this.#signals[this.#heard] = strength * this.sensitivity.gainAt(range);
      this.#margins[this.#heard] = margin;
      this.#words[this.#heard++] = word;
    }
  }

  /** Echoes of fog, drops and flakes in front of the first surface. */
  #hearAir({ floats }: Echoes, first: number, kept: number, key: number, draw: number): void {
    const { minRange, separation } = this.settings;
    let surface = Infinity;
    for (let word = first; word < first + kept * ECHO_WORDS; word += ECHO_WORDS)
      if (floats[word + 1] > 0) surface = Math.min(surface, floats[word]);
    if (this.#fogExtinction > 0 && uniform(key, draw + 4) <= 1 - Math.exp(-this.#fogExtinction * FOG.reach)) {
      const range = minRange + FOG.reach * uniform(key, draw + 5);
      const strength = (Math.PI * separation * this.#fogExtinction) / FOG.lidarRatio;
      if (range <= surface) this.#hear(range, strength, AIR, key, draw + 6);
    }
    const stream = key ^ PARTICLES;
    for (let kind = 0; kind < this.#precipitations.length; kind++) {
      const precipitation = this.#precipitations[kind];
      for (let particle = 0, expected = 0; particle < MOST_PARTICLES; particle++) {
        const own = draw + 3 * (kind * MOST_PARTICLES + particle);
        expected -= Math.log(1 - uniform(stream, own));
        const range = precipitation.rangeAfter(expected);
        if (range >= surface) break;
        this.#hear(range, precipitation.strengthAt(range, uniform(stream, own + 1)), AIR, stream, own + 2);
      }
    }
  }

  #most(values: Float64Array, sign: number, except = -1): number {
    let best = -1;
    for (let echo = 0; echo < this.#heard; echo++)
      if (echo !== except && (best < 0 || sign * values[echo] > sign * values[best])) best = echo;
    return best;
  }

  /** The standard deviation of an echo that is `margin` times the threshold. */
  #noiseOf(range: number, margin: number): number {
    const { rangeNoise, weakNoiseExponent: exponent, rangeNoisePerMetre } = this.settings;
    const fall = exponent === 0.5 ? Math.sqrt(margin) : exponent === 1 ? margin : margin ** exponent;
    const ofSignal = rangeNoise + (this.#weakRangeNoise - rangeNoise) / fall;
    const ofRange = rangeNoisePerMetre * range;
    return ofRange > 0 ? Math.sqrt(ofSignal * ofSignal + ofRange * ofRange) : ofSignal;
  }

  #report({ ids }: Echoes, echo: number, key: number, draw: number, returns: Returns, at: number): void {
    returns.range[at] = this.#tooNear ? -Infinity : Infinity;
    if (echo < 0) return;
    const { rangeUnit, minRange, maxRange } = this.settings;
    let range = this.#ranges[echo];
    returns.intensity[at] = this.#strengths[echo] / (range * range);
    if (!this.ideal) {
      const shared = this.#sharedNoise > 0 ? this.#sharedNoise * quickNormal(key, draw + DRAWS) : 0;
      range +=
        this.#noiseOf(range, Math.max(this.#margins[echo], 1)) * (this.#ownNoise * quickNormal(key, draw) + shared);
      if (rangeUnit > 0) range = Math.round(range / rangeUnit) * rangeUnit;
    }
    const word = this.#words[echo];
    returns.range[at] = Math.min(Math.max(range, minRange), maxRange);
    returns.instance[at] = word === AIR ? 0 : ids[word + 2];
    returns.semantic[at] = word === AIR ? 0 : ids[word + 3];
  }
}
