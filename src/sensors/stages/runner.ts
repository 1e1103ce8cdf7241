import { InputError } from '../../core/errors.js';
import type { SensorState } from '../common/model.js';
import type { StageImage } from './compile.js';

export type StageFrame = Pick<SensorState, 'env' | 'frameKey' | 'intrinsics'>;

/** One link of a channel's chain. Its arrays hold one image for each frame. */
export interface Runner {
  readonly output: StageImage;
  run(data: Float32Array, frames: readonly StageFrame[]): Float32Array | Promise<Float32Array>;
  reset(env: number): void;
  release?(): void;
}

export function checkShrinkable({ width, height }: StageImage, factor: number): void {
  if (Math.min(width, height) < factor)
    throw new InputError(`an image of ${width}x${height} cannot be made ${factor} times smaller`);
}

/** What a stage remembers of each environment. A frame captured twice finds the same past, and so gives the same result. */
export class FrameMemory<Memory> {
  readonly #held = new Map<number, { frameKey: number; before?: Memory; after: Memory }>();

  before({ env, frameKey }: StageFrame): Memory | undefined {
    const held = this.#held.get(env);
    return held?.frameKey === frameKey ? held.before : held?.after;
  }

  keep(frame: StageFrame, after: Memory): void {
    this.#held.set(frame.env, { frameKey: frame.frameKey, before: this.before(frame), after });
  }

  forget(env: number): void {
    this.#held.delete(env);
  }
}
