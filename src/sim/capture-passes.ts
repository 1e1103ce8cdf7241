/** Runs a sensor model over the environments in passes, and gathers what it makes on the host or on the GPU. */
import { slice, type Device, type DeviceBuffer } from '../compute/device.js';
import type { GpuDevice } from '../compute/gpu-device.js';
import { InputError } from '../core/errors.js';
import { byteLengthOf, bytesOf, Tensor } from '../core/tensor.js';
import { clamp, roundUp } from '../core/vector.js';
import type { ChannelLayout } from '../sensors/common/channels.js';
import { ArrayPool } from '../sensors/common/array-pool.js';
import type { Output } from '../sensors/common/model.js';
import type { CapturePlan } from './capture-plan.js';
import type { GpuTensor } from './sensor.js';

/** Environments are rendered together until a buffer would pass this size. */
const PASS_BYTES = 2 ** 26;
const PROGRESS_INTERVAL_MS = 200;

/** Queues every pass, and gives `take` each result with its place among the channel's bytes. */
function runPasses(
  { model, envs, stateIn, ...plan }: CapturePlan,
  pool: ArrayPool,
  take: (channel: string, output: Output, byteOffset: number) => void,
): void {
  const channels = new Set(plan.channels);
  const fitting = Math.max(Math.floor(PASS_BYTES / model.bytesPerEnv), 1);
  // Four at a time keeps every pass of a byte image on a whole word.
  const perPass = fitting < 4 ? fitting : fitting - (fitting % 4);
  for (let first = 0; first < envs.length; first += perPass) {
    const states = envs.slice(first, first + perPass).map(stateIn);
    const outputs = model.capture({ ...plan, channels, states, pool });
    for (const channel of channels) {
      const [output, { dtype, shape }] = [outputs[channel] as Output, model.layouts[channel]];
      const bytes = byteLengthOf(dtype, shape);
      take(channel, output instanceof Promise ? output : slice(output, 0, bytes * states.length), bytes * first);
    }
    // A failure is reported through the channels that were asked for.
    for (const output of Object.values(outputs)) if (output instanceof Promise) output.catch(() => undefined);
  }
}

export function tensorLayout(
  { model, batched, envs }: CapturePlan,
  channel: string,
  given?: Tensor | GpuTensor,
): ChannelLayout {
  const { dtype, shape: own } = model.layouts[channel];
  const shape = batched ? [envs.length, ...own] : own;
  if (!given || (given.dtype === dtype && given.shape.join() === shape.join())) return { dtype, shape };
  throw new InputError(
    `into.${channel} must be ${dtype} [${shape.join(', ')}], not ${given.dtype} [${given.shape?.join(', ')}]`,
  );
}

/** Reports how many of the dispatches queued since `first` have ended, until `work` does. */
async function withProgress(
  work: Promise<unknown>,
  { counters }: Device,
  first: number,
  report?: (done: number) => void,
): Promise<void> {
  const count = counters.dispatches - first;
  const timer =
    report && setInterval(() => report(clamp((counters.dispatchesDone - first) / count, 0, 1)), PROGRESS_INTERVAL_MS);
  await work.finally(() => clearInterval(timer));
  report?.(1);
}

/** `take` gets each piece of each channel, whose bytes last only for that call. */
export async function captureToSinks(
  device: Device,
  plan: CapturePlan,
  take: (channel: string, byteOffset: number, bytes: Uint8Array) => void,
): Promise<void> {
  const arrivals: Promise<void>[] = [];
  const pool = new ArrayPool(plan.model);
  runPasses(plan, pool, (channel, output, byteOffset) => {
    const set = (bytes: Uint8Array): void => take(channel, byteOffset, bytes);
    arrivals.push(
      output instanceof Promise
        ? output.then((data) => set(bytesOf(data)))
        : device.read(output, { byteLength: output.byteLength, set }),
    );
  });
  // All must end before a failure is told, since the caller may then use the memory for something else.
  for (const outcome of await Promise.allSettled(arrivals)) if (outcome.status === 'rejected') throw outcome.reason;
  pool.recycle();
}

/** Without a leading axis, a list is cut to its length, which is why it cannot be written `into` a tensor. */
export async function captureToHost(
  device: Device,
  plan: CapturePlan,
  into: Readonly<Partial<Record<string, Tensor>>> = {},
  onProgress?: (done: number) => void,
): Promise<Record<string, Tensor>> {
  const isCut = (channel: string): boolean => !plan.batched && plan.model.layouts[channel].isList === true;
  const channels = [...new Set(plan.channels.some(isCut) ? [...plan.channels, 'count'] : plan.channels)];
  const tensors: Record<string, Tensor> = {};
  for (const channel of channels) {
    const given = isCut(channel) ? undefined : into[channel];
    const { dtype, shape } = tensorLayout(plan, channel, given);
    tensors[channel] = given ?? Tensor.zeros(dtype, shape);
  }
  const queuedBefore = device.counters.dispatches;
  const work = captureToSinks(device, { ...plan, channels }, (channel, byteOffset, bytes) =>
    bytesOf(tensors[channel].data).set(bytes, byteOffset),
  );
  await withProgress(work, device, queuedBefore, onProgress);
  const finished = (channel: string): Tensor => {
    if (!isCut(channel)) return tensors[channel];
    const [{ data, shape, strides }, [count]] = [tensors[channel], tensors.count.data];
    return new Tensor(data.subarray(0, count * strides[0]), [count, ...shape.slice(1)]);
  };
  return Object.fromEntries(plan.channels.map((channel) => [channel, finished(channel)]));
}

/** What a model finishes on the host is sent back up. */
export async function captureToGpu(
  device: GpuDevice,
  plan: CapturePlan,
  into: Readonly<Partial<Record<string, GpuTensor>>> = {},
): Promise<Record<string, GpuTensor>> {
  const tensors: Record<string, GpuTensor> = {};
  for (const channel of plan.channels) {
    const { dtype, shape } = tensorLayout(plan, channel, into[channel]);
    tensors[channel] = into[channel] ?? { buffer: device.createCallerBuffer(byteLengthOf(dtype, shape)), shape, dtype };
  }
  const uploads: Promise<void>[] = [];
  const upload = (data: ArrayBufferView, target: GPUBuffer, byteOffset: number): void => {
    const staging: DeviceBuffer = device.allocate(roundUp(data.byteLength, 4));
    device.write(staging, data);
    device.copyOut(staging, target, byteOffset);
    device.free(staging);
  };
  const pool = new ArrayPool(plan.model);
  runPasses(plan, pool, (channel, output, byteOffset) => {
    if (output instanceof Promise)
      uploads.push(output.then((data) => upload(data, tensors[channel].buffer, byteOffset)));
    else device.copyOut(output, tensors[channel].buffer, byteOffset);
  });
  await Promise.all(uploads);
  await device.submitted();
  pool.recycle();
  return tensors;
}
