// The shadow rays of a scanline towards one lamp. They run side by side, so what may block any of them is found once.
import { add, FAR, largestOf3, mul, reciprocal, scale, splat, splatX, splatY, splatZ, sub, zero } from '../common/math';
import { highestOf, lowestOf } from '../common/math-x4';
import { cullList, cullVolume, localDirections, localOrigins, MOST_CULLED, surfaceScratch } from '../common/thread';
import { frameOf } from '../common/view';
import { Instance, IS_PARTIAL, SHAPE_MESH } from '../generated/layout';
import { cullInstances, instanceIn } from '../trace/cull';
import { MAX_X, MAX_Y, MAX_Z, MIN_X, MIN_Y, MIN_Z } from '../trace/node';
import { entersBox, intersectX4, slabsOverlap } from '../trace/primitives-x4';
import { traceInstance } from '../trace/trace';
import { passThroughGlass, SHORT_OF_LAMP, transmitted } from './lights';
import { laneOf, SURFACE_X4_BYTES, SurfaceX4 } from './surface-x4';

/** The rays' box is taken as larger by this share of its coordinates, for rounding. */
export const SLACK: f32 = 1e-5;

// The box around the lit pixels' departures.
export let low: v128 = zero();
export let high: v128 = zero();

/** False if no pixel is lit. */
export function startRays(end: usize): bool {
  let lowX = splat(FAR);
  let lowY = lowX;
  let lowZ = lowX;
  let highX = splat(-FAR);
  let highY = highX;
  let highZ = highX;
  let anyLit = zero();
  for (let at = surfaceScratch(); at < end; at += SURFACE_X4_BYTES) {
    const surfaces = changetype<SurfaceX4>(at);
    const x = add(surfaces.position.x, mul(surfaces.faceNormal.x, surfaces.clearance));
    const y = add(surfaces.position.y, mul(surfaces.faceNormal.y, surfaces.clearance));
    const z = add(surfaces.position.z, mul(surfaces.faceNormal.z, surfaces.clearance));
    surfaces.departure.set(x, y, z);
    surfaces.throughGlass = zero();
    anyLit = v128.or(anyLit, surfaces.isLit);
    // All bits set is NaN, which pmin and pmax pass over.
    const unlit = v128.not(surfaces.isLit);
    lowX = f32x4.pmin(lowX, v128.or(x, unlit));
    lowY = f32x4.pmin(lowY, v128.or(y, unlit));
    lowZ = f32x4.pmin(lowZ, v128.or(z, unlit));
    highX = f32x4.pmax(highX, v128.or(x, unlit));
    highY = f32x4.pmax(highY, v128.or(y, unlit));
    highZ = f32x4.pmax(highZ, v128.or(z, unlit));
  }
  low = lowestOf(lowX, lowY, lowZ);
  high = highestOf(highX, highY, highZ);
  return v128.any_true(anyLit);
}

/** A box that moves `reach` times along a direction, of which `inverse` is the reciprocal. */
@unmanaged
class SweptBox {
  from!: v128;
  to!: v128;
  inverse!: v128;
  reach!: v128;

  touches(node: usize): v128 {
    const x0 = mul(sub(v128.load(node, MIN_X), splatX(this.to)), splatX(this.inverse));
    const x1 = mul(sub(v128.load(node, MAX_X), splatX(this.from)), splatX(this.inverse));
    const y0 = mul(sub(v128.load(node, MIN_Y), splatY(this.to)), splatY(this.inverse));
    const y1 = mul(sub(v128.load(node, MAX_Y), splatY(this.from)), splatY(this.inverse));
    const z0 = mul(sub(v128.load(node, MIN_Z), splatZ(this.to)), splatZ(this.inverse));
    const z1 = mul(sub(v128.load(node, MAX_Z), splatZ(this.from)), splatZ(this.inverse));
    return slabsOverlap(x0, x1, y0, y1, z0, z1, this.reach);
  }
}

/** Lists the instances whose boxes the departures' box touches as it moves `reach` times `towards`. -1 for too many. */
function findBlockers(towards: v128, reach: f32): i32 {
  const margin = splat(SLACK * largestOf3(f32x4.pmax(f32x4.abs(low), f32x4.abs(high))));
  const box = changetype<SweptBox>(cullVolume());
  box.from = sub(low, margin);
  box.to = add(high, margin);
  box.inverse = reciprocal(towards);
  box.reach = splat(reach);
  return cullInstances<SweptBox>(box, cullList(), MOST_CULLED);
}

