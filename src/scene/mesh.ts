import { boundsOfPoints, IDENTITY, translation, type Affine } from '../core/affine.js';
import { InputError } from '../core/errors.js';
import { checkTriangleCount } from '../core/limits.js';
import { memoize } from '../core/memoize.js';
import { length, mix, subtract } from '../core/vector.js';
import type { Material } from './material.js';

/** Triangles. The arrays must not change once the mesh is in a scene. */
export interface Mesh {
  readonly positions: Float32Array;
  readonly indices: Uint32Array;
  readonly normals?: Float32Array;
  /** v runs down the image, as in glTF. */
  readonly uvs?: Float32Array;
  /** Sets 1 and on, for materials whose textures differ in theirs. */
  readonly moreUvs?: readonly Float32Array[];
  /** This many triangles, the first, are seen only from the front, since others lie back to back with them. */
  readonly oneSided?: number;
  /** sRGB, three bytes a vertex. */
  readonly colors?: Uint8Array;
}

/** Where a part of a model is at one moment, and its vertices if it bends. */
export interface PartPose {
  readonly transform: Affine;
  readonly positions?: Float32Array;
}

export interface ModelPart {
  readonly mesh: Mesh;
  readonly material?: Material;
  readonly transform: Affine;
  /** For a part that an animation moves. `animation` counts among the model's. */
  readonly poseAt?: (animation: number, seconds: number) => PartPose;
}

/** What a mesh file holds. Parts may share a mesh. */
export interface Model {
  readonly parts: readonly ModelPart[];
  /** The format's own up axis. */
  readonly up: 'y' | 'z';
  /** A COLLADA file's own word, which is not applied. */
  readonly saysYUp?: boolean;
  readonly animations?: readonly { readonly name: string; readonly duration: number }[];
}

/** Points this many times as far from the origin as they are from each other lose too much in single precision. */
const FAR_FOR_ITS_SIZE = 50;
const NEAR_ENOUGH = 100;
/** Past this a float's steps are a millimetre, whatever the size. */
const SURVEYED = 10_000;

/** In single precision. Survey coordinates are taken from their middle, and `transform` puts them back. */
export function singlePrecision(points: ArrayLike<number>): { positions: Float32Array; transform: Affine } {
  const { low, high } = boundsOfPoints(points);
  const centre = mix(low, high, 0.5);
  if (
    !(length(centre) > Math.max(NEAR_ENOUGH, FAR_FOR_ITS_SIZE * length(subtract(high, low)))) &&
    !(length(centre) > SURVEYED)
  )
    return { positions: new Float32Array(points), transform: IDENTITY };
  const positions = new Float32Array(points.length);
  for (let at = 0; at < points.length; at++) positions[at] = points[at] - centre[at % 3];
  return { positions, transform: translation(centre) };
}

export function sequentialIndices(vertexCount: number): Uint32Array {
  const indices = new Uint32Array(vertexCount);
  for (let index = 0; index < vertexCount; index++) indices[index] = index;
  return indices;
}

export function checkMesh({ positions, indices, normals, uvs, moreUvs = [], colors }: Mesh): void {
  const vertexCount = positions.length / 3;
  if (!Number.isInteger(vertexCount)) throw new InputError('positions need three numbers a vertex');
  if (indices.length % 3 !== 0) throw new InputError('a mesh needs three vertices a triangle');
  checkTriangleCount(indices.length / 3);
  for (const [name, values, size] of [
    ['normals', normals, 3],
    ['uvs', uvs, 2],
    ...moreUvs.map((set) => ['uvs', set, 2] as const),
    ['colors', colors, 3],
  ] as const) {
    if (values && values.length !== vertexCount * size) {
      throw new InputError(
        `${name} has ${values.length} numbers, but ${vertexCount} vertices need ${vertexCount * size}`,
      );
    }
  }
  for (let at = 0; at < indices.length; at++) {
    if (indices[at] < vertexCount) continue;
    throw new InputError(`triangle ${Math.floor(at / 3)} uses vertex ${indices[at] | 0}, but there are ${vertexCount}`);
  }
}

/** For each vertex, the first vertex at the same position. */
export const weld = memoize(({ positions }: Mesh): Uint32Array => {
  const firstAt = new Map<string, number>();
  return sequentialIndices(positions.length / 3).map((vertex) => {
    const place = `${positions[vertex * 3]},${positions[vertex * 3 + 1]},${positions[vertex * 3 + 2]}`;
    if (!firstAt.has(place)) firstAt.set(place, vertex);
    return firstAt.get(place) ?? vertex;
  });
});

/** Normals that average the faces at each vertex, weighted by area. Vertices with one owner share a normal. */
export function vertexNormals(p: Float32Array, indices: Uint32Array, owners?: Uint32Array): Float32Array {
  const sums = new Float64Array(p.length);
  const slotOf = (vertex: number): number => (owners ? owners[vertex] : vertex) * 3;
  for (let at = 0; at < indices.length; at += 3) {
    const [a, b, c] = [indices[at] * 3, indices[at + 1] * 3, indices[at + 2] * 3];
    for (let axis = 0, u = 1, v = 2; axis < 3; u = v, v = axis++) {
      const area = (p[b + u] - p[a + u]) * (p[c + v] - p[a + v]) - (p[b + v] - p[a + v]) * (p[c + u] - p[a + u]);
      for (let corner = 0; corner < 3; corner++) sums[slotOf(indices[at + corner]) + axis] += area || 0;
    }
  }
  const normals = new Float32Array(p.length);
  for (let at = 0; at < p.length; at += 3) {
    const slot = slotOf(at / 3);
    const size = Math.sqrt(sums[slot] ** 2 + sums[slot + 1] ** 2 + sums[slot + 2] ** 2) || 1;
    for (let axis = 0; axis < 3; axis++) normals[at + axis] = sums[slot + axis] / size;
  }
  return normals;
}

export const withSmoothNormals = (mesh: Mesh): Mesh => ({
  ...mesh,
  normals: vertexNormals(mesh.positions, mesh.indices, weld(mesh)),
});

/** Vertices that share a position and a normal at rest, which keeps creases sharp and seams smooth as a mesh bends. */
export const smoothingGroups = memoize((mesh: Mesh): Uint32Array => {
  const { normals } = mesh;
  const agree = (a: number, b: number): boolean =>
    !normals || [0, 1, 2].every((axis) => Math.abs(normals[a * 3 + axis] - normals[b * 3 + axis]) < 1e-3);
  return weld(mesh).map((owner, vertex) => (agree(owner, vertex) ? owner : vertex));
});
