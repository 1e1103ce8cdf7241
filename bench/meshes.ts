import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { TorusKnotGeometry } from 'three';
import type { Mesh } from '../src/scene/mesh.js';

export function knotOf(triangles: number, size: number): Pick<Mesh, 'positions' | 'indices'> {
  const around = Math.min(100, Math.round(Math.sqrt(triangles / 20)));
  const geometry = new TorusKnotGeometry(size, size / 3, Math.round(triangles / 2 / around), around);
  return {
    positions: Float32Array.from(geometry.attributes.position.array),
    indices: Uint32Array.from(geometry.index?.array ?? []),
  };
}

/** Writes each array to a file of its name, and gives their paths. */
export function writeRaw(folder: string, arrays: Record<string, Float32Array | Uint32Array>): Promise<string[]> {
  return Promise.all(
    Object.entries(arrays).map(([name, data]) => writeFile(join(folder, name), data).then(() => join(folder, name))),
  );
}
