import type { CaptureRequest } from './model.js';

/** When each environment's auto-exposure last metered, for an exposure that takes time to follow the light. */
export class ExposureMemory {
  readonly #times = new Map<number, number>();

  /** `settlingTime` is the seconds in which exposure covers all but 1/e of the way, in stops. */
  constructor(private readonly settlingTime: number) {}

  /** For each of the request's states: its environment, then the share of its last exposure that it keeps. */
  advance({ states, timestamp }: Pick<CaptureRequest, 'states' | 'timestamp'>): Float32Array {
    const steps = states.flatMap(({ env }) => {
      const elapsed = timestamp - (this.#times.get(env) ?? Infinity);
      this.#times.set(env, timestamp);
      return [env, elapsed >= 0 ? Math.exp(-elapsed / this.settlingTime) : 0];
    });
    return Float32Array.from(steps);
  }

  /** Its next frame starts settled. */
  reset(env: number): void {
    this.#times.delete(env);
  }
}
