import { z } from 'zod';
import { openSimulator } from '../api/create-simulator.js';
import { InputError } from '../core/errors.js';
import { randomKey, uniformStream } from '../core/random.js';
import type { Tensor } from '../core/tensor.js';
import { validate } from '../core/validate.js';
import { clamp } from '../core/vector.js';
import { typeOfPreset } from '../formats/scene/preset-file.js';
import type { SensorInput } from '../sensors/registry.js';
import type { EpisodeClock } from '../sim/engine.js';
import { sceneSchema, type Scene } from '../sim/scene-schema.js';
import type { SceneSimulator } from '../sim/scene-simulator.js';
import { observerFor, type Observer } from './observer.js';
import type { EnvironmentSettings } from './options.js';
import { applyState, readState, type State } from './states.js';
import type { Evaluation, Task } from './task.js';

export interface Outcome extends Required<Evaluation> {
  readonly reward: number;
  readonly terminated: boolean;
  readonly truncated: boolean;
}

const evaluationSchema = z.object({
  success: z.boolean(),
  fail: z.boolean().default(false),
  extras: z
    .record(z.string(), z.union([z.custom<number>((value) => typeof value === 'number'), z.boolean()]))
    .default({}),
});

/** A preset for one of these stands in for any other. Sensors of other types, a user's own among them, stay. */
const CAMERA_TYPES = ['camera', 'stereo', 'tof', 'structuredLight'];

async function withPreset(
  sensors: readonly SensorInput[],
  preset: string | undefined,
): Promise<readonly SensorInput[]> {
  if (preset === undefined) return sensors;
  const type = await typeOfPreset(preset);
  const kindOf = (sensorType: string): string => (CAMERA_TYPES.includes(sensorType) ? 'camera' : sensorType);
  const fits = (sensor: SensorInput): boolean => kindOf(sensor.type) === kindOf(type);
  if (!sensors.some(fits)) throw new InputError(`the preset ${preset} finds no ${kindOf(type)} to replace`);
  return sensors.map((sensor) => {
    const { name, mount, pose, ignore } = sensor;
    return fits(sensor) ? ({ name, mount, pose, ignore, type, preset } as SensorInput) : sensor;
  });
}

async function sceneOf(task: Task, seed: number, { sensors, preset }: EnvironmentSettings): Promise<Scene> {
  const scene = await task.scene(uniformStream(randomKey(seed, 'scene')));
  const observed = await withPreset(sensors ?? [...task.sensors, ...(scene.sensors ?? [])], preset);
  return { ...scene, sensors: [...observed, ...(task.overview ? [task.overview] : [])] };
}

/**
 * A task on a simulator. Between steps the clock stands at 0 and no past is kept, so what an environment observes
 * depends only on its state, its episode's seed and its number of steps.
 */
export class TaskRunner {
  readonly maxSteps: number;
  observe: Observer;
  #sceneSeed: number;

  static async open(task: Task, settings: EnvironmentSettings, { background = false } = {}): Promise<TaskRunner> {
    const { backend, adapter, gpuDevice, threads, seed, onWarning, envs, rewardMode = 'sparse' } = settings;
    if (rewardMode !== 'sparse' && !task.reward) throw new InputError(`the task ${task.name} has only a sparse reward`);
    if (rewardMode === 'normalized' && !task.maxReward) throw new InputError(`the task ${task.name} has no maxReward`);
    const options = { backend, adapter, gpuDevice, threads, seed, onWarning, envs };
    const sim = await openSimulator(await sceneOf(task, seed, settings), options, { background });
    try {
      return new TaskRunner(task, settings, sim);
    } catch (error) {
      await sim.dispose();
      throw error;
    }
  }

  private constructor(
    readonly task: Task,
    readonly settings: EnvironmentSettings,
    readonly sim: SceneSimulator,
  ) {
    this.maxSteps = settings.maxSteps ?? task.maxSteps;
    this.observe = observerFor(sim, task, settings);
    this.#sceneSeed = settings.seed;
  }

