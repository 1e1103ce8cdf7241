// Each depth pixel is a small square facing its camera. It covers the other camera's pixels whose centres it holds.
import { pixelRay } from '../common/lens';
import {
  add,
  addScaled,
  dot,
  most,
  mul,
  scale,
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
import { toSamples } from '../common/rounding';
import { rowScratch } from '../common/thread';
import { viewAt } from '../common/view';
import { LENS_PINHOLE, PlaceSplatsJob, View } from '../generated/layout';

/** Only a surface almost touching the other camera would cover more than this many pixels a side. */
const MAX_SPLAT: f32 = 64;

/** A pixel's ray, as long as takes it to a depth of 1. */
function rayToDepth(view: View, x: f32, y: f32): v128 {
  const ray = pixelRay(view, x, y);
  return scale(ray, 1 / dot(ray, view.forward));
}

/** Stores a distorting lens's ray, and how many times larger than a pinhole's its pixel is, a vector apart. */
function storeBentRay(at: usize, view: View, x: f32, y: f32): void {
  const ray = rayToDepth(view, x, y);
  const apart = f32x4.abs(sub(rayToDepth(view, x + 1, y + 1), ray));
  const reach = f32x4.pmax(apart, f32x4.abs(sub(rayToDepth(view, x - 1, y + 1), ray)));
  store<f32>(at, xOf(ray));
  store<f32>(at, yOf(ray), 16);
  store<f32>(at, zOf(ray), 32);
  store<f32>(at, most(xOf(reach) * view.fx, yOf(reach) * view.fy), 48);
}

/** The first pixels at or past these places, as four 16-bit numbers. */
function edgesAt(places: v128, size: v128): v128 {
  return toSamples(f32x4.ceil(f32x4.pmin(size, f32x4.pmax(zero(), places))));
}

function halfSizes(zooms: v128, dilation: f32): v128 {
  return scale(f32x4.pmin(splat(MAX_SPLAT), add(zooms, splat(dilation))), 0.5);
}

function placeGroup(job: PlaceSplatsJob, view: View, row: i32, group: i32): void {
  const y = f32(row % job.height);
  const first = group * job.groupSize;
  const splats = job.splats + (row * job.groups + group) * job.groupSize * 12;
  const rectangles = splats + job.groupSize * 4;
  const firstRay = pixelRay(view, 0, y);
  const step = scale(view.right, 1 / view.fx);
  const width = splat(f32(job.alignedWidth));
  const height = splat(f32(job.alignedHeight));
  let highest = i16x8.splat(i16(job.alignedHeight));
  let lowest = zero();
  // In a coarser image, half of its own pixel would let near surfaces spread over several of the depth camera's.
  const dilation = job.dilation * min<f32>(1, job.fx / view.fx);
  for (let at = 0; at < job.groupSize; at += 4) {
    const columns = add(splat(f32(first + at)), f32x4(0, 1, 2, 3));
    const depths = v128.load(job.depth + (row * job.columns + min(first + at, job.columns - 1)) * 4);
    const isMeasured = v128.and(f32x4.gt(depths, zero()), f32x4.lt(columns, splat(f32(job.columns))));
    let rayX = add(splatX(firstRay), mul(columns, splatX(step)));
    let rayY = add(splatY(firstRay), mul(columns, splatY(step)));
    let rayZ = add(splatZ(firstRay), mul(columns, splatZ(step)));
    let sizes = depths;
    if (view.lens != LENS_PINHOLE) {
      const rays = rowScratch();
      for (let lanes = i32x4.bitmask(isMeasured); lanes; lanes &= lanes - 1)
        storeBentRay(rays + ctz(lanes) * 4, view, f32(first + at + ctz(lanes)), y);
      rayX = v128.load(rays);
      rayY = v128.load(rays, 16);
      rayZ = v128.load(rays, 32);
      sizes = mul(depths, v128.load(rays, 48));
    }
    const z = add(splatZ(view.origin), mul(rayZ, depths));
    const nearness = f32x4.div(splat(1), z);
    const across = mul(add(splatX(view.origin), mul(rayX, depths)), nearness);
    const down = mul(add(splatY(view.origin), mul(rayY, depths)), nearness);
    const u = addScaled(addScaled(splat(job.cx), across, job.fx), down, job.skew);
    const v = addScaled(splat(job.cy), down, job.fy);
    const halfWidth = halfSizes(scale(mul(sizes, nearness), job.fx / view.fx), dilation);
    const halfHeight = halfSizes(scale(mul(sizes, nearness), job.fy / view.fy), dilation);
    const left = edgesAt(sub(u, halfWidth), width);
    const right = edgesAt(add(u, halfWidth), width);
    const top = edgesAt(sub(v, halfHeight), height);
    const bottom = edgesAt(add(v, halfHeight), height);

    const isSeen = v128.and(isMeasured, f32x4.gt(z, zero()));
    const hasArea = v128.and(i16x8.lt_s(left, right), i16x8.lt_s(top, bottom));
    const shows = v128.and(i16x8.narrow_i32x4_s(isSeen, isSeen), hasArea);
    // One that does not show ends at row 0, and so is in no band.
    const end = v128.and(shows, bottom);
    highest = i16x8.min_s(highest, v128.bitselect(top, highest, shows));
    lowest = i16x8.max_s(lowest, end);
    const sides = i16x8.shuffle(left, right, 0, 8, 1, 9, 2, 10, 3, 11);
    const ends = i16x8.shuffle(top, end, 0, 8, 1, 9, 2, 10, 3, 11);
    v128.store(splats + at * 4, z);
    v128.store(rectangles + at * 8, i32x4.shuffle(sides, ends, 0, 4, 1, 5));
    v128.store(rectangles + at * 8, i32x4.shuffle(sides, ends, 2, 6, 3, 7), 16);
  }
  // Negated, the top is found as the bottom is.
  let bounds = i16x8.shuffle(i16x8.neg(highest), lowest, 0, 8, 1, 9, 2, 10, 3, 11);
  bounds = i16x8.max_s(bounds, i32x4.shuffle(bounds, bounds, 2, 3, 0, 1));
  bounds = i16x8.max_s(bounds, i32x4.shuffle(bounds, bounds, 1, 0, 3, 2));
  store<i16>(job.bounds + (row * job.groups + group) * 4, -i16x8.extract_lane_s(bounds, 0));
  store<i16>(job.bounds + (row * job.groups + group) * 4, i16x8.extract_lane_s(bounds, 1), 2);
}

export function placeSplats(job: PlaceSplatsJob, row: i32): void {
  for (let group = 0; group < job.groups; group++) placeGroup(job, viewAt(job.views, row / job.height), row, group);
}
