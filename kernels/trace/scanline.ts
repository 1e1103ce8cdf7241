// Camera rays of one row, 32 at a time. They share an origin and a plane, so the instances that any of them can meet
// are found once, and each primitive is then met by four rays at once.
import { Instance, LEAF, LENS_PINHOLE, SHAPE_MESH, View } from '../generated/layout';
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
  vec3,
  zero,
} from '../common/math';
import { MESH_PACKET_RAYS, traceMeshPacket } from './mesh-packet';
import { entersBox, intersectX4 } from './primitives-x4';
import { dotWith, Vec3x4, SurfaceX4 } from '../shade/surface-x4';
import { fourScratch, stripScratch, traversalStack } from '../common/thread';
import {
  hitDistance,
  hitInstance,
  hitTriangle,
  hitWeight1,
  hitWeight2,
  instanceTree,
  layers,
  setHit,
  traceInstance,
} from './trace';
import { frameOf } from '../common/view';

export const SCANLINE_RAYS = 32;
/** With more instances in a scanline, one ray at a time is quicker, since it skips those that are hidden. */
const MOST_CANDIDATES = 16;
/** In a mesh whose box spans fewer pixels, neighbouring rays share too few leaves to gain from a packet. */
const SMALL_PX: f32 = 48;
/** A box is taken as larger by this share of its distance, for rounding. */
const SLACK: f32 = 1e-5;

// Arrays of the scratch memory, with a word for each ray.
const ARRAY = SCANLINE_RAYS * 4;
export const XS = 0;
export const YS = ARRAY;
export const ZS = 2 * ARRAY;
/** The depth of a unit of range. */
export const PER_RANGES = 3 * ARRAY;
export const DISTANCES = 4 * ARRAY;
export const INSTANCES = 5 * ARRAY;
const TRIANGLES = 6 * ARRAY;
const WEIGHTS_1 = 7 * ARRAY;
const WEIGHTS_2 = 8 * ARRAY;
/** The address of each candidate's lane in its node. */
const CANDIDATES = 9 * ARRAY;

/** Lists the instances whose boxes touch the wedge between two rays. Returns how many, or -1 for too many. */
function findCandidates(origin: v128, first: v128, last: v128): i32 {
  const across = cross(first, last);
  const pastFirst = cross(across, first);
  const beforeLast = cross(last, across);
  let count = 0;
  let top = traversalStack;
  let node = instanceTree;
  while (true) {
    // Twice each box's centre from the origin, and twice its half extents.
    const cx = sub(add(v128.load(node, 0), v128.load(node, 16)), splatX(add(origin, origin)));
    const cy = sub(add(v128.load(node, 32), v128.load(node, 48)), splatY(add(origin, origin)));
    const cz = sub(add(v128.load(node, 64), v128.load(node, 80)), splatZ(add(origin, origin)));
    const margin = mul(add(add(f32x4.abs(cx), f32x4.abs(cy)), f32x4.abs(cz)), splat(SLACK));
    const ex = add(sub(v128.load(node, 16), v128.load(node, 0)), margin);
    const ey = add(sub(v128.load(node, 48), v128.load(node, 32)), margin);
    const ez = add(sub(v128.load(node, 80), v128.load(node, 64)), margin);
    let touches = f32x4.le(f32x4.abs(dotWith(across, cx, cy, cz)), dotWith(f32x4.abs(across), ex, ey, ez));
    touches = v128.and(
      touches,
      f32x4.ge(add(dotWith(pastFirst, cx, cy, cz), dotWith(f32x4.abs(pastFirst), ex, ey, ez)), zero()),
    );
    touches = v128.and(
      touches,
      f32x4.ge(add(dotWith(beforeLast, cx, cy, cz), dotWith(f32x4.abs(beforeLast), ex, ey, ez)), zero()),
    );
    for (let lanes = i32x4.bitmask(touches); lanes; lanes &= lanes - 1) {
      const lane = node + ctz(lanes) * 4;
      const child = load<u32>(lane, 96);
      if (child & LEAF) {
        if (count == MOST_CANDIDATES) return -1;
        store<u32>(stripScratch + 4 * count++, lane, CANDIDATES);
      } else if (child) {
        store<u32>(top, child);
        top += 4;
      }
    }
    if (top == traversalStack) return count;
    top -= 4;
    node = instanceTree + load<u32>(top) * 16;
  }
}

export function instanceIn(lane: usize): Instance {
  return changetype<Instance>(instanceTree + (load<u32>(lane, 96) ^ LEAF) * 16);
}

function meetPrimitive(instance: Instance, origin: v128, end: usize): void {
  const from = changetype<Vec3x4>(fourScratch);
  const along = changetype<Vec3x4>(fourScratch + offsetof<Vec3x4>());
  const frame = frameOf(instance);
  from.setLocalPoint(frame, splatX(origin), splatY(origin), splatZ(origin));
  for (let at = stripScratch; at < end; at += 16) {
    along.setLocalDirection(frame, v128.load(at, XS), v128.load(at, YS), v128.load(at, ZS));
    const distances = intersectX4(instance.shape, instance.size, from, along);
    const nearer = f32x4.lt(distances, v128.load(at, DISTANCES));
    v128.store(at, v128.bitselect(distances, v128.load(at, DISTANCES), nearer), DISTANCES);
    v128.store(at, v128.bitselect(i32x4.splat(changetype<i32>(instance)), v128.load(at, INSTANCES), nearer), INSTANCES);
  }
}

