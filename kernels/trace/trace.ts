// Walks the two-level BVH of src/compute/layout.ts, four boxes or four triangles at a time.
import {
  add,
  addScaled,
  FAR,
  mul,
  reciprocal,
  splat,
  splatX,
  splatY,
  splatZ,
  sub,
  xOf,
  yOf,
  zero,
  zOf,
} from '../common/math';
import { STACK_ENTRY_BYTES, traversalStack } from '../common/thread';
import { frameOf } from '../common/view';
import { Instance, IS_PARTIAL, LEAF, Material, SHAPE_MESH, View } from '../generated/layout';
import { primitiveIsSolid, triangleIsSolid, turnsItsBack } from './cut-out';
import {
  addressOfChild,
  childOf,
  childrenOf,
  CORNER_BYTES,
  laneAt,
  nearPlaneX,
  nearPlaneY,
  nearPlaneZ,
  OTHER_SIDE,
  SLOT_BYTES,
} from './node';
import { intersectPrimitive } from './primitives';

/** Widens each box by more than rounding can narrow it, so that no triangle slips between boxes (Ize 2013). */
export const BOX_SLACK: f32 = 1.000001;

const FARTHEST: f32 = 1e29;

// The scene that `bindScene` chose for this thread.
export let geometry: usize = 0;
export let attributes: usize = 0;
export let texels: usize = 0;
export let world: usize = 0;
export let instanceTree: usize = 0;
export let layers: u32 = 0;

// What the last `trace` found. A kernel has no stack for a record, so such results are globals that one file sets.
export let hitDistance: f32 = 0;
export let hitInstance: Instance = changetype<Instance>(0);
/** For a mesh: the address of the triangle's lane in its pack, and the weights of its second and third corners. */
export let hitTriangle: usize = 0;
export let hitWeight1: f32 = 0;
export let hitWeight2: f32 = 0;

/** The instance whose mesh `walk<u8>` is in. */
let partial: Instance = changetype<Instance>(0);

export function bindScene(geometryAt: usize, attributesAt: usize, texelsAt: usize, worldAt: usize, view: View): void {
  geometry = geometryAt;
  attributes = attributesAt;
  texels = texelsAt;
  world = worldAt;
  instanceTree = worldAt + view.tree * 16;
  layers = view.layers;
}

/** `frame` is from `frameOf`. */
export function toLocalDirection(frame: Instance, direction: v128): v128 {
  const xy = add(mul(frame.localX, splatX(direction)), mul(frame.localY, splatY(direction)));
  return add(xy, mul(frame.localZ, splatZ(direction)));
}

export function toLocalPoint(instance: Instance, point: v128): v128 {
  const frame = frameOf(instance);
  return add(toLocalDirection(frame, point), frame.localOrigin);
}

/**
 * The watertight test of Woop, Benthin and Wald (2013): shear the triangles so that the ray runs along an axis, and
 * test the signs of edge functions that neighbours compute alike. `axis` is the ray's longest; `origin` and `shear`
 * are permuted to end in it. Only the triangles in the mask `lanes` count.
 */
