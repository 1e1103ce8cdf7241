import { slice, type DeviceBuffer } from '../../compute/device.js';
import type { Workspace } from '../../compute/workspace.js';
import { LIMITS } from '../../core/limits.js';

/** Gives an environment's own time, in seconds. */
export type Clock = (env: number) => number;
/** Puts one environment back as it was saved, where its time is now `time`. */
export type Restore = (env: number, time: number) => void;

/** The part of a capture's request that says when it is. */
interface Moment {
  readonly states: readonly { readonly env: number; readonly time?: number }[];
  readonly timestamp: number;
}

/** What a kernel needs to follow the light. */
export interface Adaptation {
  /** For each of the request's states: its environment, then for each settling time the share of the past that is kept. */
  readonly steps: DeviceBuffer;
  /** Each environment's last values, which only the kernel reads and writes. */
  readonly memory: DeviceBuffer;
}

/** What each environment's auto-exposure or white balance last chose, and when, so that they take time to follow. */
export class ExposureMemory {
  readonly #times = new Map<number, number>();
  /** Buffers of saved states that nobody holds any more are used again. */
  readonly #freeCopies: string[] = [];
  readonly #copiesInUse = new FinalizationRegistry<string>((name) => this.#freeCopies.push(name));
  #copyCount = 0;
  #envCount = 0;

  /** A settling time is the seconds in which a value covers all but 1/e of the way, in stops. */
  constructor(
    private readonly workspace: Workspace,
    private readonly name: string,
    private readonly bytesPerEnv: number,
    private readonly settlingTimes: readonly number[],
  ) {}

  advance({ states, timestamp }: Moment): Adaptation {
    const steps = states.flatMap(({ env, time = timestamp }) => {
      const elapsed = time - (this.#times.get(env) ?? Infinity);
      this.#times.set(env, time);
      this.#envCount = Math.max(this.#envCount, env + 1);
      return [env, ...this.settlingTimes.map((tau) => (elapsed >= 0 && tau > 0 ? Math.exp(-elapsed / tau) : 0))];
    });
    return { steps: this.workspace.upload(`${this.name} steps`, Float32Array.from(steps)), memory: this.#memory };
  }

  /** Its next frame starts settled. */
  reset(env: number): void {
    this.#times.delete(env);
  }

  /** The values stay on the device, so saving does not wait for frames that are under way. */
  save(clock: Clock): Restore {
    if (this.#times.size === 0) return (env) => this.reset(env);
    const { workspace, bytesPerEnv } = this;
    const times = new Map([...this.#times].map(([env, last]) => [env, { last, saved: clock(env) }]));
    const name = this.#freeCopies.pop() ?? `${this.name} saved ${this.#copyCount++}`;
    const copy = workspace.buffer(name, this.#envCount * bytesPerEnv);
    workspace.device.copy(copy, slice(this.#memory, 0, copy.byteLength));
    this.#copiesInUse.register(times, name);
    return (env, time) => {
      const then = times.get(env);
      if (!then) return this.reset(env);
      this.#times.set(env, Math.min(then.last + (time - then.saved), time));
      const [target, source] = [this.#memory, copy].map((buffer) => slice(buffer, env * bytesPerEnv, bytesPerEnv));
      workspace.device.copy(target, source);
    };
  }

  get #memory(): DeviceBuffer {
    return this.workspace.buffer(`${this.name} memory`, this.bytesPerEnv * LIMITS.envs);
  }
}
