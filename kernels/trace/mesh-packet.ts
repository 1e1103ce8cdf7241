// Neighbouring rays of a scanline walk a mesh's tree together. A node's boxes are tested once for all of them, by the
// span of their directions and the plane that they share. Only at a leaf is each ray looked at.
// It is apart from beam-packet.ts since its rays lie four to a register and in one plane, which a beam's do not.
import {
  cross,
  dot,
  FAR,
  largestOf3,
  length,
  mul,
  normalize,
  reciprocal,
  splat,
  splatX,
  splatY,
  splatZ,
  sub,
  zero,
} from '../common/math';
import { dotWith, highestOf, inverseOf, lowestOf, Vec3x4 } from '../common/math-x4';
import { packetScratch, RAYS_X4_BYTES, STACK_ENTRY_BYTES, traversalStack } from '../common/thread';
import { frameOf } from '../common/view';
import { Instance, LEAF } from '../generated/layout';
import {
  addressOfChild,
  childOf,
  laneAt,
  MAX_X,
  MAX_Y,
  MAX_Z,
  MIN_X,
  MIN_Y,
  MIN_Z,
  nearPlaneX,
  nearPlaneY,
  nearPlaneZ,
  OTHER_SIDE,
  planeOf,
} from './node';
import { slabsOverlap } from './primitives-x4';
import { DISTANCES, keepHit, XS, YS, ZS } from './scanline-rays';
import {
  BOX_SLACK,
  entriesOf,
  exitsOf,
  geometry,
  intersectPack,
  longestAxis,
  missesOf,
  permuted,
  setHit,
  sortedKeys,
  toLocalPoint,
} from './trace';

/** Rays further apart than this share few boxes, and no axis that is long for all. */
const LEAST_COSINE: f32 = 0.97;

/** The radians by which rounding may take a ray out of the plane. */
const PLANE_SLACK: f32 = 1e-5;

/** For each four rays, in the mesh's frame, a group has the inverses of their directions, then their shears. */
function inversesOf(group: usize): Vec3x4 {
  return changetype<Vec3x4>(group);
}

function shearsOf(group: usize): Vec3x4 {
  return changetype<Vec3x4>(group + offsetof<Vec3x4>());
}

function farthestOf(first: usize, end: usize): f32 {
  let most = zero();
  for (let at = first; at < end; at += 16) most = f32x4.pmax(most, v128.load(at, DISTANCES));
  return largestOf3(f32x4.pmax(most, f32x4.shuffle(most, most, 3, 3, 3, 3)));
}

/** True if any ray found a nearer hit in the leaf whose box is in `lane` of a node. */
function meetLeaf(
  instance: Instance,
  lane: usize,
  pack: usize,
  origin: v128,
  axis: i32,
  first: usize,
  end: usize,
): bool {
  const lowX = sub(planeOf(lane, MIN_X), splatX(origin));
  const highX = sub(planeOf(lane, MAX_X), splatX(origin));
  const lowY = sub(planeOf(lane, MIN_Y), splatY(origin));
  const highY = sub(planeOf(lane, MAX_Y), splatY(origin));
  const lowZ = sub(planeOf(lane, MIN_Z), splatZ(origin));
  const highZ = sub(planeOf(lane, MAX_Z), splatZ(origin));
  let rays = 0;
  for (let at = first, group = packetScratch(); at < end; at += 16, group += RAYS_X4_BYTES) {
    const per = inversesOf(group);
    const enters = slabsOverlap(
      mul(lowX, per.x),
      mul(highX, per.x),
      mul(lowY, per.y),
      mul(highY, per.y),
      mul(lowZ, per.z),
      mul(highZ, per.z),
      v128.load(at, DISTANCES),
    );
    rays |= i32x4.bitmask(enters) << (i32(at - first) >> 2);
  }
  const shearOrigin = permuted(origin, axis);
  let found = false;
  for (; rays; rays &= rays - 1) {
    const index = ctz(rays);
    const ray = first + index * 4;
    setHit(load<f32>(ray, DISTANCES), instance, 0, 0, 0);
    if (
      !intersectPack(pack, axis, shearOrigin, shearsOf(packetScratch() + (index >> 2) * RAYS_X4_BYTES).lane(index & 3))
    )
      continue;
    keepHit(ray);
    found = true;
  }
  return found;
}

/** How far four corners, whose coordinates are at these addresses, lie above a plane through `origin`. */
function heightsOf(normal: v128, origin: v128, xs: usize, ys: usize, zs: usize): v128 {
  return dotWith(
    normal,
    sub(v128.load(xs), splatX(origin)),
    sub(v128.load(ys), splatY(origin)),
    sub(v128.load(zs), splatZ(origin)),
  );
}