function intersectLanes(pack: usize, axis: i32, origin: v128, shear: v128, lanes: v128): bool {
  const xs = pack + ((0x21 >> (axis * 4)) & 3) * 16;
  const ys = pack + ((0x102 >> (axis * 4)) & 3) * 16;
  const zs = pack + axis * 16;
  const az = sub(v128.load(zs, 0), splatZ(origin));
  const bz = sub(v128.load(zs, CORNER_BYTES), splatZ(origin));
  const cz = sub(v128.load(zs, 2 * CORNER_BYTES), splatZ(origin));
  const ax = sub(sub(v128.load(xs, 0), splatX(origin)), mul(splatX(shear), az));
  const bx = sub(sub(v128.load(xs, CORNER_BYTES), splatX(origin)), mul(splatX(shear), bz));
  const cx = sub(sub(v128.load(xs, 2 * CORNER_BYTES), splatX(origin)), mul(splatX(shear), cz));
  const ay = sub(sub(v128.load(ys, 0), splatY(origin)), mul(splatY(shear), az));
  const by = sub(sub(v128.load(ys, CORNER_BYTES), splatY(origin)), mul(splatY(shear), bz));
  const cy = sub(sub(v128.load(ys, 2 * CORNER_BYTES), splatY(origin)), mul(splatY(shear), cz));
  const u = sub(mul(cx, by), mul(cy, bx));
  const v = sub(mul(ax, cy), mul(ay, cx));
  const w = sub(mul(bx, ay), mul(by, ax));
  const allAbove = f32x4.ge(f32x4.pmin(f32x4.pmin(u, v), w), zero());
  const allBelow = f32x4.le(f32x4.pmax(f32x4.pmax(u, v), w), zero());
  const inside = v128.or(allAbove, allBelow);
  if (!v128.any_true(inside)) return false;

  const inverse = f32x4.div(splat(1), add(add(u, v), w));
  const distances = mul(mul(add(add(mul(u, az), mul(v, bz)), mul(w, cz)), inverse), splatZ(shear));
  const ahead = v128.and(f32x4.gt(distances, zero()), f32x4.lt(distances, splat(hitDistance)));
  const found = v128.and(v128.and(inside, ahead), lanes);
  if (!v128.any_true(found)) return false;

  const candidates = v128.bitselect(distances, splat(FAR), found);
  let nearest = f32x4.pmin(candidates, f32x4.shuffle(candidates, candidates, 2, 3, 0, 1));
  nearest = f32x4.pmin(nearest, f32x4.shuffle(nearest, nearest, 1, 0, 3, 2));
  const offset = ctz(i32x4.bitmask(f32x4.eq(candidates, nearest))) * 4;
  const pick = i32x4.splat(0x03020100 + offset * 0x01010101);
  hitDistance = xOf(nearest);
  hitTriangle = pack + offset;
  hitWeight1 = xOf(i8x16.swizzle(mul(v, inverse), pick));
  hitWeight2 = xOf(i8x16.swizzle(mul(w, inverse), pick));
  return true;
}

export function intersectPack(pack: usize, axis: i32, origin: v128, shear: v128): bool {
  return intersectLanes(pack, axis, origin, shear, i32x4.splat(-1));
}

export function materialOf(instance: Instance): Material {
  return changetype<Material>(world + instance.material * 16);
}

/** Takes the pack's triangles from near to far, until one is there for this ray. */
function intersectPartialPack(pack: usize, axis: i32, origin: v128, shear: v128, direction: v128): bool {
  const distance = hitDistance;
  const triangle = hitTriangle;
  const weight1 = hitWeight1;
  const weight2 = hitWeight2;
  const material = materialOf(partial);
  let lanes = i32x4.splat(-1);
  while (intersectLanes(pack, axis, origin, shear, lanes)) {
    if (
      !turnsItsBack(attributes, partial, hitTriangle, direction) &&
      (!material.alphaTexture ||
        triangleIsSolid(attributes, texels, partial, material, hitTriangle, hitWeight1, hitWeight2))
    )
      return true;
    lanes = v128.and(lanes, i32x4.ne(i32x4(0, 4, 8, 12), i32x4.splat(i32(hitTriangle - pack))));
    setHit(distance, hitInstance, triangle, weight1, weight2);
  }
  return false;
}

/** Apart from `intersectInstance`, so that solid instances pay for none of it. The ray is in the instance's frame. */
function intersectPartial(instance: Instance, origin: v128, direction: v128, anyHit: bool, stack: usize): bool {
  partial = instance;
  if (instance.shape == SHAPE_MESH) return walk<u8>(geometry + instance.tree * 16, origin, direction, anyHit, stack);
  let distance: f32 = 0;
  do {
    distance = intersectPrimitive(instance.shape, instance.size, origin, direction, distance);
    if (!(distance < hitDistance)) return false;
  } while (!primitiveIsSolid(texels, instance, materialOf(instance), addScaled(origin, direction, distance)));
  hitDistance = distance;
  return true;
}

export function longestAxis(direction: v128): i32 {
  const size = f32x4.abs(direction);
  return xOf(size) > yOf(size) && xOf(size) > zOf(size) ? 0 : yOf(size) > zOf(size) ? 1 : 2;
}

/** In the order that ends in `axis`. */
export function permuted(a: v128, axis: i32): v128 {
  return axis == 0 ? f32x4.shuffle(a, a, 1, 2, 0, 3) : axis == 1 ? f32x4.shuffle(a, a, 2, 0, 1, 3) : a;
}

export function shearOf(direction: v128, axis: i32): v128 {
  const along = permuted(direction, axis);
  return f32x4.div(f32x4.replace_lane(along, 2, 1), splatZ(along));
}

