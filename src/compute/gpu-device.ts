import { DeviceError, InputError, messageOf } from '../core/errors.js';
import { bytesOf } from '../core/tensor.js';
import { roundUp } from '../core/vector.js';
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
import { labelOf } from './adapter-info.js';
import type { Adapter } from './gpu-adapters.js';
import { GpuPrograms, JOB_BYTES, type Guard } from './gpu-programs.js';
import type { Bindings, Kernel } from './kernel.js';
import type { Fields, Values } from './struct.js';
import { loadShaderFiles, type ShaderFiles } from './wgsl.js';

// WebGPU's flags, which Node does not have as globals.
const [MAP_READ, COPY_SRC, COPY_DST, UNIFORM, STORAGE] = [1, 4, 8, 64, 128];
const STORAGE_USAGE = STORAGE | COPY_SRC | COPY_DST;
const ERROR_FILTERS = ['validation', 'out-of-memory', 'internal'] as const;
const JOBS_PER_SUBMIT = 64;
/** A driver's watchdog times a whole submission. A light kernel's time goes with the memory that it is given. */
const BYTES_PER_SUBMIT = 2 ** 29;
const MAX_WORKGROUPS = 65_535;
/** After this many long submissions the queue waits for the GPU, so that progress shows and a signal gets in. */
const SUBMITS_BETWEEN_WAITS = 16;
const MAX_IDLE_STAGING_BUFFERS = 32;

const LOOPS_CUT =
  'the graphics driver ended a shader early at its limit on loops, so this frame is wrong; use fewer lights, a lower ' +
  'maxDepth, or the cpu backend';

/** Dawn's instances, which must outlive their devices. */
const instancesInUse = new Set<GPU>();

/** WebGPU. Dispatches gather in one command buffer until something has to be written or read. */
export class GpuDevice implements Device {
  readonly backend = 'gpu';
  readonly maxBufferBytes: number;
  readonly counters = new Counters();
  timings?: Map<string, number>;

  readonly #queue = new CommandQueue();
  readonly #programs: GpuPrograms;
  readonly #buffers = new Map<number, GPUBuffer>();
  readonly #idleStaging: GPUBuffer[] = [];
  readonly #jobs: GPUBuffer;
  readonly #jobData = new DataView(new ArrayBuffer(JOBS_PER_SUBMIT * JOB_BYTES));
  readonly #loopsCut: DeviceBuffer;
  /** WebGPU's verdicts on earlier calls, and read-backs, that are still to come. */
  readonly #checks = new Set<Promise<unknown>>();
  readonly #reads = new Set<Promise<unknown>>();
  #encoder?: GPUCommandEncoder;
  #jobCount = 0;
  #boundBytes = 0;
  #longSubmits = 0;
  #lastHandle = 0;

  static async open(found: Adapter): Promise<GpuDevice> {
    const { adapter, instance, api, isSoftware } = found;
    const name = labelOf(found);
    const requiredFeatures = adapter.features.has('subgroups') ? (['subgroups'] as const) : [];
    const { maxStorageBufferBindingSize, maxBufferSize } = adapter.limits;
    const gpu = await adapter
      .requestDevice({ requiredFeatures, requiredLimits: { maxStorageBufferBindingSize, maxBufferSize } })
      .catch((cause: unknown) => {
        throw new DeviceError(`${name} could not be opened: ${messageOf(cause)}`, { cause });
      });
    instancesInUse.add(instance);
    return new GpuDevice(
      gpu,
      `gpu (${name}, ${api}${isSoftware ? ', in software' : ''})`,
      await loadShaderFiles(),
      instance,
    );
  }

  static async adopt(gpu: GPUDevice): Promise<GpuDevice> {
    return new GpuDevice(gpu, "gpu (the caller's device)", await loadShaderFiles());
  }

  private constructor(
    readonly gpu: GPUDevice,
    readonly description: string,
    files: ShaderFiles,
    /** Set if the device is ours to destroy. */
    private readonly instance?: GPU,
  ) {
    this.maxBufferBytes = Math.min(gpu.limits.maxStorageBufferBindingSize, gpu.limits.maxBufferSize, 2 ** 31);
    this.#jobs = gpu.createBuffer({ size: this.#jobData.byteLength, usage: UNIFORM | COPY_DST });
    this.#programs = new GpuPrograms(gpu, files, this.#jobs, this.#guard);
    this.#loopsCut = this.allocate(4);
    void gpu.lost.then(({ message }) =>
      this.#queue.fail(new DeviceError(`the GPU device was lost: ${message.split('\n')[0]}`)),
    );
  }

