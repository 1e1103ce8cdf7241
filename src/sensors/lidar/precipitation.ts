/**
 * Rain and snow as single particles in a beam, after the LISA model of Kilic et al. (2021), with its constants:
 * Marshall and Palmer's sizes for drops, and Gunn and Marshall's for flakes.
 */
import type { Sensitivity } from './sensitivity.js';
import type { LidarSettings } from './settings.js';

/** A cubic metre holds `count` of them. Their diameters are exponentially distributed. */
export interface Particles {
  readonly count: number;
  /** Metres. */
  readonly meanDiameter: number;
  readonly reflectance: number;
}

/** Metres across a beam where it leaves the window. */
const APERTURE = 0.01;
/** Particles that fall a little short of the threshold are drawn too, since the threshold varies. */
const FAINTEST_MARGIN = 0.6;
/**
 * A reach from a data sheet says nothing of the first metres, where it would let a receiver hear every drop. The
 * keenest of the measured devices needs this much reflectance there.
 */
const FAINTEST_ECHO = 2e-4;
const STEPS = 512;

const fresnel = (index: number): number => ((index - 1) / (index + 1)) ** 2;

/** From the published form: `intercept` * exp(-`slope` * D) in a cubic metre, for each millimetre of diameter D. */
const exponential = (intercept: number, slope: number, index: number): Particles => ({
  count: intercept / slope,
  meanDiameter: 1e-3 / slope,
  reflectance: fresnel(index),
});

export function particlesOf({ rainRate: rain, snowRate: snow }: LidarSettings): Particles[] {
  return [
    ...(rain > 0 ? [exponential(8000, 4.1 * rain ** -0.21, 1.328)] : []),
    ...(snow > 0 ? [exponential(7600 * snow ** -0.87, 2.55 * snow ** -0.48, 1.3031)] : []),
  ];
}

/** For a metre. A particle far larger than the wavelength takes twice its cross-section out of a beam. */
export const extinctionOf = ({ count, meanDiameter }: Particles): number => Math.PI * count * meanDiameter ** 2;

/** The particles along a beam that are large enough to be heard. They are a Poisson process in range. */
export class Precipitation {
  /** How many are expected nearer than each of `#ranges`. */
  readonly #expected = new Float64Array(STEPS + 1);
  readonly #ranges: Float64Array;
  readonly #divergence: number;

  constructor(
    private readonly particles: Particles,
    { minRange, maxRange, divergence }: LidarSettings,
    private readonly sensitivity: Sensitivity,
  ) {
    this.#divergence = divergence;
    // Nearly all are close by, so the steps are finest there.
    this.#ranges = this.#expected.map((_, step) => minRange + (maxRange - minRange) * (step / STEPS) ** 3);
    for (let step = 0; step < STEPS; step++) {
      const [near, far] = [this.#ranges[step], this.#ranges[step + 1]];
      const [width, smallest] = [this.#widthAt((near + far) / 2), this.#smallestAt((near + far) / 2)];
      const density = smallest < width ? particles.count * Math.exp(-smallest / particles.meanDiameter) : 0;
      this.#expected[step + 1] = this.#expected[step] + density * (Math.PI / 4) * width ** 2 * (far - near);
    }
  }

  /** The range within which this many are expected, or infinity. */
  rangeAfter(expected: number): number {
    if (expected >= this.#expected[STEPS]) return Infinity;
    let step = 0;
    for (let stride = STEPS / 2; stride >= 1; stride /= 2)
      if (this.#expected[step + stride] <= expected) step += stride;
    const share = (expected - this.#expected[step]) / (this.#expected[step + 1] - this.#expected[step]);
    return this.#ranges[step] + (this.#ranges[step + 1] - this.#ranges[step]) * share;
  }

  /** The echo of one of them, whose size `chance` decides: its reflectance times the share of the beam that it covers. */
  strengthAt(range: number, chance: number): number {
    const diameter = this.#smallestAt(range) - this.particles.meanDiameter * Math.log(1 - chance);
    return this.particles.reflectance * Math.min(diameter / this.#widthAt(range), 1) ** 2;
  }

  #widthAt(range: number): number {
    return APERTURE + this.#divergence * range;
  }

  #smallestAt(range: number): number {
    const needed = Math.max(FAINTEST_MARGIN * this.sensitivity.thresholdAt(range), FAINTEST_ECHO);
    return this.#widthAt(range) * Math.sqrt(needed / this.particles.reflectance);
  }
}
