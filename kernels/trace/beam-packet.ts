// The rays that stand for one lidar beam walk both trees together. A box is entered if any direction between theirs
// would. It is apart from the walk in trace.ts, which a single ray makes with one inverse and no loop over rays.
import { add, FAR, reciprocal, splat, zero } from '../common/math';
import { scanlineScratch, STACK_ENTRY_BYTES, traversalStack } from '../common/thread';
import { frameOf } from '../common/view';
import { Instance, IS_PARTIAL, LEAF, SHAPE_MESH } from '../generated/layout';
import { addressOfChild, childOf, laneAt, nearPlaneX, nearPlaneY, nearPlaneZ } from './node';
import {
  BOX_SLACK,
  entriesOf,
  exitsOf,
  geometry,
  hitDistance,
  hitTriangle,
  hitWeight1,
  hitWeight2,
  instanceTree,
  intersectInstance,
  intersectPack,
  layers,
  longestAxis,
  missesOf,
  permuted,
  push,
  setHit,
  shearOf,
  sortedKeys,
  toLocalDirection,
} from './trace';

export const BEAM_PACKET_RAYS = 8;

@unmanaged
class Ray {
  direction!: v128;
  /** In the frame of the mesh that is being walked. */
  shear!: v128;
  distance!: f32;
  /** An address, 0 for a miss: reading a null reference would trap. */
  instance!: usize;
  triangle!: usize;
  weight1!: f32;
  weight2!: f32;
}

/** Rounded up, so that each ray's vectors are aligned. */
const RAY_BYTES = (offsetof<Ray>() + 15) & ~15;

let count: i32 = 0;
/** The farthest that any of the rays still reaches. */
let reach: f32 = 0;

export function beamRay(index: i32): Ray {
  return changetype<Ray>(scanlineScratch() + index * RAY_BYTES);
}

/** Tests each ray against a pack of `instance`, or with `pack` 0 against the whole of it. */
function meet(instance: Instance, pack: usize, axis: i32, origin: v128, stack: usize): void {
  let farthest: f32 = 0;
  for (let index = 0; index < count; index++) {
    const ray = beamRay(index);
    setHit(ray.distance, instance, 0, 0, 0);
    if (
      pack
        ? intersectPack(pack, axis, origin, ray.shear)
        : intersectInstance(instance, origin, ray.direction, false, stack)
    ) {
      ray.distance = hitDistance;
      ray.instance = changetype<usize>(instance);
      ray.triangle = hitTriangle;
      ray.weight1 = hitWeight1;
      ray.weight2 = hitWeight2;
    }
    if (ray.distance > farthest) farthest = ray.distance;
  }
  reach = farthest;
}

/** Compiled twice, like `walk`. False if the rays differ in sign along an axis, so that no interval holds them. */
function walkTogether<Leaf>(tree: usize, instance: Instance, origin: v128, stack: usize): bool {
  let least = splat(FAR);
  let most = splat(-FAR);
  let axis = 0;
  for (let index = 0; index < count; index++) {
    const ray = beamRay(index);
    const direction = isReference<Leaf>() ? ray.direction : toLocalDirection(frameOf(instance), ray.direction);
    least = f32x4.pmin(least, reciprocal(direction));
    most = f32x4.pmax(most, reciprocal(direction));
    if (isReference<Leaf>()) continue;
    if (index == 0) axis = longestAxis(direction);
    ray.shear = shearOf(direction, axis);
  }
  const signs = i32x4.bitmask(least) & 7;
  if (signs != (i32x4.bitmask(most) & 7)) return false;
  const nearX = nearPlaneX(signs);
  const nearY = nearPlaneY(signs);
  const nearZ = nearPlaneZ(signs);
  // A box is entered soonest at the inverse of least size, and left latest at that of most.
  const isNegative = f32x4.lt(least, zero());
  const soonest = v128.bitselect(most, least, isNegative);
  const latest = v128.bitselect(least, most, isNegative);

  let top = stack;
  let child: u32 = 0;
  while (true) {
    const at = addressOfChild(tree, child);
    if (!(child & LEAF)) {
      const enter = entriesOf(at, nearX, nearY, nearZ, origin, soonest);
      const leave = exitsOf(at, nearX, nearY, nearZ, origin, latest, reach);
      const missed = missesOf(at, enter, leave);
      const hits = popcnt(i32x4.bitmask(missed) ^ 15);
      if (hits) {
        const keys = sortedKeys(enter, missed);
        push(top, at, i32x4.extract_lane(keys, 3));
        top += i32(hits > 3) * STACK_ENTRY_BYTES;
        push(top, at, i32x4.extract_lane(keys, 2));
        top += i32(hits > 2) * STACK_ENTRY_BYTES;
        push(top, at, i32x4.extract_lane(keys, 1));
        top += i32(hits > 1) * STACK_ENTRY_BYTES;
        child = childOf(laneAt(at, i32x4.extract_lane(keys, 0) & 3));
        continue;
      }
    } else if (isReference<Leaf>()) meetInstance(changetype<Instance>(at), origin, top);
    else meet(instance, at, axis, permuted(origin, axis), top);
    do {
      if (top == stack) return true;
      top -= STACK_ENTRY_BYTES;
    } while (load<f32>(top, 4) > reach * BOX_SLACK);
    child = load<u32>(top);
  }
}

function meetInstance(instance: Instance, origin: v128, stack: usize): void {
  if (!(instance.layers & layers)) return;
  if (instance.shape == SHAPE_MESH && !(instance.meshFlags & IS_PARTIAL)) {
    const frame = frameOf(instance);
    if (
      walkTogether<bool>(
        geometry + instance.tree * 16,
        instance,
        add(toLocalDirection(frame, origin), frame.localOrigin),
        stack,
      )
    )
      return;
  }
  meet(instance, 0, 0, origin, stack);
}

/** Traces the first `rays` of the packet, whose directions are set. False if they must be traced one by one. */
export function traceBeamPacket(origin: v128, rays: i32, maxDistance: f32): bool {
  count = rays;
  reach = maxDistance;
  for (let index = 0; index < rays; index++) {
    beamRay(index).distance = maxDistance;
    beamRay(index).instance = 0;
  }
  return walkTogether<Instance>(instanceTree, changetype<Instance>(0), origin, traversalStack());
}

/** Makes one of the packet's rays the last that was traced. Returns whether it hit anything. */
export function takeBeamHit(index: i32): bool {
  const ray = beamRay(index);
  setHit(ray.distance, changetype<Instance>(ray.instance), ray.triangle, ray.weight1, ray.weight2);
  return ray.instance != 0;
}