  allocate(byteLength: number): DeviceBuffer {
    this.#buffers.set(++this.#lastHandle, this.createCallerBuffer(byteLength));
    this.counters.allocated(byteLength);
    return { handle: this.#lastHandle, byteOffset: 0, byteLength };
  }

  /** A buffer that this device does not keep track of. */
  createCallerBuffer(byteLength: number): GPUBuffer {
    const [size, mebibytes] = [roundUp(Math.max(byteLength, 1), 16), Math.ceil(byteLength / 2 ** 20)];
    if (size > this.maxBufferBytes) {
      const limit = Math.floor(this.maxBufferBytes / 2 ** 20);
      throw new DeviceError(
        `out of GPU memory: a buffer of ${mebibytes} MiB is needed, and this GPU binds ${limit}; use the cpu backend`,
      );
    }
    return this.#guard(`allocate ${mebibytes} MiB`, () => this.gpu.createBuffer({ size, usage: STORAGE_USAGE }));
  }

  free(buffer: DeviceBuffer): void {
    this.counters.liveBytes -= buffer.byteLength;
    this.#queue.inTurn(() => {
      this.#submit();
      this.#raw(buffer).destroy();
      this.#buffers.delete(buffer.handle);
    });
  }

  write(target: DeviceBuffer, data: ArrayBufferView): void {
    this.counters.bytesWritten += data.byteLength;
    let bytes = bytesOf(data);
    if (!this.#queue.isIdle || bytes.length % 4 !== 0 || !(bytes.buffer instanceof ArrayBuffer)) {
      bytes = new Uint8Array(roundUp(bytes.length, 4));
      bytes.set(bytesOf(data));
    }
    this.#queue.inTurn(() => {
      this.#submit();
      if (bytes.length > 0)
        this.gpu.queue.writeBuffer(this.#raw(target), target.byteOffset, bytes as Uint8Array<ArrayBuffer>);
    });
  }

  copy(target: DeviceBuffer, source: DeviceBuffer): void {
    this.#queue.inTurn(() => this.#encodeCopy(source, this.#raw(target), target.byteOffset));
  }

  copyOut(source: DeviceBuffer, target: GPUBuffer, byteOffset: number): void {
    if (byteOffset % 4 !== 0)
      throw new InputError('a batch of images this large stays on the GPU only if each is a multiple of 4 bytes');
    this.#queue.inTurn(() => this.#encodeCopy(source, target, byteOffset));
  }

  clear(target: DeviceBuffer): void {
    this.#queue.inTurn(() =>
      this.#commands().clearBuffer(this.#raw(target), target.byteOffset, roundUp(target.byteLength, 4)),
    );
  }

  run<P extends Fields, B extends Bindings>(
    kernel: Kernel<P, B>,
    [columns, rows]: Grid,
    params: Values<P>,
    buffers: BuffersOf<B>,
  ): void {
    const { tile = [1, 1], cellsPerSubmit = Infinity, workOfCell, checksLoops } = kernel.shader ?? {};
    const bound = [
      ...Object.keys(kernel.buffers).map((name) => buffers[name]),
      ...(checksLoops ? [this.#loopsCut] : []),
    ];
    const cellsAtOnce = cellsPerSubmit / Math.max(workOfCell?.(params as Record<string, number>) ?? 1, 1);
    const rowsAtOnce = tile[1] * Math.min(Math.ceil(cellsAtOnce / columns / tile[1]), MAX_WORKGROUPS);
    for (let firstRow = 0; firstRow < rows; firstRow += rowsAtOnce) {
      const workgroups = [
        Math.ceil(columns / tile[0]),
        Math.ceil(Math.min(rowsAtOnce, rows - firstRow) / tile[1]),
      ] as const;
      const dispatch = (): void => this.#dispatch(kernel, { ...params, columns, rows, firstRow }, bound, workgroups);
      const count = ++this.counters.dispatches;
      const isLong = cellsPerSubmit < Infinity;
      if (this.timings || (isLong && ++this.#longSubmits % SUBMITS_BETWEEN_WAITS === 0)) {
        this.#queue.enqueue(() => this.#runAndWait(kernel.name, dispatch, count));
      } else {
        this.#queue.inTurn(dispatch);
        if (isLong) this.#queue.inTurn(() => this.#submit());
      }
    }
  }

  read(source: DeviceBuffer, target: ArrayBufferView | ByteSink): Promise<void> {
    this.counters.bytesRead += target.byteLength;
    let arrival: Promise<void> | undefined;
    this.#queue.inTurn(() => {
      arrival = this.#readBack({ ...source, byteLength: target.byteLength }, sinkOf(target));
    });
    const done = this.#queue.drained().then(async () => {
      await arrival;
      await this.#verdict();
    });
    track(this.#reads, done);
    return done;
  }

  /** Resolves when everything so far is in the GPU's queue, and WebGPU has accepted it. */
  async submitted(): Promise<void> {
    this.#queue.inTurn(() => this.#submit());
    await this.#queue.drained();
    await this.#verdict();
  }

  finish(): Promise<void> {
    return this.read(this.#loopsCut, new Uint8Array(4));
  }

  async dispose(): Promise<void> {
    await this.finish().catch(() => undefined);
    await Promise.all(this.#reads);
    for (const buffer of [...this.#buffers.values(), ...this.#idleStaging, this.#jobs]) buffer.destroy();
    if (!this.instance) return;
    this.gpu.destroy();
    await this.gpu.lost;
    instancesInUse.delete(this.instance);
  }

  readonly #guard: Guard = (action, work) => {
    for (const filter of ERROR_FILTERS) this.gpu.pushErrorScope(filter);
    try {
      return work();
    } finally {
      for (const filter of ERROR_FILTERS.toReversed()) {
        const complain = (error: GPUError | null): void => {
          const start = filter === 'out-of-memory' ? 'out of GPU memory: could not' : 'the GPU could not';
          if (error) this.#queue.fail(new DeviceError(`${start} ${action}: ${error.message.trim()}`));
        };
        track(this.#checks, this.gpu.popErrorScope().then(complain));
      }
    }
  };

  async #verdict(): Promise<void> {
    await Promise.all(this.#checks);
    this.#queue.check();
  }

  #raw({ handle }: DeviceBuffer): GPUBuffer {
    const buffer = this.#buffers.get(handle);
    if (!buffer) throw new Error(`buffer ${handle} has been freed`);
    return buffer;
  }

  #commands(): GPUCommandEncoder {
    return (this.#encoder ??= this.gpu.createCommandEncoder());
  }

  #encodeCopy(source: DeviceBuffer, target: GPUBuffer, byteOffset: number): void {
    this.#commands().copyBufferToBuffer(
      this.#raw(source),
      source.byteOffset,
      target,
      byteOffset,
      roundUp(source.byteLength, 4),
    );
  }

  #dispatch(kernel: Kernel, job: Values<Fields>, bound: readonly DeviceBuffer[], [across, down]: Grid): void {
    if (this.#jobCount === JOBS_PER_SUBMIT || this.#boundBytes >= BYTES_PER_SUBMIT) this.#submit();
    for (const { byteLength } of bound) this.#boundBytes += byteLength;
    const jobOffset = this.#jobCount++ * JOB_BYTES;
    kernel.uniforms.write(this.#jobData, jobOffset, job);
    const key = bound.map(({ handle, byteOffset, byteLength }) => `${handle}+${byteOffset}:${byteLength}`).join();
    const resources = bound.map((buffer) => ({
      buffer: this.#raw(buffer),
      offset: buffer.byteOffset,
      size: roundUp(buffer.byteLength, 16),
    }));
    const pass = this.#commands().beginComputePass();
    pass.setPipeline(this.#programs.pipeline(kernel, job));
    pass.setBindGroup(0, this.#programs.bindGroup(kernel, key, resources), [jobOffset]);
    pass.dispatchWorkgroups(across, down);
    pass.end();
  }

  #submit(): void {
    const [encoder, jobBytes] = [this.#encoder, this.#jobCount * JOB_BYTES];
    if (!encoder) return;
    this.#encoder = undefined;
    this.#jobCount = this.#boundBytes = 0;
    this.#guard('run its commands', () => {
      if (jobBytes > 0) this.gpu.queue.writeBuffer(this.#jobs, 0, this.#jobData.buffer, 0, jobBytes);
      this.gpu.queue.submit([encoder.finish()]);
    });
  }

  async #runAndWait(name: string, dispatch: () => void, count: number): Promise<void> {
    const start = performance.now();
    dispatch();
    this.#submit();
    await this.gpu.queue.onSubmittedWorkDone();
    this.counters.dispatchesDone = count;
    this.timings?.set(name, (this.timings.get(name) ?? 0) + performance.now() - start);
  }

  /** Each read has a staging buffer of its own, so the next frame need not wait for it. */
  async #readBack(source: DeviceBuffer, target: ByteSink): Promise<void> {
    const flagAt = roundUp(target.byteLength, 4);
    const idle = this.#idleStaging.findIndex(({ size }) => size === flagAt + 4);
    const make = (): GPUBuffer => this.gpu.createBuffer({ size: flagAt + 4, usage: MAP_READ | COPY_DST });
    try {
      const staging =
        idle < 0 ? this.#guard('allocate memory to read back', make) : this.#idleStaging.splice(idle, 1)[0];
      this.#encodeCopy(source, staging, 0);
      this.#encodeCopy(this.#loopsCut, staging, flagAt);
      this.#submit();
      await staging.mapAsync(MAP_READ);
      const mapped = new Uint8Array(staging.getMappedRange());
      if (mapped[flagAt]) this.#queue.fail(new DeviceError(LOOPS_CUT));
      else target.set(mapped.subarray(0, target.byteLength));
      staging.unmap();
      if (this.#idleStaging.push(staging) > MAX_IDLE_STAGING_BUFFERS) this.#idleStaging.shift()?.destroy();
    } catch (cause) {
      // The cause, if WebGPU names one, says more than the failed mapping does.
      await Promise.all(this.#checks);
      this.#queue.fail(
        new DeviceError(`the GPU device was lost before a result could be read: ${messageOf(cause)}`, { cause }),
      );
    }
  }
}

/** Keeps a promise that never rejects in `set`, for as long as `work` is pending. */
function track(set: Set<Promise<unknown>>, work: Promise<unknown>): void {
  const settled: Promise<unknown> = work.catch(() => undefined).then(() => set.delete(settled));
  set.add(settled);
}
