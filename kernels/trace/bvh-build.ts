// Builds four-wide trees top down with the binned surface area heuristic (Wald 2007), for either backend.
// An item is two slots: its box's lowest corner with the item's number in the fourth lane, then its highest corner.
import { add, cross, dot, FAR, loadVec3, mul, splat, sub } from '../common/math';
import { LEAF, NODE_SLOTS, PACK_SLOTS } from '../generated/layout';
import { childOf, laneAt, NODE_BYTES, setBox, setChild, setTriangle, SLOT_BYTES } from './node';

const ITEM_BYTES = 32;
const MAX_BINS = 16;
/** A bin, and a child under construction, are a box and two numbers. */
const BOX_BYTES = 48;
/** Below this depth, ranges are halved by count, which bounds the depth of any tree. */
const MAX_SAH_DEPTH = 14;

@unmanaged
class Box {
  low!: v128;
  high!: v128;
  start!: i32;
  count!: i32;
}

let items: usize = 0;
let nodes: usize = 0;
let nodeCount: i32 = 0;
let bins: usize = 0;
let leafShift: i32 = 0;

function boxAt(base: usize, index: i32): Box {
  return changetype<Box>(base + index * BOX_BYTES);
}

/** The number in the fourth lane would be a denormal float, and slow. */
function lowOf(item: usize): v128 {
  return v128.and(v128.load(item), i32x4(-1, -1, -1, 0));
}

function highOf(item: usize): v128 {
  return v128.load(item, 16);
}

export function halfArea(low: v128, high: v128): f32 {
  const size = sub(high, low);
  return dot(size, f32x4.shuffle(size, size, 1, 2, 0, 3));
}

function leavesFor(count: i32): i32 {
  return (count + (1 << leafShift) - 1) >> leafShift;
}

function enclose(box: Box, start: i32, count: i32): void {
  let low = splat(FAR);
  let high = splat(-FAR);
  for (let item = items + start * ITEM_BYTES, end = item + count * ITEM_BYTES; item < end; item += ITEM_BYTES) {
    low = f32x4.pmin(low, lowOf(item));
    high = f32x4.pmax(high, highOf(item));
  }
  box.low = low;
  box.high = high;
  box.start = start;
  box.count = count;
}

function addToBin(bin: Box, low: v128, high: v128): void {
  bin.low = f32x4.pmin(bin.low, low);
  bin.high = f32x4.pmax(bin.high, high);
  bin.count++;
}

/** Each axis's bin, in the low bits of its lane. Adding 2^23 rounds a float to a whole number there. */
function binsOf(item: usize, origin: v128, binsPerUnit: v128): v128 {
  const position = mul(sub(add(lowOf(item), highOf(item)), origin), binsPerUnit);
  return v128.and(add(position, splat(8388608)), i32x4.splat(MAX_BINS - 1));
}

/** The cheapest split among the filled bins, as `axis * MAX_BINS + first bin of the upper part`; or -1. */
function cheapestSplit(binCount: i32): i32 {
  const upperCosts = bins + 3 * MAX_BINS * BOX_BYTES;
  let cheapest: f32 = Infinity;
  let choice = -1;
  for (let first = 0; first < 3 * MAX_BINS; first += MAX_BINS) {
    let low = splat(FAR);
    let high = splat(-FAR);
    let count = 0;
    for (let index = binCount - 1; index > 0; index--) {
      const bin = boxAt(bins, first + index);
      low = f32x4.pmin(low, bin.low);
      high = f32x4.pmax(high, bin.high);
      count += bin.count;
      store<f32>(upperCosts + index * 4, count ? halfArea(low, high) * f32(leavesFor(count)) : Infinity);
    }
    low = splat(FAR);
    high = splat(-FAR);
    count = 0;
    for (let index = 1; index < binCount; index++) {
      const bin = boxAt(bins, first + index - 1);
      low = f32x4.pmin(low, bin.low);
      high = f32x4.pmax(high, bin.high);
      count += bin.count;
      if (!count) continue;
      const cost = halfArea(low, high) * f32(leavesFor(count)) + load<f32>(upperCosts + index * 4);
      if (cost < cheapest) {
        cheapest = cost;
        choice = first + index;
      }
    }
  }
  return choice;
}

/** Reorders the range's items into two groups. Returns the size of the first, or 0 if their centres coincide. */
function partition(range: Box): i32 {
  const first = items + range.start * ITEM_BYTES;
  const end = first + range.count * ITEM_BYTES;
  let origin = splat(FAR);
  let limit = splat(-FAR);
  for (let item = first; item < end; item += ITEM_BYTES) {
    const twiceCentre = add(lowOf(item), highOf(item));
    origin = f32x4.pmin(origin, twiceCentre);
    limit = f32x4.pmax(limit, twiceCentre);
  }
  const binCount = min(MAX_BINS, 3 + (range.count >> 2));
  const binsPerUnit = f32x4.div(splat(f32(binCount - 1)), f32x4.pmax(sub(limit, origin), splat(1e-20)));
  for (let axis = 0; axis < 3; axis++) {
    for (let index = 0; index < binCount; index++) enclose(boxAt(bins, axis * MAX_BINS + index), 0, 0);
  }
  for (let item = first; item < end; item += ITEM_BYTES) {
    const indices = binsOf(item, origin, binsPerUnit);
    const low = lowOf(item);
    const high = highOf(item);
    addToBin(boxAt(bins, i32x4.extract_lane(indices, 0)), low, high);
    addToBin(boxAt(bins, MAX_BINS + i32x4.extract_lane(indices, 1)), low, high);
    addToBin(boxAt(bins, 2 * MAX_BINS + i32x4.extract_lane(indices, 2)), low, high);
  }
  const choice = cheapestSplit(binCount);
  if (choice < 0) return 0;

  const axis = choice / MAX_BINS;
  const firstUpper = i32x4.splat(choice % MAX_BINS);
  let boundary = first;
  for (let item = first; item < end; item += ITEM_BYTES) {
    const low = v128.load(item);
    const high = highOf(item);
    const isLower = (i32x4.bitmask(i32x4.lt_s(binsOf(item, origin, binsPerUnit), firstUpper)) >> axis) & 1;
    // Always swapping avoids a branch that cannot be predicted.
    v128.store(item, v128.load(boundary));
    v128.store(item, v128.load(boundary, 16), 16);
    v128.store(boundary, low);
    v128.store(boundary, high, 16);
    boundary += isLower * ITEM_BYTES;
  }
  return i32(boundary - first) / ITEM_BYTES;
}

