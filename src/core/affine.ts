import { axesOf, fromAxes, makePose, type Pose } from './pose.js';
import { add, cross, dot, length, normalize, scale, type Vec3 } from './vector.js';

/** A transform that may scale, shear and mirror: the images of x, y and z, then of the origin. */
export type Affine = readonly [Vec3, Vec3, Vec3, Vec3];

export interface Bounds {
  readonly low: Vec3;
  readonly high: Vec3;
}

export const scaling = ([x, y, z]: Vec3): Affine => [
  [x, 0, 0],
  [0, y, 0],
  [0, 0, z],
  [0, 0, 0],
];

export const IDENTITY = scaling([1, 1, 1]);

export const translation = (offset: Vec3): Affine => [IDENTITY[0], IDENTITY[1], IDENTITY[2], offset];

export const affineOf = (pose: Pose): Affine => [...axesOf(pose), pose.position];

/** From 16 numbers in column order, as glTF and three.js keep them. */
export const affineFromColumns = (m: ArrayLike<number>): Affine => [
  [m[0], m[1], m[2]],
  [m[4], m[5], m[6]],
  [m[8], m[9], m[10]],
  [m[12], m[13], m[14]],
];

export const applyLinear = ([x, y, z]: Affine, v: Vec3): Vec3 => [
  x[0] * v[0] + y[0] * v[1] + z[0] * v[2],
  x[1] * v[0] + y[1] * v[1] + z[1] * v[2],
  x[2] * v[0] + y[2] * v[1] + z[2] * v[2],
];

export const apply = (transform: Affine, point: Vec3): Vec3 => add(applyLinear(transform, point), transform[3]);

export const compose = (aFromB: Affine, [x, y, z, origin]: Affine): Affine => [
  applyLinear(aFromB, x),
  applyLinear(aFromB, y),
  applyLinear(aFromB, z),
  apply(aFromB, origin),
];

export const determinant = ([x, y, z]: Affine): number => dot(x, cross(y, z));

export function invert(transform: Affine): Affine {
  const [x, y, z, origin] = transform;
  const rows = [cross(y, z), cross(z, x), cross(x, y)].map((row) => scale(row, 1 / determinant(transform)));
  const column = (index: number): Vec3 => [rows[0][index], rows[1][index], rows[2][index]];
  return [column(0), column(1), column(2), [-dot(rows[0], origin), -dot(rows[1], origin), -dot(rows[2], origin)]];
}

export function applyToAll(transform: Affine, points: Float32Array): Float32Array {
  const [x, y, z, origin] = transform;
  const moved = new Float32Array(points.length);
  for (let at = 0; at < points.length; at += 3) {
    for (let axis = 0; axis < 3; axis++)
      moved[at + axis] = x[axis] * points[at] + y[axis] * points[at + 1] + z[axis] * points[at + 2] + origin[axis];
  }
  return moved;
}

/** The pose that keeps a transform's origin, its x direction and its xy plane. */
export function rigidPart([x, y, , origin]: Affine): Pose {
  const normal = cross(x, y);
  if (!(length(normal) > 0)) return makePose(origin, [1, 0, 0, 0]);
  const [forward, up] = [normalize(x), normalize(normal)];
  return makePose(origin, fromAxes(forward, cross(up, forward), up));
}

/** Of those that are finite, after `transform` if there is one. Without any, `low` is above `high`. */
export function boundsOfPoints(points: ArrayLike<number>, [x, y, z, origin]: Affine = IDENTITY): Bounds {
  const low: [number, number, number] = [Infinity, Infinity, Infinity];
  const high: [number, number, number] = [-Infinity, -Infinity, -Infinity];
  for (let at = 0; at < points.length; at += 3) {
    for (let axis = 0; axis < 3; axis++) {
      const value = x[axis] * points[at] + y[axis] * points[at + 1] + z[axis] * points[at + 2] + origin[axis];
      if (!Number.isFinite(value)) continue;
      if (value < low[axis]) low[axis] = value;
      if (value > high[axis]) high[axis] = value;
    }
  }
  return { low, high };
}

export const unionOf = (boxes: readonly Bounds[]): Bounds =>
  boundsOfPoints(boxes.flatMap(({ low, high }) => [...low, ...high]));

/** The box around a transformed box (Arvo 1990). */
export function transformBounds(transform: Affine, { low, high }: Bounds): Bounds {
  const [x, y, z] = transform;
  const centre = apply(transform, scale(add(low, high), 0.5));
  const half = (axis: number): number =>
    (Math.abs(x[axis]) * (high[0] - low[0]) +
      Math.abs(y[axis]) * (high[1] - low[1]) +
      Math.abs(z[axis]) * (high[2] - low[2])) /
    2;
  const extent: Vec3 = [half(0), half(1), half(2)];
  return { low: add(centre, scale(extent, -1)), high: add(centre, extent) };
}
