// Camera rays of one row, 32 at a time. They share an origin and a plane, so the instances that any of them can meet
// are found once, and each primitive is then met by four rays at once.
import { pixelRay } from '../common/lens';
import {
  add,
  addScaled,
  cross,
  dot,
  FAR,
  length,
  mix,
  mul,
  splat,
  splatX,
  splatY,
  splatZ,
  sub,
  zero,
} from '../common/math';
import { dotWith, dotX4 } from '../common/math-x4';
import {
  cullList,
  cullVolume,
  localDirections,
  localOrigins,
  MESH_PACKET_RAYS,
  SCANLINE_RAYS,
  scanlineScratch,
} from '../common/thread';
import { frameOf } from '../common/view';
import { Instance, IS_PARTIAL, LENS_PINHOLE, SHAPE_MESH, SHAPE_PLANE, View } from '../generated/layout';
import { cullInstances, instanceIn } from './cull';
import { traceMeshPacket } from './mesh-packet';
import { boxMax, boxMin, MAX_X, MAX_Y, MAX_Z, MIN_X, MIN_Y, MIN_Z } from './node';
import { entersBox, intersectX4 } from './primitives-x4';
import { directionAt, DISTANCES, INSTANCES, keepHit, PER_RANGES, XS, YS, ZS } from './scanline-rays';
import { traceInstance } from './trace';

/** With more instances in a scanline, one ray at a time is quicker, since it skips those that are hidden. */
const MOST_CANDIDATES = 16;
/** In a mesh whose box spans fewer pixels, neighbouring rays share too few leaves to gain from a packet. */
const SMALL_PX: f32 = 48;
/** A box is taken as larger by this share of its distance, for rounding. */
const SLACK: f32 = 1e-5;

/** The flat wedge between two rays from one origin, as the normals of its plane and of its two sides. */
@unmanaged
class Wedge {
  origin!: v128;
  across!: v128;
  pastFirst!: v128;
  beforeLast!: v128;

  touches(node: usize): v128 {
    const twiceOrigin = add(this.origin, this.origin);
    // Twice each box's centre from the origin, and twice its half extents.
    const cx = sub(add(v128.load(node, MIN_X), v128.load(node, MAX_X)), splatX(twiceOrigin));
    const cy = sub(add(v128.load(node, MIN_Y), v128.load(node, MAX_Y)), splatY(twiceOrigin));
    const cz = sub(add(v128.load(node, MIN_Z), v128.load(node, MAX_Z)), splatZ(twiceOrigin));
    const margin = mul(add(add(f32x4.abs(cx), f32x4.abs(cy)), f32x4.abs(cz)), splat(SLACK));
    const ex = add(sub(v128.load(node, MAX_X), v128.load(node, MIN_X)), margin);
    const ey = add(sub(v128.load(node, MAX_Y), v128.load(node, MIN_Y)), margin);
    const ez = add(sub(v128.load(node, MAX_Z), v128.load(node, MIN_Z)), margin);
    let touches = f32x4.le(f32x4.abs(dotWith(this.across, cx, cy, cz)), dotWith(f32x4.abs(this.across), ex, ey, ez));
    touches = v128.and(
      touches,
      f32x4.ge(add(dotWith(this.pastFirst, cx, cy, cz), dotWith(f32x4.abs(this.pastFirst), ex, ey, ez)), zero()),
    );
    return v128.and(
      touches,
      f32x4.ge(add(dotWith(this.beforeLast, cx, cy, cz), dotWith(f32x4.abs(this.beforeLast), ex, ey, ez)), zero()),
    );
  }
}

function findCandidates(origin: v128, first: v128, last: v128): i32 {
  const wedge = changetype<Wedge>(cullVolume());
  wedge.origin = origin;
  wedge.across = cross(first, last);
  wedge.pastFirst = cross(wedge.across, first);
  wedge.beforeLast = cross(last, wedge.across);
  return cullInstances<Wedge>(wedge, cullList(), MOST_CANDIDATES);
}

function keepNearer(at: usize, distances: v128, instance: Instance): void {
  const nearer = f32x4.lt(distances, v128.load(at, DISTANCES));
  v128.store(at, f32x4.pmin(v128.load(at, DISTANCES), distances), DISTANCES);
  v128.store(at, v128.bitselect(i32x4.splat(changetype<i32>(instance)), v128.load(at, INSTANCES), nearer), INSTANCES);
}

