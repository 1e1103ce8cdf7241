import type { Device } from '../compute/device.js';
import { CONSTANTS } from '../compute/layout.js';
import { SLOT_BYTES } from '../compute/struct.js';
import type { Bounds } from '../core/affine.js';
import { memoize } from '../core/memoize.js';
import { smoothingGroups, vertexNormals, type Mesh } from '../scene/mesh.js';
import { Arena } from './arena.js';
import type { BvhBuilder } from './bvh.js';

const { VERTEX_WORDS, MESH_HAS_NORMALS, MESH_HAS_COLORS, MESH_HAS_UVS, IS_PARTIAL } = CONSTANTS;
const { VERTEX_COUNT_BEFORE, ONE_SIDED_COUNT_BEFORE } = CONSTANTS;
const HEADER_WORDS = 2;

/** A refitted tree that has become this many times as slow to walk is built anew. */
const WORST_REFIT = 3;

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
  /** By the name of the actor and environment that each belongs to. */
  readonly #bent = new Map<string, StoredMesh & { positions: Float32Array; rest: Mesh }>();
  readonly #refittable = memoize((mesh: Mesh) => this.builder.buildRefittable(mesh));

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

  /** A mesh with other positions than those it was made with. Each owner has one at a time. */
  getBent(owner: string, rest: Mesh, positions: Float32Array): StoredMesh {
    const held = this.#bent.get(owner);
    if (held?.positions === positions && held.rest === rest) return held;
    if (held) this.#release(held);
    this.#bent.delete(owner);
    const normals = rest.normals && vertexNormals(positions, rest.indices, smoothingGroups(rest));
    const mesh = { ...rest, positions, normals };
    const tree = this.#refittable(rest);
    const { bounds, cost } = this.builder.refit(tree, positions);
    const stored =
      cost <= tree.cost * WORST_REFIT
        ? this.#withAttributes(mesh, this.geometry.store(tree.bytes) / SLOT_BYTES, bounds)
        : this.#store(mesh);
    this.#bent.set(owner, { ...stored, positions, rest });
    return stored;
  }

  keepOnly(meshes: ReadonlySet<Mesh>, owners: ReadonlySet<string>): void {
    const sweep = <Key>(stored: Map<Key, StoredMesh>, kept: ReadonlySet<Key>): void => {
      for (const [key, mesh] of stored) {
        if (kept.has(key)) continue;
        this.#release(mesh);
        stored.delete(key);
      }
    };
    sweep(this.#stored, meshes);
    sweep(this.#bent, owners);
  }

  #release({ tree, indices }: StoredMesh): void {
    this.geometry.release(tree * SLOT_BYTES);
    if (indices) this.attributes.release((indices - HEADER_WORDS) * 4);
  }

  #store(mesh: Mesh): StoredMesh {
    let tree = 0;
    const { bounds, dropped } = this.builder.buildMesh(mesh, (nodes, packs) => {
      tree = this.geometry.store(nodes, packs) / SLOT_BYTES;
    });
    if (dropped > 0) this.warn(`${dropped} triangles with a vertex that is not finite are left out`);
    return this.#withAttributes(mesh, tree, bounds);
  }

  #withAttributes(mesh: Mesh, tree: number, bounds: Bounds): StoredMesh {
    const { normals, uvs, moreUvs = [], colors, oneSided = 0 } = mesh;
    const header = new Uint32Array(HEADER_WORDS);
    header[HEADER_WORDS - VERTEX_COUNT_BEFORE] = mesh.positions.length / 3;
    header[HEADER_WORDS - ONE_SIDED_COUNT_BEFORE] = oneSided;
    const plain = !normals && !uvs && !colors && !oneSided;
    const indices = plain
      ? 0
      : this.attributes.store(header, mesh.indices, packVertices(mesh), ...moreUvs) / 4 + HEADER_WORDS;
    const meshFlags =
      (normals ? MESH_HAS_NORMALS : 0) |
      (colors ? MESH_HAS_COLORS : 0) |
      (uvs ? MESH_HAS_UVS : 0) |
      (oneSided ? IS_PARTIAL : 0);
    return { tree, indices, vertices: indices + mesh.indices.length, meshFlags, bounds };
  }
}
