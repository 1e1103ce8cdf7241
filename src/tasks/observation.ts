/** Observations are trees of tensors. */
import { InputError } from '../core/errors.js';
import { bytesOf, Tensor } from '../core/tensor.js';

export interface ObservationGroup {
  readonly [key: string]: Observation;
}

export type Observation = Tensor | ObservationGroup;

export const floats = (values: readonly number[], shape = [values.length]): Tensor<Float32Array> =>
  new Tensor(Float32Array.from(values), shape);

/** Each tensor with the keys that lead to it. */
export function leavesOf(observation: Observation, path: readonly string[] = []): [path: readonly string[], Tensor][] {
  if (observation instanceof Tensor) return [[path, observation]];
  return Object.entries(observation).flatMap(([key, branch]) => leavesOf(branch, [...path, key]));
}

export const flattened = (observation: Observation): Tensor<Float32Array> =>
  floats(leavesOf(observation).flatMap(([, { data }]) => Array.from(data)));

/** One observation with a leading axis, from one for each environment. */
export function stack(observations: readonly Observation[], name = 'the observation'): Observation {
  const [first] = observations;
  if (!(first instanceof Tensor)) {
    const branches = (key: string): Observation[] => (observations as ObservationGroup[]).map((group) => group[key]);
    return Object.fromEntries(Object.keys(first).map((key) => [key, stack(branches(key), key)]));
  }
  const stacked = Tensor.zeros(first.dtype, [observations.length, ...first.shape]);
  (observations as Tensor[]).forEach((tensor, index) => {
    if (tensor?.data.length !== first.data.length) throw new InputError(`${name} differs in size between environments`);
    bytesOf(stacked.data).set(bytesOf(tensor.data), index * tensor.data.byteLength);
  });
  return stacked;
}

/** One place along the leading axis, without a copy. */
export const rowOf = ({ data, shape, strides }: Tensor, row: number): Tensor =>
  new Tensor(data.subarray(row * strides[0], (row + 1) * strides[0]), shape.slice(1));

/** Images of one size, joined along their last axis. */
export function joinChannels(images: readonly Tensor[]): Tensor {
  const [height, width] = images[0].shape;
  if (images.some(({ shape }) => shape[0] !== height || shape[1] !== width))
    throw new InputError('flatten needs all sensors to have images of one size');
  const total = images.reduce((sum, { shape }) => sum + shape[2], 0);
  const joined = Tensor.zeros(images[0].dtype, [height, width, total]);
  let first = 0;
  for (const {
    data,
    shape: [, , channels],
  } of images) {
    for (let pixel = 0; pixel < height * width; pixel++)
      for (let channel = 0; channel < channels; channel++)
        joined.data[pixel * total + first + channel] = data[pixel * channels + channel];
    first += channels;
  }
  return joined;
}
