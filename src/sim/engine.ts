import type { Device } from '../compute/device.js';
import { InputError } from '../core/errors.js';
import type { PackedScene } from '../render/packed-scene.js';
import type { RenderSettings } from '../render/quality.js';
import type { Assets } from '../scene/assets.js';
import type { World } from '../scene/world.js';

/** One environment, a list of them, or by default all. */
export type Envs = number | readonly number[] | undefined;

/** What a simulator shares with its actors and sensors. */
export class Engine {
  time = 0;
  stepCount = 0;
  disposed = false;

  constructor(
    readonly device: Device,
    readonly world: World,
    readonly scene: PackedScene,
    readonly assets: Assets,
    readonly settings: { readonly seed: number; readonly batched: boolean; readonly render?: RenderSettings },
  ) {}

  checkOpen(): void {
    if (this.disposed) throw new InputError('the simulator has been disposed');
  }

  select(envs: Envs): readonly number[] {
    const count = this.world.envCount;
    const chosen = typeof envs === 'number' ? [envs] : (envs ?? Array.from({ length: count }, (_, env) => env));
    const wrong = chosen.find((env) => !Number.isInteger(env) || env < 0 || env >= count);
    if (wrong !== undefined) throw new InputError(`there is no environment ${wrong}; they run from 0 to ${count - 1}`);
    return chosen;
  }

  /**
   * Pairs each chosen environment with its value: one for all of them, or a list with one each. All are parsed before
   * this returns, so a setter that is refused has set nothing.
   */
  spread<T, Parsed>(values: T | readonly T[], envs: Envs, parse: (value: T) => Parsed): [env: number, value: Parsed][] {
    const chosen = this.select(envs);
    if (!Array.isArray(values)) return chosen.map((env) => [env, parse(values as T)]);
    if (values.length !== chosen.length)
      throw new InputError(`${values.length} values for ${chosen.length} environments`);
    return chosen.map((env, index) => [env, parse(values[index] as T)]);
  }
}
