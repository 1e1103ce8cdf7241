/** The whole numbers that a lidar's firmware reports beside range. */
import { quickNormal, randomKey } from '../../core/random.js';
import type { CaptureRequest } from '../common/model.js';
import type { Returns } from './receiver.js';
import type { Sensitivity } from './sensitivity.js';
import type { LidarSettings } from './settings.js';

/** An Ouster's counts scatter by about this many times their square root. */
const COUNT_NOISE = 1.4;
const MOST_COUNTS = 65_535;

export class Readout {
  constructor(
    private readonly settings: LidarSettings,
    private readonly sensitivity: Sensitivity,
    private readonly ideal: boolean,
  ) {}

  /** Linear up to white, and logarithmic for retroreflectors. A return has at least 1. */
  reflectivity(request: CaptureRequest, returns: Returns, beams: number): Uint8Array {
    const { white, perDoubling } = this.settings.reflectivityScale;
    const levels = request.pool.zeros('uint8', returns.range.length);
    this.#measure(request, returns, beams, (at, reflectance) => {
      const level = reflectance > 1 ? white + perDoubling * Math.log2(reflectance) : white * reflectance;
      levels[at] = Math.min(Math.max(Math.round(level), 1), 255);
    });
    return levels;
  }

  /** A detector is blind for a moment after each photon, so strong echoes count for less than they are. */
  signal(request: CaptureRequest, returns: Returns, beams: number): Uint16Array {
    const { saturation = MOST_COUNTS } = this.settings.photons ?? {};
    const counts = request.pool.zeros('uint16', returns.range.length);
    this.#measure(request, returns, beams, (at, _, photons) => {
      counts[at] = Math.max(Math.round(photons / (1 + photons / saturation)), 1);
    });
    return counts;
  }

  /** `radiance` may have more values for each environment than there are beams. */
  ambient({ states, pool }: CaptureRequest, radiance: Float32Array, beams: number): Uint16Array {
    const { ambient = 0, dark = 0 } = this.settings.photons ?? {};
    const [counts, stride] = [pool.zeros('uint16', states.length * beams), radiance.length / states.length];
    states.forEach(({ frameKey }, state) => {
      const key = randomKey(frameKey, 'ambient') | 0;
      for (let beam = 0; beam < beams; beam++) {
        const photons = this.#counted(dark + ambient * radiance[state * stride + beam], key, beam);
        counts[state * beams + beam] = Math.min(Math.round(photons), MOST_COUNTS);
      }
    });
    return counts;
  }

  /** Visits each return with its apparent reflectance and its photons, which have the same noise. */
  #measure(
    { states }: CaptureRequest,
    { range, intensity }: Returns,
    beams: number,
    visit: (at: number, reflectance: number, photons: number) => void,
  ): void {
    const { signal = 0 } = this.settings.photons ?? {};
    for (let image = 0; image * beams < range.length; image++) {
      const key = randomKey(states[image % states.length].frameKey, 'signal', Math.floor(image / states.length)) | 0;
      for (let beam = 0, at = image * beams; beam < beams; beam++, at++) {
        if (!(range[at] > 0 && range[at] < Infinity)) continue;
        const reflectance = intensity[at] * range[at] * range[at];
        const expected = signal * reflectance * this.sensitivity.gainAt(range[at]);
        const photons = this.#counted(expected, key, beam);
        visit(at, expected > 0 ? (reflectance * photons) / expected : reflectance, photons);
      }
    }
  }

  #counted(expected: number, key: number, draw: number): number {
    return this.ideal ? expected : Math.max(expected + COUNT_NOISE * Math.sqrt(expected) * quickNormal(key, draw), 0);
  }
}
