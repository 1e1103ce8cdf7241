import type { Device } from '../compute/device.js';
import { Workspace } from '../compute/workspace.js';
import { InputError } from '../core/errors.js';
import type { Pose } from '../core/pose.js';
import type { PackedScene } from '../render/packed-scene.js';
import type { Assets } from '../scene/assets.js';
import { advanceWorld } from '../scene/motion.js';
import type { Physics } from '../scene/physics/physics.js';
import type { World, WorldSnapshot } from '../scene/world.js';
import type { SensorModel } from '../sensors/common/model.js';
import type { SceneSpec } from './scene-schema.js';

/** One environment, a list of them, or by default all. */
export type Envs = number | readonly number[] | undefined;

export interface EngineSettings extends Pick<SceneSpec, 'timeStep' | 'render' | 'physics' | 'timing'> {
  readonly seed: number;
  readonly batched: boolean;
  readonly firstEnv: number;
}

/** Where an environment is in an episode of its own. */
export interface EpisodeClock {
  readonly seed: number;
  readonly steps: number;
}

/** Looks at the world at times of its own choosing, even in the middle of a step. */
export interface Probe {
  nextAfter(time: number): number;
  measure(time: number, stepEnd: number): void;
}

/** What a simulator shares with its actors and sensors. */
export class Engine {
  stepCount = 0;
  disposed = false;
  /** There once an actor needs it. */
  physics?: Physics;
  /** For each environment that runs a task. Its noise then follows this, and not the simulator's seed and clock. */
  readonly episodes: (EpisodeClock | undefined)[] = [];
  /** Set by the simulator, for sensors that see each other. */
  sensors: () => readonly { name: string; enabled: boolean; model: SensorModel; getWorldPose(env: number): Pose }[] =
    () => [];
  readonly probes = new Set<Probe>();
  /** For ray queries. */
  readonly workspace: Workspace;
  readonly #underWay = new Set<Promise<unknown>>();

  constructor(
    readonly device: Device,
    readonly world: World,
    readonly scene: PackedScene,
    readonly assets: Assets,
    public settings: EngineSettings,
  ) {
    this.workspace = new Workspace(device);
  }

  checkOpen(): void {
    if (this.disposed) throw new InputError('the simulator has been disposed');
  }

  select(envs: Envs): readonly number[] {
    const count = this.world.envCount;
    const chosen =
      envs === undefined
        ? Array.from({ length: count }, (_, env) => env)
        : typeof envs === 'object'
          ? Array.from(envs)
          : [envs];
    const wrong = chosen.findIndex((env) => !Number.isInteger(env) || env < 0 || env >= count);
    if (wrong >= 0) throw new InputError(`there is no environment ${chosen[wrong]}; they run from 0 to ${count - 1}`);
    return chosen;
  }

  one(env = 0): number {
    return this.select(env)[0];
  }

  /**
   * Pairs each chosen environment with its value: one for all of them, or a list with one each. All are parsed before
   * this returns, so a setter that is refused has set nothing. With `ofNumbers`, a list of numbers is one value.
   */
  spread<T, Parsed>(
    values: T | readonly T[],
    envs: Envs,
    parse: (value: T) => Parsed,
    ofNumbers = false,
  ): [env: number, value: Parsed][] {
    const chosen = this.select(envs);
    if (!Array.isArray(values) || (ofNumbers && typeof values[0] === 'number')) {
      const shared = parse(values as T);
      return chosen.map((env) => [env, shared]);
    }
    if (values.length !== chosen.length)
      throw new InputError(`${values.length} values for ${chosen.length} environments`);
    return chosen.map((env, index) => [env, parse(values[index] as T)]);
  }

  /** The same for values that name files. Each distinct one is loaded once. */
  async spreadLoading<T, Spec, Loaded>(
    values: T | readonly T[],
    envs: Envs,
    parse: (value: T) => Spec,
    load: (spec: Spec) => Promise<Loaded>,
  ): Promise<[env: number, value: Loaded][]> {
    const specs = this.spread(values, envs, parse);
    const loaded = new Map<Spec, Loaded>();
    for (const [, spec] of specs) if (!loaded.has(spec)) loaded.set(spec, await load(spec));
    return specs.map(([env, spec]) => [env, loaded.get(spec) as Loaded]);
  }

  /** Notes work that uses the device after the call that began it has returned. */
  track<T>(work: Promise<T>): Promise<T> {
    const forget = (): boolean => this.#underWay.delete(work);
    this.#underWay.add(work);
    work.then(forget, forget);
    return work;
  }

  async idle(): Promise<void> {
    await Promise.allSettled(this.#underWay);
  }

  /** The world as it will be if nobody touches it for `seconds`. It is stepped, and put back. */
  foresee(seconds: number, stepEnd: number): WorldSnapshot {
    const { world, physics } = this;
    const [present, physical, { memory }] = [world.snapshot(), physics?.snapshot(), world];
    world.memory = Infinity;
    const until = world.time + seconds;
    advanceWorld(world, physics, {
      until,
      stepEnd: stepEnd > world.time ? Math.max(stepEnd, until) : until,
      detail: seconds,
    });
    const future = world.snapshot();
    world.memory = memory;
    world.restore(present);
    for (const env of this.select(undefined)) physics?.restore(physical, env);
    return future;
  }
}