function meetPrimitive(instance: Instance, origin: v128, end: usize): void {
  const from = localOrigins();
  const along = localDirections();
  const frame = frameOf(instance);
  const shape = instance.shape;
  const size = instance.size;
  from.setLocalPoint(frame, splatX(origin), splatY(origin), splatZ(origin));
  for (let at = scanlineScratch(); at < end; at += 16) {
    const xs = v128.load(at, XS);
    const ys = v128.load(at, YS);
    const zs = v128.load(at, ZS);
    // A wall or a floor is in most scanlines, and its height alone often shows that it is hidden.
    if (shape == SHAPE_PLANE) {
      const rises = dotX4(splatZ(frame.localX), splatZ(frame.localY), splatZ(frame.localZ), xs, ys, zs);
      const distances = f32x4.div(f32x4.neg(from.z), rises);
      if (!v128.any_true(v128.and(f32x4.gt(distances, zero()), f32x4.lt(distances, v128.load(at, DISTANCES)))))
        continue;
    }
    along.setLocalDirection(frame, xs, ys, zs);
    keepNearer(at, intersectX4(shape, size, from, along), instance);
  }
}

function isSmallInImage(lane: usize, view: View): bool {
  const low = boxMin(lane);
  const high = boxMax(lane);
  return length(sub(high, low)) * view.fx < SMALL_PX * length(sub(mix(low, high, 0.5), view.origin));
}

/** A mesh, or a primitive with cut-outs. Only the rays that enter its box before their nearest hit go on. */
function meetInBox(instance: Instance, lane: usize, view: View, end: usize): void {
  const origin = view.origin;
  const goSingly = (instance.meshFlags & IS_PARTIAL) != 0 || isSmallInImage(lane, view);
  const from = localOrigins();
  const along = localDirections();
  from.set(splatX(origin), splatY(origin), splatZ(origin));
  for (let first = scanlineScratch(); first < end; first += MESH_PACKET_RAYS * 4) {
    let rays = 0;
    for (let at = first; at < min(first + MESH_PACKET_RAYS * 4, end); at += 16) {
      along.set(v128.load(at, XS), v128.load(at, YS), v128.load(at, ZS));
      rays |= i32x4.bitmask(entersBox(lane, from, along, v128.load(at, DISTANCES))) << (i32(at - first) >> 2);
    }
    if (
      !goSingly &&
      popcnt(rays) > 2 &&
      traceMeshPacket(instance, origin, first + (ctz(rays) & ~3) * 4, first + (32 - clz(rays)) * 4)
    )
      continue;
    for (; rays; rays &= rays - 1) {
      const ray = first + ctz(rays) * 4;
      if (traceInstance(instance, origin, directionAt(ray), load<f32>(ray, DISTANCES), false)) keepHit(ray);
    }
  }
}

/** Traces `count` rays from pixel (x, y) rightwards. False if they are better traced one by one. */
export function traceScanline(view: View, x: f32, y: f32, count: i32): bool {
  if (view.lens != LENS_PINHOLE || view.nearClip > 0) return false;
  const first = pixelRay(view, x - 0.5, y);
  const last = pixelRay(view, x + f32(SCANLINE_RAYS), y);
  // Rays that are nearly parallel do not say which plane they lie in.
  if (dot(cross(first, last), cross(first, last)) < 1e-4 * dot(first, first) * dot(last, last)) return false;
  const candidates = findCandidates(view.origin, first, last);
  if (candidates < 0) return false;

  const end = scanlineScratch() + count * 4;
  const down = (y - view.cy) / view.fy;
  const middle = addScaled(view.forward, view.down, down);
  let columns = add(splat(x), f32x4(0, 1, 2, 3));
  for (let at = scanlineScratch(); at < end; at += 16, columns = add(columns, splat(4))) {
    const rights = f32x4.div(sub(sub(columns, splat(view.cx)), splat(view.skew * down)), splat(view.fx));
    const xs = add(splatX(middle), mul(splatX(view.right), rights));
    const ys = add(splatY(middle), mul(splatY(view.right), rights));
    const zs = add(splatZ(middle), mul(splatZ(view.right), rights));
    const perRanges = f32x4.div(splat(1), f32x4.sqrt(add(add(mul(xs, xs), mul(ys, ys)), mul(zs, zs))));
    v128.store(at, mul(xs, perRanges), XS);
    v128.store(at, mul(ys, perRanges), YS);
    v128.store(at, mul(zs, perRanges), ZS);
    v128.store(at, perRanges, PER_RANGES);
    v128.store(at, splat(FAR), DISTANCES);
    v128.store(at, zero(), INSTANCES);
  }
  // Solids first, then planes, which they may hide, and then meshes, which either may.
  for (let turn = 0; turn < 3; turn++)
    for (let index = 0; index < candidates; index++) {
      const lane = load<u32>(cullList() + 4 * index);
      const instance = instanceIn(lane);
      if (turn != (instance.shape == SHAPE_MESH ? 2 : i32(instance.shape == SHAPE_PLANE))) continue;
      if (instance.shape == SHAPE_MESH || instance.meshFlags & IS_PARTIAL) meetInBox(instance, lane, view, end);
      else meetPrimitive(instance, view.origin, end);
    }
  return true;
}