/** Which of the `rays` meet the instance whose box is in `lane` of a node. */
function blocked(surfaces: SurfaceX4, rays: v128, lane: usize, instance: Instance): v128 {
  const origins = surfaces.departure;
  const directions = surfaces.toLight;
  const reach = mul(surfaces.lampDistance, splat(SHORT_OF_LAMP));
  if (instance.shape != SHAPE_MESH && !(instance.meshFlags & IS_PARTIAL)) {
    const frame = frameOf(instance);
    const from = localOrigins();
    const along = localDirections();
    from.setLocalPoint(frame, origins.x, origins.y, origins.z);
    along.setLocalDirection(frame, directions.x, directions.y, directions.z);
    return v128.and(rays, f32x4.lt(intersectX4(instance.shape, instance.size, from, along), reach));
  }
  let hits = 0;
  for (let left = i32x4.bitmask(v128.and(rays, entersBox(lane, origins, directions, reach))); left; left &= left - 1) {
    const ray = ctz(left);
    const distance = laneOf<f32>(surfaces, offsetof<SurfaceX4>('lampDistance'), ray) * SHORT_OF_LAMP;
    hits |= i32(traceInstance(instance, origins.lane(ray), directions.lane(ray), distance, true)) << ray;
  }
  return i32x4.ne(v128.and(i32x4.splat(hits), i32x4(1, 2, 4, 8)), zero());
}

function traceSingly(surfaces: SurfaceX4, isCulled: bool): void {
  const rays = isCulled ? v128.andnot(surfaces.isLit, i32x4.eq(surfaces.throughGlass, zero())) : surfaces.isLit;
  for (let left = i32x4.bitmask(rays); left; left &= left - 1) {
    const ray = ctz(left);
    const distance = laneOf<f32>(surfaces, offsetof<SurfaceX4>('lampDistance'), ray);
    const glass = laneOf<i32>(surfaces, offsetof<SurfaceX4>('throughGlass'), ray);
    const origin = surfaces.departure.lane(ray);
    const toLight = surfaces.toLight.lane(ray);
    const passed = isCulled
      ? passThroughGlass(origin, toLight, distance * SHORT_OF_LAMP, glass == -1 ? 0 : glass)
      : transmitted(origin, toLight, distance);
    surfaces.lampColor.setLane(ray, mul(surfaces.lampColor.lane(ray), passed));
  }
}

function noteGlass(surfaces: SurfaceX4, hits: v128, instance: Instance): void {
  const named = v128.or(i32x4.splat(changetype<i32>(instance)), i32x4.ne(surfaces.throughGlass, zero()));
  surfaces.throughGlass = v128.or(surfaces.throughGlass, v128.and(hits, named));
}

/** Puts out or tints the lamp for the surfaces up to `end`. `lamp` is its position, or if `isFar` the way to it. */
export function castShadows(end: usize, lamp: v128, isFar: bool): void {
  if (!startRays(end)) return;
  meetBlockers(end, isFar ? findBlockers(lamp, FAR) : findBlockers(sub(lamp, scale(add(low, high), 0.5)), 1));
}

/** Traces the rays that `startRays` began, given how many instances the cull listed. */
export function meetBlockers(end: usize, blockers: i32): void {
  let mayMeetGlass = blockers < 0;
  for (let index = 0; index < blockers; index++) {
    const lane = load<u32>(cullList() + 4 * index);
    const instance = instanceIn(lane);
    for (let at = surfaceScratch(); at < end; at += SURFACE_X4_BYTES) {
      const surfaces = changetype<SurfaceX4>(at);
      const rays = v128.andnot(surfaces.isLit, i32x4.eq(surfaces.convex, i32x4.splat(changetype<i32>(instance))));
      if (!v128.any_true(rays)) continue;
      const hits = blocked(surfaces, rays, lane, instance);
      if (!v128.any_true(hits)) continue;
      if (instance.transmissive) {
        noteGlass(surfaces, hits, instance);
        mayMeetGlass = true;
      } else surfaces.isLit = v128.andnot(surfaces.isLit, hits);
    }
  }
  if (!mayMeetGlass) return;
  for (let at = surfaceScratch(); at < end; at += SURFACE_X4_BYTES)
    traceSingly(changetype<SurfaceX4>(at), blockers > 0);
}
