/** Whether a point lies inside a shape. */
import { apply, invert, type Bounds } from '../core/affine.js';
import { cross, dot, length, subtract, type Vec3 } from '../core/vector.js';
import type { Mesh } from './mesh.js';
import { isMesh, type Part, type Primitive } from './shape.js';

/** A closed mesh winds once around what it holds. This leaves room for small gaps, and none for an open top. */
const LEAST_WINDING = 0.95;

export const boundsHold = ({ low, high }: Bounds, point: Vec3, margin = 0): boolean =>
  point.every((value, axis) => value > low[axis] - margin && value < high[axis] + margin);

export function primitiveHolds({ type, halfSize }: Primitive, point: Vec3): boolean {
  if (type === 'box' || type === 'plane') return point.every((value, axis) => Math.abs(value) < halfSize[axis]);
  const [radius, , half] = halfSize;
  const [aside, above] = [Math.hypot(point[0], point[1]), Math.abs(point[2])];
  if (type === 'cylinder') return aside < radius && above < half;
  return Math.hypot(aside, type === 'sphere' ? above : Math.max(above - half, 0)) < radius;
}

/** The solid angle of the triangles' backs, as a share of the whole sphere. */
function windingOf({ positions: p, indices }: Mesh, point: Vec3): number {
  const corner = (at: number): Vec3 =>
    subtract([p[3 * indices[at]], p[3 * indices[at] + 1], p[3 * indices[at] + 2]], point);
  let angle = 0;
  for (let at = 0; at < indices.length; at += 3) {
    const [a, b, c] = [corner(at), corner(at + 1), corner(at + 2)];
    const [toA, toB, toC] = [length(a), length(b), length(c)];
    const below = toA * toB * toC + dot(a, b) * toC + dot(b, c) * toA + dot(c, a) * toB;
    angle += 2 * Math.atan2(dot(a, cross(b, c)), below);
  }
  return angle / (4 * Math.PI);
}

/** `point` is in the actor's frame. Meshes count together, since a file divides one surface by its materials. */
export function partsHold(parts: readonly Part[], point: Vec3): boolean {
  let winding = 0;
  for (const { geometry, actorFromPart } of parts) {
    const inPart = apply(invert(actorFromPart), point);
    if (isMesh(geometry)) winding += windingOf(geometry, inPart);
    else if (primitiveHolds(geometry, inPart)) return true;
  }
  return winding > LEAST_WINDING;
}
