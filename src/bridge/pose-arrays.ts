/** Poses in bulk: x, y, z and then w, x, y, z, or a 3x4 or 4x4 matrix. */
import { InputError } from '../core/errors.js';
import { makePose, Pose } from '../core/pose.js';
import { elementCount } from '../core/tensor.js';
import { Outgoing } from './wire.js';

export interface Shaped {
  readonly data: ArrayLike<number> & { subarray(start: number, end: number): ArrayLike<number> };
  readonly shape: readonly number[];
}

function poseAt({ data }: Shaped, at: number, size: number): Pose {
  if (size > 7) return Pose.fromMatrix(data.subarray(at, at + size));
  const pose = makePose(
    [data[at], data[at + 1], data[at + 2]],
    [data[at + 3], data[at + 4], data[at + 5], data[at + 6]],
  );
  if (![...pose.position, ...pose.wxyz].every(Number.isFinite))
    throw new InputError('a pose needs finite numbers, and a quaternion that is not all zeros');
  return pose;
}

/** For each of `count` things, its one pose for all environments or its list with one for each. */
export function posesOf(array: Shaped, count: number): (Pose | Pose[])[] {
  const { shape } = array;
  const inner = shape.at(-1) === 7 ? [7] : shape.slice(-2);
  const outer = shape.slice(0, -inner.length);
  if (!['7', '3,4', '4,4'].includes(inner.join()) || outer.length > 2 || outer.at(-1) !== count)
    throw new InputError(
      `poses for ${count} must have the shape [envs, ${count}, 7] or [${count}, 7], or 4, 4 in place of 7, not [${shape.join(', ')}]`,
    );
  const size = elementCount(inner);
  return Array.from({ length: count }, (_, index) =>
    outer.length === 1
      ? poseAt(array, index * size, size)
      : Array.from({ length: outer[0] }, (__, env) => poseAt(array, (env * count + index) * size, size)),
  );
}

export const poseArray = (poses: readonly Pose[], shape: readonly number[]): Outgoing =>
  new Outgoing('float64', Float64Array.from(poses.flatMap(({ position, wxyz }) => [...position, ...wxyz])), [
    ...shape,
    7,
  ]);

/** An array whose items have `axes` axes: itself, or with one more in front its rows, one for each environment. */
export function perEnvironment({ data, shape }: Shaped, axes: number): ArrayLike<number> | ArrayLike<number>[] {
  if (shape.length === axes) return data;
  if (shape.length !== axes + 1)
    throw new InputError(`the array must have ${axes} or ${axes + 1} axes, not the shape [${shape.join(', ')}]`);
  const size = elementCount(shape.slice(1));
  return Array.from({ length: shape[0] }, (_, row) => data.subarray(row * size, (row + 1) * size));
}
