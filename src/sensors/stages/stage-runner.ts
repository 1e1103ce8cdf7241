import type { Device } from '../../compute/device.js';
import { InputError, messageOf } from '../../core/errors.js';
import { quickNormal, randomKey, uniform } from '../../core/random.js';
import type { SensorState } from '../common/model.js';
import { compileStage, type CompiledStage, type StageImage } from './compile.js';
import { PixelKernel, type Plane } from './gpu-js.js';
import type { CustomStage } from './stage.js';

/** What a stage remembers of one environment. The newest input comes first. */
interface Memory {
  readonly inputs: readonly Float32Array[];
  readonly output?: Float32Array;
}

type Frame = Pick<SensorState, 'env' | 'frameKey'>;

const UNUSED: Plane = { data: new Float32Array(1), columns: 1 };
const BLANK: Memory = { inputs: [] };

function stacked(images: readonly (Float32Array | undefined)[], size: number, columns: number): Plane {
  const data = new Float32Array(images.length * size);
  images.forEach((image, index) => image && data.set(image, index * size));
  return data.length > 0 ? { data, columns } : UNUSED;
}

/** One stage of one sensor. */
export class StageRunner {
  readonly output: StageImage;
  readonly #compiled: CompiledStage;
  readonly #kernel: PixelKernel;
  /** Capturing one frame twice must give the same result, so what was known before it is kept too. */
  readonly #memories = new Map<number, { frameKey: number; before: Memory; after: Memory }>();

  constructor(
    device: Device,
    private readonly stage: CustomStage,
    private readonly input: StageImage,
    private readonly index: number,
  ) {
    const { shrink = 1 } = stage;
    const [width, height] = [input.width, input.height].map((side) => Math.floor(side / shrink));
    if (width * height === 0)
      throw new InputError(`an image of ${input.width}x${input.height} cannot be made ${shrink} times smaller`);
    this.output = { ...input, width, height, focal: input.focal / shrink };
    this.#compiled = compileStage(stage, input);
    this.#kernel = new PixelKernel(device, this.#compiled.source, width * input.components);
  }

  /** Compiles it, so that a mistake shows now and not at the first frame. */
  async check(): Promise<void> {
    const { width, height, components } = this.input;
    try {
      await this.run(new Float32Array(width * height * components), [{ env: -1, frameKey: 0 }]);
    } catch (cause) {
      const advice = 'it can use only its arguments, numbers, Math, if and for';
      throw new InputError(`it does not compile (${messageOf(cause).split(/ on line|\n/)[0]}); ${advice}`, { cause });
    }
    this.reset(-1);
  }

  async run(data: Float32Array, frames: readonly Frame[]): Promise<Float32Array> {
    const { memory = 0 } = this.stage;
    const { remembers } = this.#compiled;
    const [inColumns, outColumns] = [this.input, this.output].map(({ width, components }) => width * components);
    const [inSize, outSize] = [inColumns * this.input.height, outColumns * this.output.height];
    const known = frames.map(({ env, frameKey }) => {
      const held = this.#memories.get(env);
      return (held?.frameKey === frameKey ? held.before : held?.after) ?? BLANK;
    });
    const past = known.flatMap(({ inputs }) =>
      Array.from({ length: remembers ? memory : 0 }, (_, ago) => inputs.at(ago)),
    );
    const output = await this.#kernel.run(this.output.height * frames.length, [
      { data, columns: inColumns },
      this.#randomPlanes(frames, outSize, outColumns),
      stacked(past, inSize, inColumns),
      stacked(remembers ? known.map((before) => before.output) : [], outSize, outColumns),
    ]);
    for (const [index, { env, frameKey }] of remembers ? frames.entries() : []) {
      const inputs = [data.slice(index * inSize, (index + 1) * inSize), ...known[index].inputs].slice(0, memory);
      const after = { inputs, output: output.slice(index * outSize, (index + 1) * outSize) };
      this.#memories.set(env, { frameKey, before: known[index], after });
    }
    return output;
  }

  reset(env: number): void {
    this.#memories.delete(env);
  }

  release(): void {
    this.#kernel.release();
  }

  /** Drawn here, since gpu.js has no whole numbers to hash. Both backends so get the same ones. */
  #randomPlanes(frames: readonly Frame[], size: number, columns: number): Plane {
    const { streams } = this.#compiled;
    const data = new Float32Array(frames.length * streams.length * size);
    let at = 0;
    for (const { frameKey } of frames) {
      for (const stream of streams) {
        const key = randomKey(frameKey, 'stage', this.index, stream);
        // Rounding to a float must not make a uniform number 1.
        if (stream.startsWith('uniform'))
          for (let value = 0; value < size; value++) data[at++] = uniform(key, value) * (1 - 2 ** -24);
        else for (let value = 0; value < size; value++) data[at++] = quickNormal(key, value);
      }
    }
    return data.length > 0 ? { data, columns } : UNUSED;
  }
}
