import { bytesOf } from '../core/tensor.js';
import { CommandQueue } from './command-queue.js';
import {
  Counters,
  sinkOf,
  type ByteSink,
  type BuffersOf,
  type Device,
  type DeviceBuffer,
  type Grid,
} from './device.js';
import type { Bindings, Kernel } from './kernel.js';
import type { Fields, Values } from './struct.js';
import { ThreadPool } from './thread-pool.js';
import { loadKernels, WasmHeap } from './wasm-heap.js';

const JOB_BYTES = 1024;
/** The calling thread works too, so it pauses this often to let timers, signals and I/O in. */
const PAUSE_INTERVAL_MS = 200;

const addressOf = (buffer: DeviceBuffer): number => buffer.handle + buffer.byteOffset;

/** WebAssembly SIMD on a pool of threads over one shared memory. A buffer's handle is its address. */
export class CpuDevice implements Device {
  readonly backend = 'cpu';
  readonly description: string;
  readonly maxBufferBytes = 2 ** 31;
  readonly counters = new Counters();
  timings?: Map<string, number>;

  readonly #heap: WasmHeap;
  readonly #pool: ThreadPool;
  readonly #job: number;
  /** Memory from here up has never been used, so it holds zeros and costs nothing until it is. */
  #untouched: number;
  readonly #queue = new CommandQueue();
  #lastPause = 0;

  static async create(threads: number, background = false): Promise<CpuDevice> {
    return new CpuDevice(new WasmHeap(await loadKernels()), threads, background);
  }

  private constructor(
    heap: WasmHeap,
    readonly threads: number,
    background: boolean,
  ) {
    this.description = `cpu (WebAssembly SIMD, ${threads} thread${threads === 1 ? '' : 's'})`;
    this.#heap = heap;
    this.#pool = new ThreadPool(heap, threads, background);
    this.#job = heap.allocate(JOB_BYTES);
    this.#untouched = heap.end;
  }

  allocate(byteLength: number): DeviceBuffer {
    const handle = this.#heap.allocate(byteLength);
    // Nothing queued can refer to it, since `free` waits its turn.
    if (handle < this.#untouched) this.#heap.exports.clearBytes(handle, Math.min(byteLength, this.#untouched - handle));
    this.#untouched = Math.max(this.#untouched, this.#heap.end);
    this.counters.allocated(byteLength);
    return { handle, byteOffset: 0, byteLength };
  }

  free(buffer: DeviceBuffer): void {
    this.counters.liveBytes -= buffer.byteLength;
    this.#queue.inTurn(() => this.#heap.free(buffer.handle));
  }

  write(target: DeviceBuffer, data: ArrayBufferView): void {
    this.counters.bytesWritten += data.byteLength;
    const bytes = this.#queue.isIdle ? bytesOf(data) : bytesOf(data).slice();
    this.#queue.inTurn(() => this.#bytes(target).set(bytes));
  }

  copy(target: DeviceBuffer, source: DeviceBuffer): void {
    this.#queue.inTurn(() => this.#bytes(target).set(this.#bytes(source)));
  }

  clear(target: DeviceBuffer): void {
    this.#queue.inTurn(() => this.#heap.exports.clearBytes(addressOf(target), target.byteLength));
  }

  run<P extends Fields, B extends Bindings>(
    kernel: Kernel<P, B>,
    [columns, rows]: Grid,
    params: Values<P>,
    buffers: BuffersOf<B>,
  ): void {
    this.counters.dispatches++;
    if (this.#queue.isIdle) this.#lastPause = performance.now();
    const addresses = Object.entries<DeviceBuffer>(buffers).map(([name, buffer]) => [name, addressOf(buffer)]);
    const job = kernel.job.pack([{ ...params, columns, rows, firstRow: 0, ...Object.fromEntries(addresses) }]);
    this.#queue.enqueue(async () => {
      const start = performance.now();
      this.#heap.bytes(this.#job, JOB_BYTES).set(job);
      await this.#pool.run(kernel.name, this.#job, rows);
      this.timings?.set(kernel.name, (this.timings.get(kernel.name) ?? 0) + performance.now() - start);
      this.counters.dispatchesDone++;
      if (performance.now() - this.#lastPause < PAUSE_INTERVAL_MS) return;
      await new Promise((resolve) => setTimeout(resolve));
      this.#lastPause = performance.now();
    });
  }

  read(source: DeviceBuffer, target: ArrayBufferView | ByteSink): Promise<void> {
    this.counters.bytesRead += target.byteLength;
    this.#queue.inTurn(() => sinkOf(target).set(this.#heap.bytes(addressOf(source), target.byteLength)));
    return this.finish();
  }

  async finish(): Promise<void> {
    await this.#queue.drained();
    this.#queue.check();
  }

  async dispose(): Promise<void> {
    await this.#queue.drained();
    await this.#pool.stop();
  }

  #bytes(buffer: DeviceBuffer): Uint8Array {
    return this.#heap.bytes(addressOf(buffer), buffer.byteLength);
  }
}