/** Makes the last hit that of the ray at this address. */
export function keepHit(ray: usize): void {
  store<f32>(ray, hitDistance, DISTANCES);
  store<u32>(ray, changetype<u32>(hitInstance), INSTANCES);
  store<u32>(ray, hitTriangle, TRIANGLES);
  store<f32>(ray, hitWeight1, WEIGHTS_1);
  store<f32>(ray, hitWeight2, WEIGHTS_2);
}

function isSmallInImage(lane: usize, view: View): bool {
  const low = vec3(load<f32>(lane, 0), load<f32>(lane, 32), load<f32>(lane, 64));
  const high = vec3(load<f32>(lane, 16), load<f32>(lane, 48), load<f32>(lane, 80));
  return length(sub(high, low)) * view.fx < SMALL_PX * length(sub(mix(low, high, 0.5), view.origin));
}

/** Only the rays that enter its box before their nearest hit walk its tree. */
function meetMesh(instance: Instance, lane: usize, view: View, end: usize): void {
  const origin = view.origin;
  const isSmall = isSmallInImage(lane, view);
  const from = changetype<Vec3x4>(fourScratch);
  const along = changetype<Vec3x4>(fourScratch + offsetof<Vec3x4>());
  from.set(splatX(origin), splatY(origin), splatZ(origin));
  for (let first = stripScratch; first < end; first += MESH_PACKET_RAYS * 4) {
    let rays = 0;
    for (let at = first; at < min(first + MESH_PACKET_RAYS * 4, end); at += 16) {
      along.set(v128.load(at, XS), v128.load(at, YS), v128.load(at, ZS));
      rays |= i32x4.bitmask(entersBox(lane, from, along, v128.load(at, DISTANCES))) << (i32(at - first) >> 2);
    }
    if (
      !isSmall &&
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

function directionAt(ray: usize): v128 {
  return vec3(load<f32>(ray, XS), load<f32>(ray, YS), load<f32>(ray, ZS));
}

/** Traces `count` rays from pixel (x, y) rightwards. False if they are better traced one by one. */
export function traceScanline(view: View, x: f32, y: f32, count: i32): bool {
  if (view.lens != LENS_PINHOLE) return false;
  const first = pixelRay(view, x - 0.5, y);
  const last = pixelRay(view, x + f32(SCANLINE_RAYS), y);
  // Rays that are nearly parallel do not say which plane they lie in.
  if (dot(cross(first, last), cross(first, last)) < 1e-4 * dot(first, first) * dot(last, last)) return false;
  const candidates = findCandidates(view.origin, first, last);
  if (candidates < 0) return false;

  const end = stripScratch + count * 4;
  const down = (y - view.cy) / view.fy;
  const middle = addScaled(view.forward, view.down, down);
  let columns = add(splat(x), f32x4(0, 1, 2, 3));
  for (let at = stripScratch; at < end; at += 16, columns = add(columns, splat(4))) {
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
  // Primitives first, since they are cheap and may hide a mesh.
  for (let turn = 0; turn < 2 * candidates; turn++) {
    const lane = load<u32>(stripScratch + 4 * (turn < candidates ? turn : turn - candidates), CANDIDATES);
    const instance = instanceIn(lane);
    if (!(instance.layers & layers) || (instance.shape == SHAPE_MESH) == turn < candidates) continue;
    if (instance.shape == SHAPE_MESH) meetMesh(instance, lane, view, end);
    else meetPrimitive(instance, view.origin, end);
  }
  return true;
}

export function scanlineDirection(index: i32): v128 {
  return directionAt(stripScratch + index * 4);
}

/** Gives `surfaces` the directions and distances of four rays. Returns their instances. */
export function loadRaysX4(surfaces: SurfaceX4, first: i32): v128 {
  surfaces.direction.set(scanlineX4(XS, first), scanlineX4(YS, first), scanlineX4(ZS, first));
  surfaces.hitDistance = scanlineX4(DISTANCES, first);
  return scanlineX4(INSTANCES, first);
}

/** Vec3x4 rays' words of one of the scanline's arrays. */
export function scanlineX4(array: usize, first: i32): v128 {
  return v128.load(stripScratch + array + first * 4);
}

/** Makes one of the scanline's rays the last that was traced. Returns whether it hit anything. */
export function takeScanlineHit(index: i32): bool {
  const ray = stripScratch + index * 4;
  const instance = load<u32>(ray, INSTANCES);
  setHit(
    load<f32>(ray, DISTANCES),
    changetype<Instance>(instance),
    load<u32>(ray, TRIANGLES),
    load<f32>(ray, WEIGHTS_1),
    load<f32>(ray, WEIGHTS_2),
  );
  return instance != 0;
}
