import { Intrinsics } from '../../core/intrinsics.js';
import { Tensor, type TensorData } from '../../core/tensor.js';
import { clamp } from '../../core/vector.js';
import type { ChannelLayout } from '../common/channels.js';
import type { SensorState } from '../common/model.js';
import type { Runner } from './runner.js';

const LARGEST = { uint8: 255, uint16: 65_535, uint32: 2 ** 32 - 1 };

/** The stages of one channel. */
export class StageChain {
  readonly runners: Runner[] = [];
  shrink = 1;
  #tail: Promise<unknown> = Promise.resolve();

  /** With `infiniteHoles`, the channel marks a miss by infinity, and its stages see 0 there as in any other. */
  constructor(
    readonly layout: ChannelLayout,
    private readonly infiniteHoles: boolean,
  ) {}

  /** The camera of what comes out, given that of what goes in. A stage may shrink the image, and pad it. */
  intrinsicsAfter(before: Intrinsics): Intrinsics {
    const { width, height } = this.runners[this.runners.length - 1].output;
    if (this.shrink === 1 && width === before.width && height === before.height) return before;
    const [fx, fy, skew] = [before.fx, before.fy, before.skew].map((length) => length / this.shrink);
    const [cx, cy] = [before.cx, before.cy].map((centre) => (centre + 0.5) / this.shrink - 0.5);
    return new Intrinsics({ width, height, fx, fy, cx, cy, skew });
  }

  /** Frames go through in the order of these calls, since a stage may remember them. */
  run(input: TensorData | Promise<TensorData>, states: readonly SensorState[]): Promise<TensorData> {
    const result = Promise.all([input, this.#tail]).then(([data]) => this.#run(data, states));
    this.#tail = result.catch(() => undefined);
    return result;
  }

  reset(env: number): void {
    this.#tail = this.#tail.then(() => this.runners.forEach((runner) => runner.reset(env)));
  }

  release(): void {
    void this.#tail.then(() => this.runners.forEach((runner) => runner.release?.()));
  }

  async #run(input: TensorData, states: readonly SensorState[]): Promise<TensorData> {
    let values: Float32Array = input instanceof Float32Array ? input : new Float32Array(input);
    if (this.infiniteHoles) values = values.map((value) => (Number.isFinite(value) ? value : 0));
    for (const runner of this.runners) values = await runner.run(values, states);
    if (this.infiniteHoles)
      return values.map((value, at) => (value > 0 ? value : input[at] < 0 ? -Infinity : Infinity));
    const { dtype } = this.layout;
    if (dtype === 'float32') return values;
    const { data } = Tensor.zeros(dtype, [values.length]);
    for (let at = 0; at < values.length; at++) data[at] = clamp(values[at] + 0.5, 0, LARGEST[dtype]);
    return data;
  }
}
