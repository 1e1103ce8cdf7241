/** Drives kernels/trace/bvh-build.ts. Trees are built here on the CPU whichever device will trace them. */
import { CONSTANTS } from '../compute/layout.js';
import { SLOT_BYTES } from '../compute/struct.js';
import { WasmHeap } from '../compute/wasm-heap.js';
import type { Bounds } from '../core/affine.js';
import { bytesOf } from '../core/tensor.js';
import type { Vec3 } from '../core/vector.js';
import type { Mesh } from '../scene/mesh.js';

const { LEAF, NODE_SLOTS, PACK_SLOTS } = CONSTANTS;
const NODE_BYTES = NODE_SLOTS * SLOT_BYTES;
const NODE_WORDS = NODE_BYTES / 4;
const CHILDREN_WORD = 24;
/** A box is its lowest corner and a spare word, then its highest corner and another. */
export const BOX_FLOATS = 8;
const ITEM_WORDS = BOX_FLOATS;
const SCRATCH_BYTES = 16_384;
/** A larger mesh is built in a heap of its own, since WebAssembly memory is only given back whole. */
const SHARED_HEAP_TRIANGLES = 100_000;

export interface MeshTree {
  readonly bounds: Bounds;
  /** Triangles left out for a corner that is not finite. */
  readonly dropped: number;
}

/** A mesh's nodes and packs, kept so that they can be fitted to other positions. */
export interface RefittableTree {
  readonly bytes: Uint8Array;
  readonly nodeCount: number;
  readonly indices: Uint32Array;
  readonly cost: number;
}

function boundsOfRoot(root: Float32Array): Bounds {
  const extreme = (pick: typeof Math.min, slot: number): Vec3 => {
    const along = (axis: number): number => pick(...root.subarray((2 * axis + slot) * 4, (2 * axis + slot + 1) * 4));
    return [along(0), along(1), along(2)];
  };
  return { low: extreme(Math.min, 0), high: extreme(Math.max, 1) };
}

export class BvhBuilder {
  readonly #heap: WasmHeap;

  constructor(private readonly module: WebAssembly.Module) {
    this.#heap = new WasmHeap(module);
  }

  /** `store` gets the nodes and the packs, which last only until it returns. A mesh that `bends` keeps flat triangles. */
  buildMesh(
    { positions, indices }: Mesh,
    store: (nodes: Uint8Array, packs: Uint8Array) => void,
    bends = false,
  ): MeshTree {
    const triangles = indices.length / 3;
    const heap = triangles > SHARED_HEAP_TRIANGLES ? new WasmHeap(this.module) : this.#heap;
    const { boxTriangles, droppedTriangles, buildTree, fillPacks } = heap.exports;
    const sizes = [positions.byteLength, indices.byteLength, triangles * ITEM_WORDS * 4, SCRATCH_BYTES];
    const held = [...sizes, (Math.ceil(triangles / 2) + 1) * NODE_BYTES].map((bytes) => heap.allocate(bytes));
    const [positionsAt, indicesAt, items, scratch, nodes] = held;
    try {
      heap.bytes(positionsAt, positions.byteLength).set(bytesOf(positions));
      heap.bytes(indicesAt, indices.byteLength).set(bytesOf(indices));
      const nodeCount = buildTree(
        items,
        boxTriangles(positionsAt, indicesAt, triangles, items, Number(bends)),
        2,
        nodes,
        scratch,
      );
      const packBytes = fillPacks(positionsAt, indicesAt, 0) * PACK_SLOTS * SLOT_BYTES;
      const packs = held[held.push(heap.allocate(packBytes)) - 1];
      fillPacks(positionsAt, indicesAt, packs);
      store(heap.bytes(nodes, nodeCount * NODE_BYTES), heap.bytes(packs, packBytes));
      return {
        bounds: boundsOfRoot(new Float32Array(heap.memory.buffer, nodes, NODE_WORDS)),
        dropped: droppedTriangles(),
      };
    } finally {
      for (const address of held) heap.free(address);
    }
  }

  buildRefittable(mesh: Mesh): RefittableTree {
    let tree = { bytes: new Uint8Array(), nodeCount: 0, indices: mesh.indices };
    const keep = (nodes: Uint8Array, packs: Uint8Array): void => {
      tree = { ...tree, bytes: new Uint8Array(nodes.length + packs.length), nodeCount: nodes.length / NODE_BYTES };
      tree.bytes.set(nodes);
      tree.bytes.set(packs, nodes.length);
    };
    this.buildMesh(mesh, keep, true);
    return { ...tree, cost: this.refit({ ...tree, cost: 0 }, mesh.positions).cost };
  }

  /** Rewrites the tree's bytes for new positions. `cost` is about how many boxes a ray now enters. */
  refit({ bytes, nodeCount, indices }: RefittableTree, positions: Float32Array): { bounds: Bounds; cost: number } {
    const heap = this.#heap;
    const held = [bytes, positions, indices].map((data) => {
      const address = heap.allocate(data.byteLength);
      heap.bytes(address, data.byteLength).set(bytesOf(data));
      return address;
    });
    const cost = heap.exports.refitTree(held[0], nodeCount, held[1], held[2]);
    bytes.set(heap.bytes(held[0], bytes.length));
    for (const address of held) heap.free(address);
    return { bounds: boundsOfRoot(new Float32Array(bytes.buffer, 0, NODE_WORDS)), cost };
  }

  /** Nodes whose leaves point at records of `recordSlots` each, one for each box, that follow the nodes. */
  buildOverBoxes(boxes: Float32Array, recordSlots: number): Uint8Array {
    const heap = this.#heap;
    const count = boxes.length / BOX_FLOATS;
    const sizes = [boxes.byteLength, SCRATCH_BYTES, (count + 1) * NODE_BYTES];
    const [itemsAt, scratch, nodesAt] = sizes.map((bytes) => heap.allocate(bytes));
    new Float32Array(heap.memory.buffer, itemsAt, boxes.length).set(boxes);
    const items = new Uint32Array(heap.memory.buffer, itemsAt, boxes.length);
    for (let index = 0; index < count; index++) items[index * ITEM_WORDS + 3] = index;
    const nodeCount = heap.exports.buildTree(itemsAt, count, 0, nodesAt, scratch);
    const nodes = new Uint32Array(heap.memory.buffer, nodesAt, nodeCount * NODE_WORDS).slice();
    for (let child = 0; child < nodeCount * 4; child++) {
      const word = (child >> 2) * NODE_WORDS + CHILDREN_WORD + (child & 3);
      if (!(nodes[word] & LEAF)) continue;
      const box = items[((nodes[word] ^ LEAF) >> 2) * ITEM_WORDS + 3];
      nodes[word] = LEAF | (nodeCount * NODE_SLOTS + box * recordSlots);
    }
    for (const address of [itemsAt, scratch, nodesAt]) heap.free(address);
    return bytesOf(nodes);
  }
}
