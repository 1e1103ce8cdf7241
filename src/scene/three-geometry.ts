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
