import { fromAxes, makePose, type Pose } from '../../core/pose.js';
import { cross, type Vec3 } from '../../core/vector.js';
import type { Inertial } from '../robot-description.js';

const SWEEPS = 12;
const PLANES = [
  [0, 1],
  [0, 2],
  [1, 2],
];

/** The principal moments and their frame in the link's, by Jacobi's rotations. */
export function principalAxes({ pose, inertia: [xx, yy, zz, xy, xz, yz] }: Inertial): { moments: Vec3; pose: Pose } {
  const tensor = [
    [xx, xy, xz],
    [xy, yy, yz],
    [xz, yz, zz],
  ];
  const axes = tensor.map((row, index) => row.map((_, column) => Number(index === column)));
  for (let turn = 0; turn < 3 * SWEEPS; turn++) {
    const [p, q] = PLANES[turn % 3];
    if (tensor[p][q] === 0) continue;
    const angle = Math.atan((2 * tensor[p][q]) / (tensor[p][p] - tensor[q][q])) / 2;
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const rotated = (a: number, b: number): [number, number] => [cos * a + sin * b, cos * b - sin * a];
    for (const row of tensor) [row[p], row[q]] = rotated(row[p], row[q]);
    for (const rows of [tensor, axes])
      for (let at = 0; at < 3; at++) [rows[p][at], rows[q][at]] = rotated(rows[p][at], rows[q][at]);
  }
  const [x, y] = axes as unknown as Vec3[];
  const moments: Vec3 = [tensor[0][0], tensor[1][1], tensor[2][2]];
  return { moments, pose: pose.multiply(makePose([0, 0, 0], fromAxes(x, y, cross(x, y)))) };
}
