/** The extent and the triangles of an object, in its own frame. */
import { applyToAll, boundsOfPoints, type Bounds } from '../core/affine.js';
import { InputError } from '../core/errors.js';
import { Pose } from '../core/pose.js';
import { length, mix, scale, subtract, type Vec3 } from '../core/vector.js';
import type { Assets } from '../scene/assets.js';
import type { Mesh } from '../scene/mesh.js';
import { boundsOf, isMesh, loadShape, piecesOf, type Part, type ShapeSpec } from '../scene/shape.js';
import { tessellate } from '../scene/tessellate.js';

/** Faces then lie within 0.15% of the radius from a round primitive's surface. */
const SEGMENTS = 64;

export { boundsOf, boundsOfPoints };

export const sidesOf = ({ low, high }: Bounds): Vec3 => subtract(high, low);

export const cornersOf = ({ low, high }: Bounds): Vec3[] =>
  Array.from({ length: 8 }, (_, bits) => [
    (bits & 1 ? high : low)[0],
    (bits & 2 ? high : low)[1],
    (bits & 4 ? high : low)[2],
  ]);

type Corner = readonly [number, number];

function scaled<Shape extends ShapeSpec>(shape: Shape, factor: number): Shape {
  const corner = ([x, y]: Corner): Corner => [x * factor, y * factor];
  const sizesOf = (own: ShapeSpec): object => {
    switch (own.type) {
      case 'box':
      case 'plane':
        return { size: own.size?.map((side) => side * factor) };
      case 'sphere':
        return { radius: own.radius * factor };
      case 'cylinder':
      case 'capsule':
        return { radius: own.radius * factor, length: own.length * factor };
      case 'lathe':
        return { profile: own.profile.map(corner), rounding: own.rounding && own.rounding * factor };
      case 'extrusion':
        return {
          outline: own.outline.map(corner),
          length: own.length * factor,
          rounding: own.rounding && own.rounding * factor,
        };
      case 'mesh':
        return { scale: typeof own.scale === 'object' ? scale(own.scale, factor) : (own.scale ?? 1) * factor };
      case 'compound':
        return {
          parts: own.parts.map((part) => {
            const { position, wxyz } = Pose.from(part.pose);
            return { ...scaled(part, factor), pose: { position: scale(position, factor), wxyz } };
          }),
        };
      case 'depthMap':
        return {};
    }
  };
  return { ...shape, ...sizesOf(shape) };
}

/** The shape, scaled so that its longest side is `size`. */
export async function resized(shape: ShapeSpec, size: number | undefined, assets: Assets): Promise<ShapeSpec> {
  if (shape.type === 'plane' || shape.type === 'depthMap') throw new InputError(`an object cannot be a ${shape.type}`);
  if (piecesOf(shape).some((piece) => piece.type === 'plane' && !piece.size))
    throw new InputError('a plane that is part of an object needs a size');
  if (size === undefined) return shape;
  return scaled(shape, size / Math.max(...sidesOf(boundsOf(await loadShape(shape, assets)))));
}

export async function trianglesOf(parts: readonly Part[]): Promise<Mesh> {
  const positions: number[] = [];
  const indices: number[] = [];
  for (const { geometry, actorFromPart } of parts) {
    const mesh = isMesh(geometry) ? geometry : await tessellate(geometry, geometry.type === 'box' ? 1 : SEGMENTS);
    for (const index of mesh.indices) indices.push(index + positions.length / 3);
    for (const value of applyToAll(actorFromPart, mesh.positions)) positions.push(value);
  }
  return { positions: Float32Array.from(positions), indices: Uint32Array.from(indices) };
}

/** The greatest distance between two points. Those far from the middle go first, which rules out most pairs. */
export function diameterOf(points: Float32Array): number {
  const { low, high } = boundsOfPoints(points);
  const middle = mix(low, high, 0.5);
  const radii = Float64Array.from({ length: points.length / 3 }, (_, at) =>
    length(subtract([points[3 * at], points[3 * at + 1], points[3 * at + 2]], middle)),
  );
  const order = Uint32Array.from(radii.keys()).sort((a, b) => radii[b] - radii[a]);
  let [best, bestSquare] = [0, 0];
  for (let first = 0; first < order.length && 2 * radii[order[first]] > best; first++) {
    for (let second = first + 1; second < order.length && radii[order[first]] + radii[order[second]] > best; second++) {
      const [a, b] = [3 * order[first], 3 * order[second]];
      const square =
        (points[a] - points[b]) ** 2 + (points[a + 1] - points[b + 1]) ** 2 + (points[a + 2] - points[b + 2]) ** 2;
      if (square > bestSquare) [best, bestSquare] = [Math.sqrt(square), square];
    }
  }
  return best;
}
