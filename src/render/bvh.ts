/** Drives kernels/bvh-build.ts. Trees are built here on the CPU whichever device will trace them. */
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
const ITEM_WORDS = 8;
const SCRATCH_BYTES = 16_384;
/** A larger mesh is built in a heap of its own, since WebAssembly memory is only given back whole. */
const SHARED_HEAP_TRIANGLES = 100_000;

export interface MeshTree {
  readonly bounds: Bounds;
  /** Triangles left out for a corner that is not finite. */
  readonly dropped: number;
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

  /** `store` gets the nodes and the packs, which last only until it returns. */
  buildMesh({ positions, indices }: Mesh, store: (nodes: Uint8Array, packs: Uint8Array) => void): MeshTree {
    const triangles = indices.length / 3;
    const heap = triangles > SHARED_HEAP_TRIANGLES ? new WasmHeap(this.module) : this.#heap;
    const { boxTriangles, droppedTriangles, buildTree, fillPacks } = heap.exports;
    const sizes = [positions.byteLength, indices.byteLength, triangles * ITEM_WORDS * 4, SCRATCH_BYTES];
    const held = [...sizes, (Math.ceil(triangles / 2) + 1) * NODE_BYTES].map((bytes) => heap.allocate(bytes));
    const [positionsAt, indicesAt, items, scratch, nodes] = held;
    try {
      heap.bytes(positionsAt, positions.byteLength).set(bytesOf(positions));
      heap.bytes(indicesAt, indices.byteLength).set(bytesOf(indices));
      const nodeCount = buildTree(items, boxTriangles(positionsAt, indicesAt, triangles, items), 2, nodes, scratch);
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

  /** Nodes whose leaves point at records of `recordSlots` each, one for each box, that follow the nodes. */
  buildOverBoxes(boxes: readonly Bounds[], recordSlots: number): Uint8Array {
    const heap = this.#heap;
    const sizes = [boxes.length * ITEM_WORDS * 4, SCRATCH_BYTES, (boxes.length + 1) * NODE_BYTES];
    const [itemsAt, scratch, nodesAt] = sizes.map((bytes) => heap.allocate(bytes));
    const corners = new Float32Array(heap.memory.buffer, itemsAt, boxes.length * ITEM_WORDS).fill(0);
    const items = new Uint32Array(heap.memory.buffer, itemsAt, corners.length);
    boxes.forEach(({ low, high }, index) => {
      corners.set(low, index * ITEM_WORDS);
      corners.set(high, index * ITEM_WORDS + 4);
      items[index * ITEM_WORDS + 3] = index;
    });
    const nodeCount = heap.exports.buildTree(itemsAt, boxes.length, 0, nodesAt, scratch);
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
