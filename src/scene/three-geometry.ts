import type { BufferGeometry } from 'three';
import { srgbFromLinear } from '../core/image.js';
import { sequentialIndices, type Mesh } from './mesh.js';

function floatsOf(geometry: BufferGeometry, name: string, size: number): Float32Array | undefined {
  if (!geometry.hasAttribute(name)) return undefined;
  const attribute = geometry.getAttribute(name);
  const values = new Float32Array(attribute.count * size);
  for (let at = 0; at < values.length; at++) values[at] = attribute.getComponent(Math.floor(at / size), at % size);
  return values;
}

export const srgbBytes = (linear: Float32Array): Uint8Array =>
  new Uint8Array(new Uint8ClampedArray(linear.map((value) => 255 * srgbFromLinear(value))).buffer);

/** A copy of a three.js geometry. Its v runs up the image, and ours down. */
export function meshFromGeometry(geometry: BufferGeometry): Mesh {
  const positions = floatsOf(geometry, 'position', 3) ?? new Float32Array();
  const colors = floatsOf(geometry, 'color', 3);
  return {
    positions,
    indices: geometry.index ? Uint32Array.from(geometry.index.array) : sequentialIndices(positions.length / 3),
    normals: floatsOf(geometry, 'normal', 3),
    uvs: floatsOf(geometry, 'uv', 2)?.map((value, at) => (at % 2 ? 1 - value : value)),
    colors: colors && srgbBytes(colors),
  };
}

/** Each group of a geometry that has a material for each, or else all of it. */
export function meshesByMaterial(geometry: BufferGeometry, grouped: boolean): { mesh: Mesh; materialIndex: number }[] {
  const mesh = meshFromGeometry(geometry);
  if (!grouped || geometry.groups.length === 0) return [{ mesh, materialIndex: 0 }];
  return geometry.groups.map(({ start, count, materialIndex = 0 }) => ({
    mesh: compact({ ...mesh, indices: mesh.indices.subarray(start, start + count) }),
    materialIndex,
  }));
}

/** Without the vertices before the first and after the last that are used. */
function compact({ positions, indices, normals, uvs, colors }: Mesh): Mesh {
  const first = indices.reduce((least, index) => Math.min(least, index), Infinity);
  const end = indices.reduce((most, index) => Math.max(most, index + 1), 0);
  return {
    positions: positions.subarray(first * 3, end * 3),
    indices: indices.map((index) => index - first),
    normals: normals?.subarray(first * 3, end * 3),
    uvs: uvs?.subarray(first * 2, end * 2),
    colors: colors?.subarray(first * 3, end * 3),
  };
}
