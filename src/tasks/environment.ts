import { z } from 'zod';
import { InputError } from '../core/errors.js';
import { randomKey } from '../core/random.js';
import type { Tensor } from '../core/tensor.js';
import { readOnly, validate } from '../core/validate.js';
import type { Envs } from '../sim/engine.js';
import type { Simulator } from '../sim/simulator.js';
import { stack, type Observation } from './observation.js';
import { environmentSchema, type EnvironmentOptions } from './options.js';
import { findTask } from './registry.js';
import { TaskRunner } from './task-runner.js';
import type { Evaluation, Task } from './task.js';

/** Of an episode so far. */
export interface EpisodeMetrics {
  readonly success_once: boolean;
  readonly success_at_end: boolean;
  readonly fail_once: boolean;
  readonly fail_at_end: boolean;
  readonly return: number;
  readonly episode_len: number;
}

export interface StepInfo extends Required<Evaluation> {
  /** A reset with this seed plays the same episode. */
  readonly seed: number;
  readonly metrics: EpisodeMetrics;
}

/** Tensors have a leading axis for the environments, and lists have an item for each. */
export interface ResetResult {
  readonly observation: Observation;
  readonly info: readonly StepInfo[];
}

export interface StepResult extends ResetResult {
  readonly reward: readonly number[];
  readonly terminated: readonly boolean[];
  readonly truncated: readonly boolean[];
  /** For the environments that ended and were reset in this step: how they ended, in the order of `envs`. */
  readonly final?: ResetResult & { readonly envs: readonly number[] };
}

const resetSchema = z.strictObject({
  /** Environment k gets `seed + k`; or a seed for each that is reset. Default: one that follows from its last. */
  seed: z.union([z.int(), z.array(z.int()).apply(readOnly)]).optional(),
  envs: z.custom<Envs>().optional(),
});

export type ResetOptions = z.input<typeof resetSchema>;

/** A task in a batch of environments. Await each call before the next. */
export interface Environment {
  readonly envCount: number;
  readonly actionSize: number;
  readonly maxSteps: number;
  readonly stepSeconds: number;
  /** For looking at its actors and sensors. Its clock belongs to the environment. */
  readonly simulator: Simulator;
  reset(options?: ResetOptions): Promise<ResetResult>;
  step(actions: readonly ArrayLike<number>[]): Promise<StepResult>;
  /** What the task's scripted expert would do now. */
  expertActions(): Promise<number[][]>;
  /** A picture of each environment, for people. */
  render(): Promise<Tensor<Uint8Array>>;
  dispose(): Promise<void>;
}

const NEW_EPISODE: EpisodeMetrics = {
  success_once: false,
  success_at_end: false,
  fail_once: false,
  fail_at_end: false,
  return: 0,
  episode_len: 0,
};

export class TaskEnvironment implements Environment {
  readonly envCount: number;
  readonly actionSize: number;
  readonly maxSteps: number;
  readonly simulator: Simulator;
  readonly #runner: TaskRunner;
  readonly #all: readonly number[];
  readonly #observations: Observation[] = [];
  readonly #infos: StepInfo[] = [];
  #wholeResets = 0;

  static async open(
    task: string | Task,
    options: EnvironmentOptions,
    { background = false } = {},
  ): Promise<TaskEnvironment> {
    const settings = validate(environmentSchema, options, 'options');
    const { rebuildEvery, envs, autoReset, ignoreTerminations } = settings;
    if (rebuildEvery > 0 && envs > 1 && autoReset && !ignoreTerminations)
      throw new InputError(
        'rebuildEvery needs all episodes to end together; set ignoreTerminations, or turn autoReset off',
      );
    const runner = await TaskRunner.open(findTask(task), settings, { background });
    try {
      await runner.start(0, settings.seed);
      const [example] = await runner.observe([0]);
      runner.sim.engine.episodes.length = 0;
      return new TaskEnvironment(runner, example);
    } catch (error) {
      await runner.sim.dispose();
      throw error;
    }
  }

  /** `example` is one environment's observation, which shows its form. */
  private constructor(
    runner: TaskRunner,
    readonly example: Observation,
  ) {
    ({ sim: this.simulator, maxSteps: this.maxSteps } = runner);
    this.envCount = runner.sim.envCount;
    this.actionSize = runner.task.actionSize;
    this.#runner = runner;
    this.#all = runner.sim.engine.select(undefined);
  }

