// Reads the nodes and triangle packs of src/compute/layout.ts. Each holds four items side by side, one in each lane.
// A `lane` is the address of one item's first word, so the same offsets serve for all four and for one.
import { vec3, xOf, yOf, zOf } from '../common/math';
import { LEAF, NODE_SLOTS } from '../generated/layout';

export const SLOT_BYTES = 16;
export const NODE_BYTES = NODE_SLOTS * SLOT_BYTES;

// A node's slots. Toggling OTHER_SIDE in an offset gives the opposite plane of the same axis.
export const MIN_X = 0;
export const MAX_X = SLOT_BYTES;
export const MIN_Y = 2 * SLOT_BYTES;
export const MAX_Y = 3 * SLOT_BYTES;
export const MIN_Z = 4 * SLOT_BYTES;
export const MAX_Z = 5 * SLOT_BYTES;
export const OTHER_SIDE = SLOT_BYTES;
const CHILDREN = 6 * SLOT_BYTES;

// A pack's slots: x, y and z of each corner, then the triangles' numbers.
export const CORNER_BYTES = 3 * SLOT_BYTES;
const TRIANGLE_NUMBERS = 3 * CORNER_BYTES;

export function laneAt(node: usize, index: i32): usize {
  return node + index * 4;
}

/** 0 for an unused lane; otherwise the child's slot from the start of its tree, with LEAF set for a leaf. */
export function childOf(lane: usize): u32 {
  return load<u32>(lane, CHILDREN);
}

export function childrenOf(node: usize): v128 {
  return v128.load(node, CHILDREN);
}

export function setChild(lane: usize, child: u32): void {
  store<u32>(lane, child, CHILDREN);
}

export function addressOfChild(tree: usize, child: u32): usize {
  return tree + (child & ~LEAF) * SLOT_BYTES;
}

/** The offsets of the planes that a direction meets first. `signs` has a bit for each axis along which it is negative. */
export function nearPlaneX(signs: i32): i32 {
  return MIN_X + (signs & 1) * OTHER_SIDE;
}

export function nearPlaneY(signs: i32): i32 {
  return MIN_Y + (signs & 2) * (OTHER_SIDE / 2);
}

export function nearPlaneZ(signs: i32): i32 {
  return MIN_Z + (signs & 4) * (OTHER_SIDE / 4);
}

/** One plane of one box, in every lane. */
export function planeOf(lane: usize, plane: i32): v128 {
  return v128.load32_splat(lane + plane);
}

export function boxMin(lane: usize): v128 {
  return vec3(load<f32>(lane, MIN_X), load<f32>(lane, MIN_Y), load<f32>(lane, MIN_Z));
}

export function boxMax(lane: usize): v128 {
  return vec3(load<f32>(lane, MAX_X), load<f32>(lane, MAX_Y), load<f32>(lane, MAX_Z));
}

export function setBox(lane: usize, low: v128, high: v128): void {
  store<f32>(lane, xOf(low), MIN_X);
  store<f32>(lane, xOf(high), MAX_X);
  store<f32>(lane, yOf(low), MIN_Y);
  store<f32>(lane, yOf(high), MAX_Y);
  store<f32>(lane, zOf(low), MIN_Z);
  store<f32>(lane, zOf(high), MAX_Z);
}

export function cornerOf(lane: usize, index: i32): v128 {
  const at = lane + index * CORNER_BYTES;
  return vec3(load<f32>(at), load<f32>(at, SLOT_BYTES), load<f32>(at, 2 * SLOT_BYTES));
}

export function triangleNumberOf(lane: usize): u32 {
  return load<u32>(lane, TRIANGLE_NUMBERS);
}

/** Copies a mesh's triangle into a lane of a pack. */
export function setTriangle(lane: usize, positions: usize, indices: usize, triangle: i32): void {
  for (let corner = 0, at = lane; corner < 3; corner++, at += CORNER_BYTES) {
    const vertex = positions + load<u32>(indices + triangle * 12 + corner * 4) * 12;
    store<f32>(at, load<f32>(vertex));
    store<f32>(at, load<f32>(vertex, 4), SLOT_BYTES);
    store<f32>(at, load<f32>(vertex, 8), 2 * SLOT_BYTES);
  }
  store<i32>(lane, triangle, TRIANGLE_NUMBERS);
}
