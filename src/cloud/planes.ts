/** Planes through points: each point's normal, and the ground. */
import { randomKey, uniform } from '../core/random.js';
import { cross, dot, length, normalize, radians, scale, subtract, type Vec3 } from '../core/vector.js';
import { indicesWhere } from './fields.js';
import { KdTree } from './kd-tree.js';

export interface Plane {
  readonly normal: Vec3;
  readonly point: Vec3;
}

const pointAt = (positions: Float32Array, point: number): Vec3 => [
  positions[point * 3],
  positions[point * 3 + 1],
  positions[point * 3 + 2],
];

/** The eigenvector of a symmetric matrix's least eigenvalue (Smith 1961); zero if there is no single one. */
function leastAxis(xx: number, yy: number, zz: number, xy: number, xz: number, yz: number): Vec3 {
  const mean = (xx + yy + zz) / 3;
  const rowsLess = (value: number): Vec3[] => [
    [xx - value, xy, xz],
    [xy, yy - value, yz],
    [xz, yz, zz - value],
  ];
  const centred = rowsLess(mean);
  const spread = Math.sqrt(centred.reduce((sum, row) => sum + dot(row, row), 0) / 6);
  const cosine = dot(centred[0], cross(centred[1], centred[2])) / (2 * spread ** 3);
  const [a, b, c] = rowsLess(
    mean + 2 * spread * Math.cos((Math.acos(Math.min(Math.max(cosine, -1), 1)) + 2 * Math.PI) / 3),
  );
  const longest = [cross(a, b), cross(a, c), cross(b, c)].reduce((best, next) =>
    dot(next, next) > dot(best, best) ? next : best,
  );
  return length(longest) > 1e-6 * spread * spread ? normalize(longest) : [0, 0, 0];
}

/** By least squares. */
function fitPlane(positions: Float32Array, points: Uint32Array): Plane {
  const centre: [number, number, number] = [0, 0, 0];
  for (const point of points)
    for (let axis = 0; axis < 3; axis++) centre[axis] += positions[point * 3 + axis] / points.length;
  let [xx, yy, zz, xy, xz, yz] = [0, 0, 0, 0, 0, 0];
  for (const point of points) {
    const [x, y, z] = [
      positions[point * 3] - centre[0],
      positions[point * 3 + 1] - centre[1],
      positions[point * 3 + 2] - centre[2],
    ];
    xx += x * x;
    yy += y * y;
    zz += z * z;
    xy += x * y;
    xz += x * z;
    yz += y * z;
  }
  return { normal: leastAxis(xx, yy, zz, xy, xz, yz), point: centre };
}

/** A point whose neighbours lie on a line gets the direction to the viewpoint. */
export function estimateNormals(positions: Float32Array, neighbours: number, viewpoint: Vec3): Float32Array {
  const tree = new KdTree(positions);
  const found = new Uint32Array(Math.min(neighbours, positions.length / 3));
  const normals = new Float32Array(positions.length);
  for (let point = 0; point * 3 < positions.length; point++) {
    tree.nearest(point, found);
    const { normal } = fitPlane(positions, found);
    const toViewer = subtract(viewpoint, pointAt(positions, point));
    const fitted = length(normal) > 0 ? normal : scale(toViewer, 1 / (length(toViewer) || 1));
    normals.set(dot(fitted, toViewer) < 0 ? scale(fitted, -1) : fitted, point * 3);
  }
  return normals;
}

export interface GroundOptions {
  /** Metres above the plane that still count as ground. */
  readonly tolerance: number;
  readonly up: Vec3;
  readonly maxSlopeDeg: number;
  readonly seed: number;
}

const TRIALS = 300;
/** A trial is scored on at most this many points. */
const SCORED_POINTS = 2000;

/** The points above the largest nearly level plane, by RANSAC. All of them if there is none. */
export function aboveGround(positions: Float32Array, { tolerance, up, maxSlopeDeg, seed }: GroundOptions): Uint32Array {
  const [count, key] = [positions.length / 3, randomKey(seed, 'ground')];
  const drawn = (draw: number): Vec3 => pointAt(positions, Math.floor(uniform(key, draw) * count));
  const scored = Array.from({ length: Math.min(count, SCORED_POINTS) }, (_, draw) =>
    count > SCORED_POINTS ? drawn(3 * TRIALS + draw) : pointAt(positions, draw),
  );
  const height = ({ normal, point }: Plane, other: Vec3): number =>
    dot(normal, subtract(other, point)) * Math.sign(dot(normal, up));
  const isLevel = ({ normal }: Plane): boolean =>
    Math.abs(dot(normal, normalize(up))) >= Math.cos(radians(maxSlopeDeg));
  let best: { plane?: Plane; support: number } = { support: 2 };
  for (let trial = 0; trial < TRIALS; trial++) {
    const [point, second, third] = [0, 1, 2].map((corner) => drawn(3 * trial + corner));
    const plane = { normal: normalize(cross(subtract(second, point), subtract(third, point))), point };
    const support = isLevel(plane) ? scored.filter((other) => Math.abs(height(plane, other)) <= tolerance).length : 0;
    if (support > best.support) best = { plane, support };
  }
  const { plane: rough } = best;
  if (!rough) return indicesWhere(count, () => true);
  // A narrower band leaves out the feet of what stands on it.
  const fitted = fitPlane(
    positions,
    indicesWhere(count, (point) => Math.abs(height(rough, pointAt(positions, point))) <= tolerance),
  );
  const refitted = fitPlane(
    positions,
    indicesWhere(count, (point) => Math.abs(height(fitted, pointAt(positions, point))) <= tolerance / 2),
  );
  const ground = [refitted, fitted].find(isLevel) ?? rough;
  return indicesWhere(count, (point) => height(ground, pointAt(positions, point)) > tolerance);
}
