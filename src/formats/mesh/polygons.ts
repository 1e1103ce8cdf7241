/** How every format turns polygons into triangles, and lists of corners into a mesh. */
import { Earcut } from 'three/src/extras/Earcut.js';
import type { Affine } from '../../core/affine.js';
import { InputError } from '../../core/errors.js';
import { checkCount, LIMITS } from '../../core/limits.js';
import { sequentialIndices, singlePrecision, type Mesh } from '../../scene/mesh.js';

type Numbers = ArrayLike<number>;

/** The polygon as seen along the longest axis of its normal (Newell's), from the side on which it runs anticlockwise. */
function flattened(points: Numbers, vertices: Numbers, outline: number): number[] {
  const at = (corner: number, axis: number): number =>
    points[vertices[corner] * 3 + axis] - points[vertices[0] * 3 + axis];
  const normal = [0, 0, 0];
  for (let corner = 1; corner + 1 < outline; corner++)
    for (let axis = 0, u = 1, v = 2; axis < 3; u = v, v = axis++)
      normal[axis] += at(corner, u) * at(corner + 1, v) - at(corner, v) * at(corner + 1, u);
  const sizes = normal.map(Math.abs);
  const along = Math.max(sizes.indexOf(Math.max(...sizes)), 0);
  const flat: number[] = [];
  for (let corner = 0; corner < vertices.length; corner++)
    flat.push(at(corner, (along + 1) % 3) * Math.sign(normal[along]), at(corner, (along + 2) % 3));
  return flat;
}

/** Twice the signed area of a triangle of flat corners. */
const turnOf = (flat: Numbers, a: number, b: number, c: number): number =>
  (flat[2 * b] - flat[2 * a]) * (flat[2 * c + 1] - flat[2 * a + 1]) -
  (flat[2 * b + 1] - flat[2 * a + 1]) * (flat[2 * c] - flat[2 * a]);

const TRIANGLE = [0, 1, 2];

/**
 * A polygon's triangles, as places in `vertices`, wound as it is. It may be concave. `holes` are the places at which
 * the outlines of its holes start.
 */
export function triangulate(points: Numbers, vertices: Numbers, holes: readonly number[] = []): readonly number[] {
  const count = vertices.length;
  if (count <= 3) return count === 3 ? TRIANGLE : [];
  const flat = flattened(points, vertices, holes[0] ?? count);
  let isFan = holes.length === 0;
  for (let corner = 2; isFan && corner < count; corner++) isFan = !(turnOf(flat, 0, corner - 1, corner) < 0);
  const places: number[] = [];
  if (isFan) {
    for (let corner = 2; corner < count; corner++) places.push(0, corner - 1, corner);
    return places;
  }
  checkCount(count, LIMITS.polygonCorners, 'corners in a concave polygon');
  if (!flat.every(Number.isFinite)) return places;
  const ears = Earcut.triangulate(flat, [...holes], 2);
  for (let at = 0; at < ears.length; at += 3) {
    const [a, b, c] = ears.slice(at, at + 3);
    places.push(...(turnOf(flat, a, b, c) < 0 ? [a, c, b] : [a, b, c]));
  }
  return places;
}

/** The place in a strip or a fan of one corner of one of its triangles. Every other triangle of a strip runs backwards. */
export const placeInStrip = (triangle: number, corner: number): number =>
  triangle + (triangle % 2 && corner > 0 ? 3 - corner : corner);
export const placeInFan = (triangle: number, corner: number): number => (corner === 0 ? 0 : triangle + corner);

/** One attribute: its values, `stride` for each item, and the item of each corner. A negative item is none. */
export interface Indexed {
  readonly values: Numbers;
  readonly stride: number;
  readonly items: Numbers;
}

function gathered<T extends Float64Array | Float32Array>(
  { values, stride, items }: Indexed,
  into: T,
  absent: number,
): T {
  const size = into.length / items.length;
  for (let corner = 0; corner < items.length; corner++)
    for (let part = 0; part < size; part++)
      into[corner * size + part] =
        items[corner] < 0 || part >= stride ? absent : (values[items[corner] * stride + part] ?? absent);
  return into;
}

const isUsed = (attribute: Indexed | undefined): attribute is Indexed => {
  for (let at = 0; attribute && at < attribute.items.length; at++)
    if (attribute.items[at] >= 0) return attribute.values.length > 0;
  return false;
};

export interface Corners {
  readonly positions: Indexed;
  readonly normals?: Indexed;
  /** With v running up the image. The first is set 0. */
  readonly uvs?: readonly (Indexed | undefined)[];
  readonly colors?: Indexed & { readonly factor: number };
}

/** A mesh with three vertices of its own for each triangle. */
export function meshOfCorners({ positions, normals, uvs = [], colors }: Corners): { mesh: Mesh; transform: Affine } {
  const { items, values, stride } = positions;
  const count = items.length;
  for (let corner = 0; corner < count; corner++)
    if (!(Number.isInteger(items[corner]) && items[corner] >= 0 && (items[corner] + 1) * stride <= values.length))
      throw new InputError('a face uses a vertex that is missing or is not three numbers');
  const { transform, ...near } = singlePrecision(gathered(positions, new Float64Array(count * 3), 0));
  const flipped = (set: Indexed | undefined): Float32Array =>
    set
      ? gathered(set, new Float32Array(count * 2), 0).map((value, at) => (at % 2 ? 1 - value : value))
      : new Float32Array(count * 2);
  const tints = isUsed(colors)
    ? gathered(colors, new Float32Array(count * 3), 255).map((value) => value * colors.factor)
    : undefined;
  const mesh = {
    ...near,
    indices: sequentialIndices(count),
    normals: isUsed(normals) ? gathered(normals, new Float32Array(count * 3), 0) : undefined,
    uvs: isUsed(uvs[0]) ? flipped(uvs[0]) : undefined,
    moreUvs: isUsed(uvs[0]) && uvs.length > 1 ? uvs.slice(1).map(flipped) : undefined,
    colors: tints && new Uint8Array(new Uint8ClampedArray(tints).buffer),
  };
  return { mesh, transform };
}
