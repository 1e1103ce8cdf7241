import { z } from 'zod';
import { InputError } from '../core/errors.js';
import { validate } from '../core/validate.js';
import type { SceneSimulator } from '../sim/scene-simulator.js';
import type { SimulatorState } from '../sim/simulator.js';
import type { Matcher } from '../stereo/matcher.js';
import type { TaskEnvironment } from '../tasks/environment.js';
import type { Region, SharedMemory } from './shared-memory.js';

/** Things that a client has made, by their numbers. */
export class Handles<T> {
  readonly all = new Map<number, T>();
  #last = 0;

  constructor(private readonly kind: string) {}

  add(value: T): number {
    this.all.set(++this.#last, value);
    return this.#last;
  }

  get(handle: number): T {
    const value = this.all.get(handle);
    if (value === undefined) throw new InputError(`there is no ${this.kind} ${handle}`);
    return value;
  }

  take(handle: number): T {
    const value = this.get(handle);
    this.all.delete(handle);
    return value;
  }
}

/** What a method has of its client and its request. */
export interface Call {
  readonly simulators: Handles<SceneSimulator>;
  readonly matchers: Handles<Matcher>;
  readonly environments: Handles<TaskEnvironment>;
  readonly states: Handles<SimulatorState>;
  /** The server's own flags, which a request's options override. */
  readonly defaults: Readonly<Record<string, unknown>>;
  readonly onWarning: (message: string) => void;
  readonly memory?: SharedMemory;
  readonly out?: Region;
}

/** A result that the next request need not wait for. */
export class Later {
  constructor(readonly result: Promise<unknown>) {}
}

export type Method = (params: unknown, call: Call) => unknown;

/** A value that the library checks itself, so that its errors are the library's own. */
export const passed = <T>(): z.ZodType<T> => z.custom<T>().optional() as z.ZodType<T>;

export function method<Shape extends z.ZodRawShape>(
  shape: Shape,
  run: (params: z.output<z.ZodObject<Shape>>, call: Call) => unknown,
): Method {
  const schema = z.strictObject(shape);
  return (params, call) => run(validate(schema, params, 'params'), call);
}