  get rewardMode(): NonNullable<EnvironmentSettings['rewardMode']> {
    const { reward, maxReward } = this.task;
    return this.settings.rewardMode ?? (reward ? (maxReward ? 'normalized' : 'dense') : 'sparse');
  }

  clockOf(env: number): EpisodeClock {
    const clock = this.sim.engine.episodes[env];
    if (!clock) throw new InputError(`environment ${env} has not been reset yet`);
    return clock;
  }

  /** Every environment must be started again afterwards. */
  async useScene(seed: number): Promise<void> {
    if (seed === this.#sceneSeed) return;
    const { sim, task, settings } = this;
    await sim.replaceScene(validate(sceneSchema(), await sceneOf(task, seed, settings), 'scene'), { seed });
    this.observe = observerFor(sim, task, settings);
    this.#sceneSeed = seed;
  }

  async start(env: number, seed: number): Promise<void> {
    const { sim, task } = this;
    sim.reset(env);
    sim.engine.episodes[env] = { seed, steps: 0 };
    await task.initialize(sim, env, uniformStream(randomKey(seed, 'episode')));
  }

  /** One action for each environment. Values past -1 or 1 are clipped. */
  advance(actions: readonly ArrayLike<number>[]): Outcome[] {
    const { sim, task } = this;
    const clocks = actions.map((_, env) => this.clockOf(env));
    // As they are recorded, so that a replay by actions takes the same course.
    const rounded = actions.map((action) => Array.from(action ?? [], (value) => Math.fround(value)));
    const wrong = rounded.findIndex((action) => action.length !== task.actionSize || action.some(Number.isNaN));
    if (wrong >= 0)
      throw new InputError(
        `an action of ${task.name} is ${task.actionSize} numbers, not [${rounded[wrong].slice(0, 20).join(', ')}]`,
      );
    rounded.forEach((action, env) =>
      task.act(
        sim,
        env,
        action.map((value) => clamp(value, -1, 1)),
      ),
    );
    sim.step();
    sim.engine.world.restartClock();
    clocks.forEach(({ seed, steps }, env) => (sim.engine.episodes[env] = { seed, steps: steps + 1 }));
    return clocks.map((_, env) => this.#outcome(env));
  }

  evaluate(env: number): Required<Evaluation> {
    return validate(evaluationSchema, this.task.evaluate(this.sim, env), `${this.task.name}.evaluate`);
  }

  async expertAction(env: number): Promise<number[]> {
    if (!this.task.expert) throw new InputError(`the task ${this.task.name} has no expert`);
    this.clockOf(env);
    return [...(await this.task.expert(this.sim, env))];
  }

  stateOf(env: number): State {
    return readState(this.sim.engine.world, env);
  }

  /** Puts an episode that has been started as it was after so many steps. */
  jumpTo(env: number, state: State, steps: number): void {
    const { engine } = this.sim;
    applyState(engine.world, env, state);
    engine.episodes[env] = { ...this.clockOf(env), steps };
  }

  /** The overview camera's picture, or else the first colour camera's. */
  async picture(envs?: number): Promise<Tensor<Uint8Array>> {
    const { sim, task } = this;
    const camera = task.overview
      ? sim.sensor(task.overview.name)
      : sim.sensors.find(({ channels }) => channels.includes('rgb'));
    if (!camera) throw new InputError(`the task ${task.name} has no colour camera`);
    return (await camera.capture(['rgb'], { envs })).rgb;
  }

  #outcome(env: number): Outcome {
    const { task, rewardMode } = this;
    const evaluation = this.evaluate(env);
    const { success, fail } = evaluation;
    const reward =
      rewardMode === 'sparse' ? Number(success) - Number(fail) : Number(task.reward?.(this.sim, env, evaluation));
    return {
      ...evaluation,
      reward: rewardMode === 'normalized' ? reward / Number(task.maxReward) : reward,
      terminated: (success || fail) && !this.settings.ignoreTerminations,
      truncated: this.clockOf(env).steps >= this.maxSteps,
    };
  }
}