/** A stack entry is the address of a child's lane, and the distance at which it is entered. */
function pushLane(top: usize, node: usize, key: u32): void {
  store<u32>(top, laneAt(node, key & 3));
  store<u32>(top, key & ~3, 4);
}

/** Traces the scanline's rays from address `first` to `end`. False if they differ too much to go together. */
export function traceMeshPacket(instance: Instance, worldOrigin: v128, first: usize, end: usize): bool {
  const origin = toLocalPoint(instance, worldOrigin);
  const frame = frameOf(instance);
  let firstRay = zero();
  let lastRay = zero();
  let axis = 0;
  let least = splat(FAR);
  let most = splat(-FAR);
  for (let at = first, group = packetScratch(); at < end; at += 16, group += RAYS_X4_BYTES) {
    const local = inversesOf(group);
    local.setLocalDirection(frame, v128.load(at, XS), v128.load(at, YS), v128.load(at, ZS));
    if (at == first) axis = longestAxis((firstRay = local.lane(0)));
    lastRay = local.lane(3);
    const along = v128.load(group + axis * 16);
    const across = v128.load(group + ((axis + 1) % 3) * 16);
    const down = v128.load(group + ((axis + 2) % 3) * 16);
    shearsOf(group).set(f32x4.div(across, along), f32x4.div(down, along), inverseOf(along));
    local.set(reciprocal(local.x), reciprocal(local.y), reciprocal(local.z));
    least = f32x4.pmin(least, lowestOf(local.x, local.y, local.z));
    most = f32x4.pmax(most, highestOf(local.x, local.y, local.z));
  }
  const signs = i32x4.bitmask(least) & 7;
  const cosine = dot(firstRay, lastRay) / sqrt<f32>(dot(firstRay, firstRay) * dot(lastRay, lastRay));
  if (signs != (i32x4.bitmask(most) & 7) || cosine < LEAST_COSINE) return false;
  const nearX = nearPlaneX(signs);
  const nearY = nearPlaneY(signs);
  const nearZ = nearPlaneZ(signs);
  // A box is entered soonest at the inverse of least size, and left latest at that of most.
  const isNegative = f32x4.lt(least, zero());
  const soonest = v128.bitselect(most, least, isNegative);
  const latest = v128.bitselect(least, most, isNegative);
  const across = normalize(cross(firstRay, sub(lastRay, firstRay)));
  const sides = i32x4.bitmask(across);
  const belowX = nearPlaneX(sides);
  const belowY = nearPlaneY(sides);
  const belowZ = nearPlaneZ(sides);
  const slack = PLANE_SLACK * length(firstRay);

  const tree = geometry + instance.tree * 16;
  const stack = traversalStack();
  let reach = farthestOf(first, end);
  let top = stack;
  let node = tree;
  while (true) {
    const enter = entriesOf(node, nearX, nearY, nearZ, origin, soonest);
    const leave = exitsOf(node, nearX, nearY, nearZ, origin, latest, reach);
    const below = heightsOf(across, origin, node + belowX, node + belowY, node + belowZ);
    const above = heightsOf(
      across,
      origin,
      node + (belowX ^ OTHER_SIDE),
      node + (belowY ^ OTHER_SIDE),
      node + (belowZ ^ OTHER_SIDE),
    );
    const isOffPlane = f32x4.gt(f32x4.pmax(below, f32x4.neg(above)), mul(leave, splat(slack)));
    const missed = v128.or(isOffPlane, missesOf(node, enter, leave));
    const hits = popcnt(i32x4.bitmask(missed) ^ 15);
    const keys = sortedKeys(enter, missed);
    pushLane(top, node, i32x4.extract_lane(keys, 3));
    top += i32(hits > 3) * STACK_ENTRY_BYTES;
    pushLane(top, node, i32x4.extract_lane(keys, 2));
    top += i32(hits > 2) * STACK_ENTRY_BYTES;
    pushLane(top, node, i32x4.extract_lane(keys, 1));
    top += i32(hits > 1) * STACK_ENTRY_BYTES;
    pushLane(top, node, i32x4.extract_lane(keys, 0));
    top += i32(hits > 0) * STACK_ENTRY_BYTES;
    while (true) {
      if (top == stack) return true;
      top -= STACK_ENTRY_BYTES;
      if (load<f32>(top, 4) > reach * BOX_SLACK) continue;
      const lane = load<u32>(top);
      const child = childOf(lane);
      node = addressOfChild(tree, child);
      if (!(child & LEAF)) break;
      if (meetLeaf(instance, lane, node, origin, axis, first, end)) reach = farthestOf(first, end);
    }
  }
}