  get stepSeconds(): number {
    return this.#runner.sim.engine.settings.timeStep;
  }

  async reset(options: ResetOptions = {}): Promise<ResetResult> {
    const { seed, envs } = validate(resetSchema, options, 'reset');
    const { engine } = this.#runner.sim;
    const chosen = engine.select(envs);
    if (typeof seed === 'object' && seed.length !== chosen.length)
      throw new InputError(`${seed.length} seeds for ${chosen.length} environments`);
    if (this.#infos.length === 0 && new Set(chosen).size < this.envCount)
      throw new InputError('the first reset must be of all environments');
    const seedFor = (env: number, index: number): number => {
      if (seed !== undefined) return typeof seed === 'number' ? seed + env : seed[index];
      const last = engine.episodes[env];
      return last ? randomKey(last.seed, 'next episode') : this.#runner.settings.seed + env;
    };
    await this.#start(chosen, chosen.map(seedFor), seed !== undefined);
    return this.#present();
  }

  async step(actions: readonly ArrayLike<number>[]): Promise<StepResult> {
    const runner = this.#runner;
    if (!Array.isArray(actions) || actions.length !== this.envCount)
      throw new InputError(`step takes a list of ${this.envCount} actions, one for each environment`);
    const outcomes = runner.advance(actions);
    outcomes.forEach(({ success, fail, extras, reward }, env) => {
      const { seed, metrics: before } = this.#infos[env];
      const metrics = {
        success_once: before.success_once || success,
        success_at_end: success,
        fail_once: before.fail_once || fail,
        fail_at_end: fail,
        return: before.return + reward,
        episode_len: before.episode_len + 1,
      };
      this.#infos[env] = { success, fail, extras, seed, metrics };
    });
    await this.#observe(this.#all);
    const signals = {
      reward: outcomes.map(({ reward }) => reward),
      terminated: outcomes.map(({ terminated }) => terminated),
      truncated: outcomes.map(({ truncated }) => truncated),
    };
    const ended = this.#all.filter((env) => signals.terminated[env] || signals.truncated[env]);
    if (!runner.settings.autoReset || ended.length === 0) return { ...this.#present(), ...signals };
    const final = { ...this.#present(ended), envs: ended };
    return { ...(await this.reset({ envs: ended })), ...signals, final };
  }

  async expertActions(): Promise<number[][]> {
    const actions: number[][] = [];
    for (const env of this.#all) actions.push(await this.#runner.expertAction(env));
    return actions;
  }

  render(): Promise<Tensor<Uint8Array>> {
    return this.#runner.picture();
  }

  dispose(): Promise<void> {
    return this.simulator.dispose();
  }

  async #start(envs: readonly number[], seeds: readonly number[], isSeeded: boolean): Promise<void> {
    const runner = this.#runner;
    const { rebuildEvery } = runner.settings;
    if (rebuildEvery > 0 && new Set(envs).size === this.envCount) {
      // A seed starts the count again, so that it decides all that follows.
      if (isSeeded) this.#wholeResets = 0;
      if (this.#wholeResets++ % rebuildEvery === 0) await runner.useScene(seeds[0]);
    }
    for (const [index, env] of envs.entries()) {
      await runner.start(env, seeds[index]);
      this.#infos[env] = { ...runner.evaluate(env), seed: seeds[index], metrics: NEW_EPISODE };
    }
    await this.#observe(envs);
  }

  async #observe(envs: readonly number[]): Promise<void> {
    if (envs.length === 0) return;
    (await this.#runner.observe(envs)).forEach((observation, row) => (this.#observations[envs[row]] = observation));
  }

  #present(envs = this.#all): ResetResult {
    return {
      observation: stack(envs.map((env) => this.#observations[env])),
      info: envs.map((env) => this.#infos[env]),
    };
  }
}

/**
 * A registered task, or one of your own, in a batch of environments.
 *
 * @example
 * const env = await createEnvironment('PushCube', { envs: 4, obsMode: 'rgb+depth' });
 * await env.reset({ seed: 0 });
 * const { observation, reward } = await env.step(await env.expertActions());
 */
export function createEnvironment(task: string | Task, options: EnvironmentOptions = {}): Promise<Environment> {
  return TaskEnvironment.open(task, options);
}
