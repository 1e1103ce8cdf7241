import { DeviceError } from '../core/errors.js';
import { roundUp } from '../core/vector.js';
import { readPackageFile } from './platform.js';
import { RangeAllocator } from './range-allocator.js';

const PAGE_BYTES = 65_536;
const MAX_PAGES = 65_536;
/** The module's own tables lie below this. */
const HEAP_START = PAGE_BYTES;
/** A cache line, so that two threads' buffers never share one. */
const ALIGNMENT = 64;
/** SIMD loads may run this far past the end of a buffer. */
const OVERRUN_BYTES = 64;

export type WasmExports = Readonly<Record<string, (...args: number[]) => number>>;

let compiled: Promise<WebAssembly.Module> | undefined;

export function loadKernels(): Promise<WebAssembly.Module> {
  compiled ??= readPackageFile('dist/kernels.wasm').then((bytes) => WebAssembly.compile(bytes));
  return compiled;
}

/** An instance of the kernels, and the shared memory that it works in. */
export class WasmHeap {
  readonly memory = new WebAssembly.Memory({ initial: 2, maximum: MAX_PAGES, shared: true });
  readonly exports: WasmExports;
  readonly #ranges = new RangeAllocator(HEAP_START);

  constructor(readonly module: WebAssembly.Module) {
    this.exports = new WebAssembly.Instance(module, { env: { memory: this.memory } }).exports as WasmExports;
  }

  /** One past the last address in use. */
  get end(): number {
    return this.#ranges.end;
  }

  /** The memory may hold anything. */
  allocate(byteLength: number): number {
    const address = this.#ranges.take(roundUp(byteLength + OVERRUN_BYTES, ALIGNMENT));
    const missing = this.#ranges.end - this.memory.buffer.byteLength;
    try {
      if (missing > 0) this.memory.grow(Math.ceil(missing / PAGE_BYTES));
    } catch (cause) {
      const wanted = Math.ceil(this.#ranges.end / 2 ** 20);
      this.#ranges.release(address);
      const advice = 'use smaller images or fewer triangles';
      throw new DeviceError(`out of memory: ${wanted} MiB are needed, and WebAssembly has 4096 at most; ${advice}`, {
        cause,
      });
    }
    return address;
  }

  free(address: number): void {
    this.#ranges.release(address);
  }

  bytes(address: number, byteLength: number): Uint8Array {
    return new Uint8Array(this.memory.buffer, address, byteLength);
  }
}
