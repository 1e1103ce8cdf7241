import { z } from 'zod';
import type { Backend } from '../compute/device.js';
import { InputError } from '../core/errors.js';
import { imageSchema, type Image } from '../core/image.js';
import { Tensor, type TensorData } from '../core/tensor.js';
import { validate } from '../core/validate.js';
import { SPELLINGS, type Spelling, type StoredDepth } from '../resense/reading.js';
import { Rig } from '../resense/rig.js';
import { withSharedRig } from '../resense/shared-rig.js';
import { ResenseJob } from './resense-job.js';
import { resenseSchema, senseSchema, type ResenseOptions, type SenseOptions } from './resense-options.js';

export type { ResenseOptions };
/** One image, or a tensor of [H, W], [N, H, W] or [N, H, W, 1]. Whole numbers need a `depthScale`. */
export type DepthImage = Image<TensorData> | Tensor;

/** Turns clean depth into sensed depth again and again, on one device and in the same buffers. */
export interface Resenser {
  readonly backend: Backend;
  readonly description: string;
  /** Each call has new noise. `options` take the place of the resenser's own for this call. */
  sense(depth: DepthImage, options?: SenseOptions): Promise<Tensor<Float32Array>>;
  /** The calls that follow get the noise that a new resenser with this seed would give. */
  reseed(seed: number): void;
  dispose(): Promise<void>;
}

const depthData = z.custom<TensorData>(
  (value) => [Float32Array, Uint8Array, Uint16Array, Uint32Array].some((type) => value instanceof type),
  'must be a Float32Array, or with depthScale a Uint16Array',
);
const depthImageSchema = imageSchema(depthData, [1]);

export function asStored(depth: DepthImage): StoredDepth {
  if (!(depth instanceof Tensor)) {
    const { width, height, data } = validate(depthImageSchema, depth, 'depth');
    return asStored(new Tensor(data, [height, width]));
  }
  const { shape, data, dtype } = depth;
  return { shape, data, wholeBits: dtype === 'float32' ? undefined : 8 * data.BYTES_PER_ELEMENT };
}

/** `resense` for the parts of depthcast that reach below the public API. With `keep`, its buffers are never let go. */
export async function resenseChannels(
  depth: StoredDepth,
  options: ResenseOptions,
  { say = SPELLINGS.typescript, channels, keep }: { say?: Spelling; channels?: readonly string[]; keep?: boolean } = {},
): ReturnType<ResenseJob['run']> {
  const settings = validate(resenseSchema, options, 'options');
  const { seed, frame } = settings;
  const job = await ResenseJob.create(settings, say);
  return withSharedRig({ ...settings, keep }, async (rig) => {
    await rig.handTo(job.assets);
    return job.run(rig, depth, { seed, frame, channels });
  });
}

/**
 * What a depth camera would have reported in place of clean depth: metres, in the same shape and frame, with 0 for a
 * hole. The same seed gives the same noise.
 *
 * @example
 * const sensed = await resense({ width, height, data }, { preset: 'd435', intrinsics: { fx: 430 } });
 */
export async function resense(depth: DepthImage, options: ResenseOptions): Promise<Tensor<Float32Array>> {
  return (await resenseChannels(asStored(depth), options)).depth;
}

/**
 * `resense` for a stream of images, with new noise at each call.
 *
 * @example
 * const resenser = await createResenser({ preset: 'd435', intrinsics: { fovDeg: 87 }, seed: 1 });
 * const sensed = await resenser.sense(batch);
 * await resenser.dispose();
 */
export async function createResenser(options: ResenseOptions = {}): Promise<Resenser> {
  const settings = validate(resenseSchema, options, 'options');
  const job = await ResenseJob.create(settings, SPELLINGS.typescript);
  const rig = await Rig.open(settings);
  await rig.handTo(job.assets);
  let { seed, frame } = settings;
  let queue: Promise<unknown> = Promise.resolve();
  let disposed: Promise<void> | undefined;
  return {
    backend: rig.simulator.backend,
    description: rig.simulator.description,
    async sense(depth, changes = {}) {
      if (disposed) throw new InputError('the resenser has been disposed');
      const stored = asStored(depth);
      const request = { ...validate(senseSchema, changes, 'options'), seed, frame: frame++ };
      const sensed = queue.then(() => job.run(rig, stored, request));
      queue = sensed.catch(() => undefined);
      return (await sensed).depth;
    },
    reseed(value) {
      [seed, frame] = [validate(z.int(), value, 'seed'), 0];
    },
    dispose: () => (disposed ??= queue.then(() => rig.dispose())),
  };
}
