import { bytesOf, Tensor, type DType, type TensorData } from '../core/tensor.js';
import type { Bindings, Kernel } from './kernel.js';
import type { Fields, Values } from './struct.js';

export type Backend = 'cpu' | 'gpu';

/** Slices of a buffer must start on a multiple of this, WebGPU's default alignment for bindings. */
export const BUFFER_ALIGNMENT = 256;

/** A range of a device's memory. */
export interface DeviceBuffer {
  /** Names the allocation on its device. */
  readonly handle: number;
  readonly byteOffset: number;
  readonly byteLength: number;
}

export function slice(buffer: DeviceBuffer, byteOffset: number, byteLength: number): DeviceBuffer {
  return { handle: buffer.handle, byteOffset: buffer.byteOffset + byteOffset, byteLength };
}

/** Takes bytes that last only for the call, as a Uint8Array's own `set` does. */
export interface ByteSink {
  readonly byteLength: number;
  set(bytes: Uint8Array): void;
}

export const sinkOf = (target: ArrayBufferView | ByteSink): ByteSink =>
  ArrayBuffer.isView(target) ? bytesOf(target) : target;

export type Grid = readonly [columns: number, rows: number];
export type BuffersOf<B extends Bindings> = { readonly [K in keyof B]: DeviceBuffer };

/** Running totals, for progress, the benchmark and tests. */
export class Counters {
  dispatches = 0;
  dispatchesDone = 0;
  bytesWritten = 0;
  bytesRead = 0;
  allocations = 0;
  liveBytes = 0;
  peakBytes = 0;

  allocated(bytes: number): void {
    this.allocations++;
    this.liveBytes += bytes;
    this.peakBytes = Math.max(this.peakBytes, this.liveBytes);
  }
}

/**
 * Where kernels run. Calls take effect in the order made and return at once; only `read` and `finish` wait.
 * After a failure they reject with a DeviceError.
 */
export interface Device {
  readonly backend: Backend;
  readonly description: string;
  /** The largest buffer that a kernel can be given. */
  readonly maxBufferBytes: number;
  readonly counters: Counters;
  /** While this is set, each kernel's milliseconds are added to it by name. Kernels then do not overlap. */
  timings?: Map<string, number>;

  /** New memory holds zeros. */
  allocate(byteLength: number): DeviceBuffer;
  free(buffer: DeviceBuffer): void;
  /** `data` may be changed as soon as this returns. */
  write(target: DeviceBuffer, data: ArrayBufferView): void;
  copy(target: DeviceBuffer, source: DeviceBuffer): void;
  clear(target: DeviceBuffer): void;
  run<P extends Fields, B extends Bindings>(
    kernel: Kernel<P, B>,
    grid: Grid,
    params: Values<NoInfer<P>>,
    buffers: BuffersOf<NoInfer<B>>,
  ): void;
  /** Fills `target` from the start of `source`, as it stands after the calls made so far. */
  read(source: DeviceBuffer, target: ArrayBufferView | ByteSink): Promise<void>;
  finish(): Promise<void>;
  dispose(): Promise<void>;
}

export async function readData(device: Device, source: DeviceBuffer, dtype: DType, count: number): Promise<TensorData> {
  const { data } = Tensor.zeros(dtype, [count]);
  await device.read(source, data);
  return data;
}