/** The child most worth splitting, or -1 if all are leaves. */
function widestChild(children: usize, childCount: i32, byCount: bool): i32 {
  let widest = -1;
  let largest: f32 = -1;
  for (let index = 0; index < childCount; index++) {
    const child = boxAt(children, index);
    const size = byCount ? f32(child.count) : halfArea(child.low, child.high);
    if (child.count > 1 << leafShift && size > largest) {
      largest = size;
      widest = index;
    }
  }
  return widest;
}

/** A leaf is written as LEAF, its first item and, in the lowest two bits, its count less one. */
function buildNode(range: Box, children: usize, depth: i32): i32 {
  const index = nodeCount++;
  const first = boxAt(children, 0);
  first.low = range.low;
  first.high = range.high;
  first.start = range.start;
  first.count = range.count;
  let childCount = range.count ? 1 : 0;
  for (; childCount < 4; childCount++) {
    const widest = widestChild(children, childCount, depth > MAX_SAH_DEPTH);
    if (widest < 0) break;
    const child = boxAt(children, widest);
    let lower = depth > MAX_SAH_DEPTH ? 0 : partition(child);
    if (!lower) lower = (leavesFor(child.count) >> 1) << leafShift;
    enclose(boxAt(children, childCount), child.start + lower, child.count - lower);
    enclose(child, child.start, lower);
  }
  for (let lane = 0; lane < 4; lane++) {
    const child = boxAt(children, lane);
    if (lane >= childCount) enclose(child, 0, 0);
    const at = laneAt(nodes + index * NODE_BYTES, lane);
    setBox(at, child.low, child.high);
    let reference = child.count ? LEAF | (child.start << 2) | (child.count - 1) : 0;
    if (child.count > 1 << leafShift) reference = buildNode(child, children + 4 * BOX_BYTES, depth + 1) * NODE_SLOTS;
    setChild(at, reference);
  }
  return index;
}

let dropped: i32 = 0;

/** Makes an item of each triangle that has an area, or with `keepFlat` may come to have one. Returns how many. */
export function boxTriangles(positions: usize, indices: usize, triangles: i32, output: usize, keepFlat: bool): i32 {
  let count = 0;
  dropped = 0;
  for (let triangle = 0; triangle < triangles; triangle++) {
    const corners = indices + triangle * 12;
    const a = loadVec3(positions + load<u32>(corners) * 12);
    const b = loadVec3(positions + load<u32>(corners, 4) * 12);
    const c = loadVec3(positions + load<u32>(corners, 8) * 12);
    const normal = cross(sub(b, a), sub(c, a));
    if (!i32x4.all_true(f32x4.lt(f32x4.abs(normal), splat(FAR)))) dropped++;
    else if (keepFlat || v128.any_true(f32x4.abs(normal))) {
      const item = output + ITEM_BYTES * count++;
      v128.store(item, i32x4.replace_lane(f32x4.pmin(f32x4.pmin(a, b), c), 3, triangle));
      v128.store(item, f32x4.pmax(f32x4.pmax(a, b), c), 16);
    }
  }
  return count;
}

/** How many triangles the last `boxTriangles` left out for a corner that is not finite. */
export function droppedTriangles(): i32 {
  return dropped;
}

/**
 * Writes nodes to `output` and returns how many. Leaves hold up to `1 << shift` of the reordered items.
 * `output` needs room for one node an item, or for one in two with leaves of four, and `scratch` 16 KiB.
 */
export function buildTree(itemsAt: usize, count: i32, shift: i32, output: usize, scratch: usize): i32 {
  items = itemsAt;
  nodes = output;
  nodeCount = 0;
  leafShift = shift;
  bins = scratch;
  const root = boxAt(scratch, 4 * MAX_BINS);
  enclose(root, 0, count);
  buildNode(root, changetype<usize>(root) + BOX_BYTES, 0);
  return nodeCount;
}

/**
 * After `buildTree`: writes each leaf's triangles as a pack, to follow the nodes, and points the leaf at it.
 * Returns the number of packs. With `packs` 0 it only counts them.
 */
export function fillPacks(positions: usize, indices: usize, packs: usize): i32 {
  let packCount = 0;
  for (let child = 0; child < nodeCount * 4; child++) {
    const at = laneAt(nodes + (child >> 2) * NODE_BYTES, child & 3);
    const leaf = i32(childOf(at));
    if (!(leaf & LEAF)) continue;
    const slot = PACK_SLOTS * packCount++;
    if (!packs) continue;
    setChild(at, LEAF | (nodeCount * NODE_SLOTS + slot));
    for (let lane = 0; lane < 4; lane++) {
      // Spare lanes repeat the last triangle.
      const triangle = load<i32>(items + (((leaf ^ LEAF) >> 2) + min(lane, leaf & 3)) * ITEM_BYTES, 12);
      setTriangle(laneAt(packs + slot * SLOT_BYTES, lane), positions, indices, triangle);
    }
  }
  return packCount;
}
