import { randomKey, uniform } from '../../core/random.js';
import type { Vec3 } from '../../core/vector.js';

/** The choices that one seed makes, one after another. */
export class Dice {
  #thrown = 0;

  constructor(private readonly seed: number) {}

  between(low: number, high: number): number {
    return low + (high - low) * uniform(this.seed, this.#thrown++);
  }

  /** Both ends included. */
  integer(low: number, high: number): number {
    return Math.floor(this.between(low, high + 1));
  }

  chance(share: number): boolean {
    return this.between(0, 1) < share;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.integer(0, items.length - 1)];
  }

  /** A colour near one of these. */
  shade(colors: readonly Vec3[]): Vec3 {
    const brightness = this.between(0.85, 1.1);
    return this.pick(colors).map((light) => light * brightness * this.between(0.96, 1.04)) as unknown as Vec3;
  }

  key(): number {
    return randomKey(this.seed, this.#thrown++);
  }
}
