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

export function binaryPly({ positions, indices }: Mesh): Buffer {
  const faces = Buffer.alloc((indices.length / 3) * 13, 3);
  indices.forEach((vertex, at) => faces.writeUInt32LE(vertex, Math.floor(at / 3) + 1 + at * 4));
  const properties = ['x', 'y', 'z'].map((axis) => `property float ${axis}\n`).join('');
  const header = `ply\nformat binary_little_endian 1.0\nelement vertex ${positions.length / 3}\n${properties}element face ${indices.length / 3}\nproperty list uchar uint vertex_indices\nend_header\n`;
  return Buffer.concat([Buffer.from(header), Buffer.from(positions.buffer), faces]);
}

/** Writes each array to a file of its name, and gives their paths. */
export function writeRaw(folder: string, arrays: Record<string, Float32Array | Uint32Array>): Promise<string[]> {
  return Promise.all(
    Object.entries(arrays).map(([name, data]) => writeFile(join(folder, name), data).then(() => join(folder, name))),
  );
}