function toPlanes(planes: usize, origin: v128, inverse: v128): v128 {
  return mul(sub(v128.load(planes), origin), inverse);
}

/**
 * Where a ray enters each of a node's boxes, given the offsets of the planes that it meets first. Compared as integers,
 * negative floats still come below positive ones, and that is all that matters here.
 */
export function entriesOf(node: usize, nearX: i32, nearY: i32, nearZ: i32, origin: v128, inverse: v128): v128 {
  const xy = i32x4.max_s(
    toPlanes(node + nearX, splatX(origin), splatX(inverse)),
    toPlanes(node + nearY, splatY(origin), splatY(inverse)),
  );
  return i32x4.max_s(xy, i32x4.max_s(toPlanes(node + nearZ, splatZ(origin), splatZ(inverse)), zero()));
}

export function exitsOf(
  node: usize,
  nearX: i32,
  nearY: i32,
  nearZ: i32,
  origin: v128,
  inverse: v128,
  reach: f32,
): v128 {
  const xy = i32x4.min_s(
    toPlanes(node + (nearX ^ OTHER_SIDE), splatX(origin), splatX(inverse)),
    toPlanes(node + (nearY ^ OTHER_SIDE), splatY(origin), splatY(inverse)),
  );
  return i32x4.min_s(
    xy,
    i32x4.min_s(toPlanes(node + (nearZ ^ OTHER_SIDE), splatZ(origin), splatZ(inverse)), splat(reach)),
  );
}

/** Which of a node's boxes a ray does not enter. A ray of NaN enters none, and no ray enters an unused lane. */
export function missesOf(node: usize, enter: v128, leave: v128): v128 {
  return v128.or(v128.not(f32x4.le(enter, mul(leave, splat(BOX_SLACK)))), i32x4.eq(childrenOf(node), zero()));
}

/** The keys of a node's children, nearest first and those that are missed last. */
export function sortedKeys(enter: v128, missed: v128): v128 {
  let keys = v128.or(v128.or(v128.and(enter, i32x4.splat(~3)), i32x4(0, 1, 2, 3)), missed);
  let other = i32x4.shuffle(keys, keys, 1, 0, 3, 2);
  keys = i32x4.shuffle(i32x4.min_u(keys, other), i32x4.max_u(keys, other), 0, 2, 4, 6);
  other = i32x4.shuffle(keys, keys, 1, 0, 3, 2);
  keys = i32x4.shuffle(i32x4.min_u(keys, other), i32x4.max_u(keys, other), 0, 4, 2, 6);
  other = i32x4.shuffle(keys, keys, 0, 2, 1, 3);
  return i32x4.shuffle(i32x4.min_u(keys, other), i32x4.max_u(keys, other), 0, 1, 6, 3);
}

/** A key is a child's entry distance with its lane in the lowest two bits. A stack entry is (child, key). */
export function push(top: usize, node: usize, key: u32): void {
  store<u32>(top, childOf(laneAt(node, key & 3)));
  store<u32>(top, key & ~3, 4);
}

export function intersectInstance(instance: Instance, origin: v128, direction: v128, anyHit: bool, stack: usize): bool {
  if (!(instance.layers & layers)) return false;
  const frame = frameOf(instance);
  origin = add(toLocalDirection(frame, origin), frame.localOrigin);
  direction = toLocalDirection(frame, direction);
  if (instance.meshFlags & IS_PARTIAL) {
    if (!intersectPartial(instance, origin, direction, anyHit, stack)) return false;
  } else if (instance.shape == SHAPE_MESH) {
    if (!walk<bool>(geometry + instance.tree * 16, origin, direction, anyHit, stack)) return false;
  } else {
    const distance = intersectPrimitive(instance.shape, instance.size, origin, direction, 0);
    if (!(distance < hitDistance)) return false;
    hitDistance = distance;
  }
  hitInstance = instance;
  return true;
}

/** WebAssembly has no prefetch, so a node is read early into this, which the compiler cannot drop. */
export let fetched: u32 = 0;

function touch(tree: usize, child: u32): u32 {
  return load<u32>(addressOfChild(tree, child)) ^ load<u32>(addressOfChild(tree, child), 96);
}

