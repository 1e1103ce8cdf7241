import { z } from 'zod';
import type { SensorInput } from '../sensors/registry.js';
import type { Scene } from '../sim/scene-schema.js';
import type { Simulator } from '../sim/simulator.js';

/** The next number from 0 up to 1 of a seeded stream. */
export type Random = () => number;

/** Vectors by name. Each has the same length in every step. */
export type Features = Readonly<Record<string, readonly number[]>>;

export interface Evaluation {
  readonly success: boolean;
  readonly fail?: boolean;
  /** Passed on in `info`. */
  readonly extras?: Readonly<Record<string, number | boolean>>;
}

/** What to do, and how it is judged. Each method is about one environment, and keeps no state of its own. */
export interface Task {
  readonly name: string;
  /** The robot whose joints are observed as `agent`. */
  readonly robot?: string;
  /** An action is this many numbers, each from -1 to 1. */
  readonly actionSize: number;
  /** The name that recordings give to what an action means. */
  readonly controlMode?: string;
  /** An episode is truncated after this many steps. */
  readonly maxSteps: number;
  readonly sensors: readonly SensorInput[];
  /** A camera for people, which is no part of the observation. */
  readonly overview?: SensorInput;
  /** The scene that all environments share. Its `timeStep` is the length of a step. */
  scene(random: Random): Scene | Promise<Scene>;
  /** Starts an episode, from the scene as it was built. */
  initialize(sim: Simulator, env: number, random: Random): void | Promise<void>;
  act(sim: Simulator, env: number, action: readonly number[]): void;
  evaluate(sim: Simulator, env: number): Evaluation;
  /** The dense reward, and the most that it can be. */
  reward?(sim: Simulator, env: number, evaluation: Evaluation): number;
  readonly maxReward?: number;
  /** What a real robot would know, such as its goal. */
  extra?(sim: Simulator, env: number): Features;
  /** What only a simulator knows. Modes with sensors leave it out. */
  privileged?(sim: Simulator, env: number): Features;
  /** A scripted policy. */
  expert?(sim: Simulator, env: number): readonly number[] | Promise<readonly number[]>;
}

export const callable = <F>(): z.ZodType<F, F> =>
  z.custom<F>((value) => typeof value === 'function', 'must be a function');

const method = callable();

export const taskSchema = z.object({
  name: z.string().regex(/^[\w.-]{1,100}$/, 'must be letters, digits, dots, dashes or underscores'),
  robot: z.string().optional(),
  actionSize: z.int().min(1).max(4096),
  maxSteps: z.int().min(1),
  sensors: z.array(z.looseObject({})),
  scene: method,
  initialize: method,
  act: method,
  evaluate: method,
  reward: method.optional(),
  maxReward: z.number().positive().optional(),
  extra: method.optional(),
  privileged: method.optional(),
  expert: method.optional(),
});

export const between = (random: Random, low: number, high: number): number => low + (high - low) * random();
