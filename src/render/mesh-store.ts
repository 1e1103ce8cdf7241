import type { Device } from '../compute/device.js';
import { CONSTANTS } from '../compute/layout.js';
import { SLOT_BYTES } from '../compute/struct.js';
import type { Bounds } from '../core/affine.js';
import type { Mesh } from '../scene/mesh.js';
import { Arena } from './arena.js';
import type { BvhBuilder } from './bvh.js';

const { VERTEX_WORDS, MESH_HAS_NORMALS, MESH_HAS_COLORS } = CONSTANTS;

/** Where a mesh lies on the device, in the units of the Instance record. */
export interface StoredMesh {
  readonly tree: number;
  readonly indices: number;
  readonly vertices: number;
  readonly meshFlags: number;
  readonly bounds: Bounds;
}

function packVertices({ positions, normals, uvs, colors }: Mesh): Float32Array {
  const count = positions.length / 3;
  const words = new Float32Array(count * VERTEX_WORDS);
  const bytes = new Uint8Array(words.buffer);
  for (let vertex = 0, at = 0; vertex < count; vertex++, at += VERTEX_WORDS) {
    if (normals) for (let axis = 0; axis < 3; axis++) words[at + axis] = normals[vertex * 3 + axis];
    if (uvs) for (let axis = 0; axis < 2; axis++) words[at + 3 + axis] = uvs[vertex * 2 + axis] || 0;
    if (colors)
      for (let channel = 0; channel < 3; channel++) bytes[(at + 5) * 4 + channel] = colors[vertex * 3 + channel];
  }
  return words;
}

/** Keeps each mesh on the device once, however many actors and environments use it. */
export class MeshStore {
  readonly geometry: Arena;
  readonly attributes: Arena;
  readonly #stored = new Map<Mesh, StoredMesh>();

  constructor(
    device: Device,
    private readonly builder: BvhBuilder,
    private readonly warn: (message: string) => void,
  ) {
    this.geometry = new Arena(device);
    this.attributes = new Arena(device);
  }

  get(mesh: Mesh): StoredMesh {
    const stored = this.#stored.get(mesh) ?? this.#store(mesh);
    this.#stored.set(mesh, stored);
    return stored;
  }

  keepOnly(meshes: ReadonlySet<Mesh>): void {
    for (const [mesh, { tree, indices }] of this.#stored) {
      if (meshes.has(mesh)) continue;
      this.geometry.release(tree * SLOT_BYTES);
      if (indices) this.attributes.release(indices * 4);
      this.#stored.delete(mesh);
    }
  }

  #store(mesh: Mesh): StoredMesh {
    let tree = 0;
    const { bounds, dropped } = this.builder.buildMesh(mesh, (nodes, packs) => {
      tree = this.geometry.store(nodes, packs) / SLOT_BYTES;
    });
    if (dropped > 0) this.warn(`${dropped} triangles with a vertex that is not finite are left out`);
    const plain = !mesh.normals && !mesh.uvs && !mesh.colors;
    const indices = plain ? 0 : this.attributes.store(mesh.indices, packVertices(mesh)) / 4;
    const meshFlags = (mesh.normals ? MESH_HAS_NORMALS : 0) | (mesh.colors ? MESH_HAS_COLORS : 0);
    return { tree, indices, vertices: indices + mesh.indices.length, meshFlags, bounds };
  }
}
