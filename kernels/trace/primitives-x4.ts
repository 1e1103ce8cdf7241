// kernels/trace/primitives.ts for four rays. Each vector holds one coordinate of all four.
import { add, FAR, mul, reciprocal, splat, splatX, splatY, splatZ, sub, zero } from '../common/math';
import { Vec3x4 } from '../common/math-x4';
import { SHAPE_BOX, SHAPE_CAPSULE, SHAPE_PLANE, SHAPE_SPHERE } from '../generated/layout';
import { MAX_X, MAX_Y, MAX_Z, MIN_X, MIN_Y, MIN_Z, planeOf } from './node';

/** A box is taken as larger by this share of its distance, for rounding. */
const SLACK: f32 = 1e-5;

/** The span of distances over which each ray is inside the last shape; empty if `entries` is above `exits`. */
let entries: v128 = zero();
let exits: v128 = zero();

function sphereSpan(origin: Vec3x4, height: v128, xs: v128, ys: v128, zs: v128, radius: v128): void {
  const speeds = f32x4.pmax(add(add(mul(xs, xs), mul(ys, ys)), mul(zs, zs)), splat(1e-30));
  const middles = f32x4.div(f32x4.neg(add(add(mul(origin.x, xs), mul(origin.y, ys)), mul(height, zs))), speeds);
  const x = add(origin.x, mul(xs, middles));
  const y = add(origin.y, mul(ys, middles));
  const z = add(height, mul(zs, middles));
  const squares = f32x4.div(sub(mul(radius, radius), add(add(mul(x, x), mul(y, y)), mul(z, z))), speeds);
  const halves = v128.bitselect(splat(-FAR), f32x4.sqrt(squares), f32x4.lt(squares, zero()));
  entries = sub(middles, halves);
  exits = add(middles, halves);
}

/** Narrows the span to between two planes. */
function clip(origin: v128, directions: v128, half: v128): void {
  const inverse = reciprocal(directions);
  const a = mul(sub(half, origin), inverse);
  const b = f32x4.neg(mul(add(half, origin), inverse));
  entries = f32x4.pmax(entries, f32x4.pmin(a, b));
  exits = f32x4.pmin(exits, f32x4.pmax(a, b));
}

function roundSpan(shape: u32, size: v128, origin: Vec3x4, xs: v128, ys: v128, zs: v128): void {
  sphereSpan(origin, zero(), xs, ys, zero(), splatX(size));
  clip(origin.z, zs, splatZ(size));
  if (shape != SHAPE_CAPSULE) return;
  const missed = f32x4.gt(entries, exits);
  let first = v128.bitselect(splat(FAR), entries, missed);
  let last = v128.bitselect(splat(-FAR), exits, missed);
  for (let side: f32 = -1; side < 2; side += 2) {
    sphereSpan(origin, add(origin.z, mul(splatZ(size), splat(side))), xs, ys, zs, splatX(size));
    first = f32x4.pmin(first, entries);
    last = f32x4.pmax(last, exits);
  }
  entries = first;
  exits = last;
}

/** The distance to each ray's first crossing ahead of the origin, or FAR. */
export function intersectX4(shape: u32, size: v128, origin: Vec3x4, direction: Vec3x4): v128 {
  const xs = direction.x;
  const ys = direction.y;
  const zs = direction.z;
  if (shape == SHAPE_PLANE) {
    const distances = f32x4.div(f32x4.neg(origin.z), zs);
    const withinX = f32x4.le(f32x4.abs(add(origin.x, mul(xs, distances))), splatX(size));
    const withinY = f32x4.le(f32x4.abs(add(origin.y, mul(ys, distances))), splatY(size));
    return v128.bitselect(distances, splat(FAR), v128.and(v128.and(withinX, withinY), f32x4.gt(distances, zero())));
  }
  if (shape == SHAPE_BOX) {
    entries = splat(-FAR);
    exits = splat(FAR);
    clip(origin.x, xs, splatX(size));
    clip(origin.y, ys, splatY(size));
    clip(origin.z, zs, splatZ(size));
  } else if (shape == SHAPE_SPHERE) sphereSpan(origin, origin.z, xs, ys, zs, splatX(size));
  else roundSpan(shape, size, origin, xs, ys, zs);
  const crossings = v128.bitselect(entries, exits, f32x4.gt(entries, zero()));
  return v128.bitselect(crossings, splat(FAR), v128.and(f32x4.le(entries, exits), f32x4.gt(exits, zero())));
}

/** Given the distances to both planes of each of a box's slabs, whether the ray is in the box before `reach`. */
export function slabsOverlap(x0: v128, x1: v128, y0: v128, y1: v128, z0: v128, z1: v128, reach: v128): v128 {
  const enter = f32x4.pmax(f32x4.pmax(f32x4.pmin(x0, x1), f32x4.pmin(y0, y1)), f32x4.pmax(f32x4.pmin(z0, z1), zero()));
  const leave = f32x4.pmin(f32x4.pmin(f32x4.pmax(x0, x1), f32x4.pmax(y0, y1)), f32x4.pmin(f32x4.pmax(z0, z1), reach));
  return f32x4.le(enter, mul(leave, splat(1 + SLACK)));
}

/** `lane` is the address of a box in its node. */
export function entersBox(lane: usize, origin: Vec3x4, direction: Vec3x4, reach: v128): v128 {
  const perX = reciprocal(direction.x);
  const perY = reciprocal(direction.y);
  const perZ = reciprocal(direction.z);
  return slabsOverlap(
    mul(sub(planeOf(lane, MIN_X), origin.x), perX),
    mul(sub(planeOf(lane, MAX_X), origin.x), perX),
    mul(sub(planeOf(lane, MIN_Y), origin.y), perY),
    mul(sub(planeOf(lane, MAX_Y), origin.y), perY),
    mul(sub(planeOf(lane, MIN_Z), origin.z), perZ),
    mul(sub(planeOf(lane, MAX_Z), origin.z), perZ),
    reach,
  );
}
