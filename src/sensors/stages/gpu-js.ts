/** Runs kernels through gpu.js: as WebAssembly for the cpu backend, and on the simulator's own device for the gpu. */
import type { Device } from '../../compute/device.js';
import { GpuDevice } from '../../compute/gpu-device.js';

type GpuJsKernel = ((...inputs: unknown[]) => Promise<Float32Array[]> | Float32Array[]) & { destroy(): void };

/** The parts that are used. Its own types leave out the WebGPU context. */
interface GpuJs {
  GPU: new (settings: { mode: string }) => { createKernel(source: string, settings: object): GpuJsKernel };
  input(data: Float32Array, size: [columns: number, rows: number]): unknown;
  WebGPUContext: object;
}

export interface Plane {
  readonly data: Float32Array;
  readonly columns: number;
}

/** Loops without a fixed end stop after this many turns. */
const LOOP_LIMIT = 100_000;

let building: Promise<unknown> = Promise.resolve();

/** gpu.js opens a device of its own for the whole process. While `build` runs it is given ours instead. */
function onDevice<T>({ WebGPUContext }: GpuJs, device: GPUDevice, build: () => Promise<T>): Promise<T> {
  const result = building.then(async () => {
    const usual = Object.getOwnPropertyDescriptors(WebGPUContext);
    Object.defineProperties(WebGPUContext, {
      isSupported: { value: true, configurable: true },
      acquire: { value: async () => ({ device, isLost: false }), configurable: true },
    });
    try {
      return await build();
    } finally {
      Object.defineProperties(WebGPUContext, { isSupported: usual.isSupported, acquire: usual.acquire });
    }
  });
  building = result.catch(() => undefined);
  return result;
}

/** One source, compiled for each size of output that it is run at. */
export class PixelKernel {
  readonly #kernels = new Map<number, GpuJsKernel>();

  constructor(
    private readonly device: Device,
    private readonly source: string,
    private readonly columns: number,
  ) {}

  async run(rows: number, planes: readonly Plane[]): Promise<Float32Array> {
    const { default: gpuJs } = (await import('#gpu.js')) as unknown as { default: GpuJs };
    const inputs = [...planes.map(({ data, columns }) => gpuJs.input(data, [columns, data.length / columns])), 1];
    const gpu = this.device instanceof GpuDevice ? this.device.gpu : undefined;
    const build = async (): Promise<Float32Array[]> => {
      const argumentTypes = [...planes.map(() => 'Input'), 'Float'];
      const settings = { output: [this.columns, rows], argumentTypes, loopMaxIterations: LOOP_LIMIT };
      const kernel = new gpuJs.GPU({ mode: gpu ? 'webgpu' : 'webasm' }).createKernel(this.source, settings);
      const lines = await kernel(...inputs);
      this.#kernels.set(rows, kernel);
      return lines;
    };
    const lines = await (this.#kernels.get(rows)?.(...inputs) ?? (gpu ? onDevice(gpuJs, gpu, build) : build()));
    const output = new Float32Array(this.columns * rows);
    lines.forEach((line, row) => output.set(line, row * this.columns));
    return output;
  }

  release(): void {
    for (const kernel of this.#kernels.values()) kernel.destroy();
    this.#kernels.clear();
  }
}