/** Compiled three times: `walk<Instance>` for the tree of instances, `<bool>` for a mesh's, `<u8>` for a partial one's. */
function walk<Leaf>(tree: usize, origin: v128, direction: v128, anyHit: bool, stack: usize): bool {
  // Any other ray misses the inside-out box of an unused lane, which leads back to the root.
  const isFinite = v128.and(
    f32x4.lt(f32x4.abs(origin), splat(FARTHEST)),
    f32x4.lt(f32x4.abs(direction), splat(FARTHEST)),
  );
  if ((i32x4.bitmask(isFinite) & 7) != 7) return false;
  const inverse = reciprocal(direction);
  const slackInverse = mul(inverse, splat(BOX_SLACK));
  const signs = i32x4.bitmask(inverse);
  const nearX = nearPlaneX(signs);
  const nearY = nearPlaneY(signs);
  const nearZ = nearPlaneZ(signs);

  const axis = isReference<Leaf>() ? 2 : longestAxis(direction);
  const shearOrigin = permuted(origin, axis);
  const shear = isReference<Leaf>() ? direction : shearOf(direction, axis);

  let found = false;
  let top = stack;
  let child: u32 = 0;
  while (true) {
    if (!(child & LEAF)) {
      const node = tree + child * SLOT_BYTES;
      const enter = entriesOf(node, nearX, nearY, nearZ, origin, inverse);
      const leave = exitsOf(node, nearX, nearY, nearZ, origin, slackInverse, hitDistance * BOX_SLACK);
      const entered = f32x4.le(enter, leave);
      const hits = i32x4.bitmask(entered);
      if (hits) {
        child = childOf(laneAt(node, ctz(hits)));
        const others = hits & (hits - 1);
        if (!others) continue;
        const second = childOf(laneAt(node, ctz(others)));
        if (!isReference<Leaf>()) fetched ^= touch(tree, child) ^ touch(tree, second);
        if (!(others & (others - 1))) {
          // Two children are put in order without a branch. The stack's free space holds their distances for a moment.
          v128.store(top, enter);
          const firstKey = load<u32>(top + ctz(hits) * 4) & ~3;
          const secondKey = load<u32>(top + ctz(others) * 4) & ~3;
          const swap = (child ^ second) & u32(i32(secondKey - firstKey) >> 31);
          store<u32>(top, second ^ swap);
          store<u32>(top, max(firstKey, secondKey), 4);
          top += STACK_ENTRY_BYTES;
          child ^= swap;
          continue;
        }
        const keys = sortedKeys(enter, v128.not(entered));
        push(top, node, i32x4.extract_lane(keys, 3));
        top += i32(hits == 15) * STACK_ENTRY_BYTES;
        push(top, node, i32x4.extract_lane(keys, 2));
        top += STACK_ENTRY_BYTES;
        push(top, node, i32x4.extract_lane(keys, 1));
        top += STACK_ENTRY_BYTES;
        child = childOf(laneAt(node, i32x4.extract_lane(keys, 0) & 3));
        continue;
      }
    } else {
      const leaf = addressOfChild(tree, child);
      let hit: bool;
      if (isReference<Leaf>()) hit = intersectInstance(changetype<Instance>(leaf), origin, direction, anyHit, top);
      else if (isBoolean<Leaf>()) hit = intersectPack(leaf, axis, shearOrigin, shear);
      else hit = intersectPartialPack(leaf, axis, shearOrigin, shear, direction);
      if (hit) {
        if (anyHit) return true;
        found = true;
      }
    }
    do {
      if (top == stack) return found;
      top -= STACK_ENTRY_BYTES;
    } while (load<f32>(top, 4) > hitDistance * BOX_SLACK);
    child = load<u32>(top);
  }
}

/** Finds the nearest hit before `maxDistance`; with `anyHit`, the first that it comes upon. */
export function trace(origin: v128, direction: v128, maxDistance: f32, anyHit: bool): bool {
  hitDistance = maxDistance;
  return walk<Instance>(instanceTree, origin, direction, anyHit, traversalStack());
}

/** The same for one instance alone. */
export function traceInstance(instance: Instance, origin: v128, direction: v128, maxDistance: f32, anyHit: bool): bool {
  hitDistance = maxDistance;
  return intersectInstance(instance, origin, direction, anyHit, traversalStack());
}

export function setHit(distance: f32, instance: Instance, triangle: usize, weight1: f32, weight2: f32): void {
  hitDistance = distance;
  hitInstance = instance;
  hitTriangle = triangle;
  hitWeight1 = weight1;
  hitWeight2 = weight2;
}
