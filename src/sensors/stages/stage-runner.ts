import type { Device } from '../../compute/device.js';
import { InputError, messageOf } from '../../core/errors.js';
import { quickNormal, randomKey, uniform } from '../../core/random.js';
import { compileStage, type CompiledStage, type StageImage } from './compile.js';
import { PixelKernel, type Plane } from './gpu-js.js';
import { checkShrinkable, FrameMemory, type Runner, type StageFrame } from './runner.js';
import type { CustomStage } from './stage.js';

/** What a stage remembers of one environment. The newest input comes first. */
interface Memory {
  readonly inputs: readonly Float32Array[];
  readonly output?: Float32Array;
}

const UNUSED: Plane = { data: new Float32Array(1), columns: 1 };
const BLANK: Memory = { inputs: [] };

function stacked(images: readonly (Float32Array | undefined)[], size: number, columns: number): Plane {
  const data = new Float32Array(images.length * size);
  images.forEach((image, index) => image && data.set(image, index * size));
  return data.length > 0 ? { data, columns } : UNUSED;
}

/** One per-pixel stage of one sensor. */
export class StageRunner implements Runner {
  readonly output: StageImage;
  readonly #compiled: CompiledStage;
  readonly #kernel: PixelKernel;
  readonly #memory = new FrameMemory<Memory>();

  constructor(
    device: Device,
    private readonly stage: CustomStage,
    private readonly input: StageImage,
    private readonly index: number,
  ) {
    const { shrink = 1 } = stage;
    const [width, height] = [input.width, input.height].map((side) => Math.floor(side / shrink));
    checkShrinkable(input, shrink);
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

  async run(data: Float32Array, frames: readonly StageFrame[]): Promise<Float32Array> {
    const { memory = 0 } = this.stage;
    const { remembers } = this.#compiled;
    const [inColumns, outColumns] = [this.input, this.output].map(({ width, components }) => width * components);
    const [inSize, outSize] = [inColumns * this.input.height, outColumns * this.output.height];
    const known = frames.map((frame) => this.#memory.before(frame) ?? BLANK);
    const past = known.flatMap(({ inputs }) =>
      Array.from({ length: remembers ? memory : 0 }, (_, ago) => inputs.at(ago)),
    );
    const output = await this.#kernel.run(this.output.height * frames.length, [
      { data, columns: inColumns },
      this.#randomPlanes(frames, outSize, outColumns),
      stacked(past, inSize, inColumns),
      stacked(remembers ? known.map((before) => before.output) : [], outSize, outColumns),
    ]);
    for (const [index, frame] of remembers ? frames.entries() : []) {
      const inputs = [data.slice(index * inSize, (index + 1) * inSize), ...known[index].inputs].slice(0, memory);
      this.#memory.keep(frame, { inputs, output: output.slice(index * outSize, (index + 1) * outSize) });
    }
    return output;
  }

  reset(env: number): void {
    this.#memory.forget(env);
  }

  release(): void {
    this.#kernel.release();
  }

  /** Drawn here, since gpu.js has no whole numbers to hash. Both backends so get the same ones. */
  #randomPlanes(frames: readonly StageFrame[], size: number, columns: number): Plane {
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
