// At each of several moments of the exposure, finds which pixel of the sharp image has come to lie on this one.
import {
  add,
  addScaled,
  dot,
  least,
  length,
  loadVec3,
  mix,
  most,
  scale,
  splat,
  storeVec3,
  sub,
  vec3,
  wOf,
  xOf,
  yOf,
  zero,
} from '../common/math';
import { SmearJob } from '../generated/layout';
import { rangeAt } from './assign-cells';

/** A streak of fewer pixels than this is left out. */
const SHORTEST: f32 = 0.5;
/** Pixels between moments, unless that would take more than the most. Wider steps are quicker and show ghosts. */
const SPACING: f32 = 1.5;
const MOST_MOMENTS = 32;

let firstPixel: i32 = 0;
let toPixels: f32 = 0;

/** The whole exposure's motion in pixels, cut to what a tile allows. */
function streakOf(job: SmearJob, flow: usize): v128 {
  const streak = scale(v128.load64_zero(flow), toPixels);
  const longest = f32(job.tileSize * job.cellSize * 2);
  return dot(streak, streak) > longest * longest ? scale(streak, longest / length(streak)) : streak;
}

function streakAt(job: SmearJob, pixel: i32): v128 {
  return streakOf(job, job.flow + load<i32>(job.cells + pixel * 4) * 8);
}

function inside(job: SmearJob, place: v128): v128 {
  return f32x4.pmin(f32x4.pmax(zero(), place), vec3(f32(job.columns - 1), f32(job.height - 1), 0));
}

function pixelAt(job: SmearJob, place: v128): i32 {
  return firstPixel + i32(yOf(place) + 0.5) * job.columns + i32(xOf(place) + 0.5);
}

function lightAt(job: SmearJob, place: v128): v128 {
  const corner = f32x4.floor(place);
  const part = sub(place, corner);
  const upper = job.radiance + pixelAt(job, corner) * 12;
  const lower = upper + (yOf(part) > 0 ? job.columns * 12 : 0);
  const next = xOf(part) > 0 ? 12 : 0;
  return mix(
    mix(v128.load(upper), v128.load(upper + next), xOf(part)),
    mix(v128.load(lower), v128.load(lower + next), xOf(part)),
    yOf(part),
  );
}

/** Whether two streaks end over a pixel apart. */
function differ(one: v128, other: v128): bool {
  return dot(sub(one, other), sub(one, other)) > 4;
}

function isInFront(job: SmearJob, pixel: i32, range: f32, own: v128): bool {
  return rangeAt(job.range, pixel) < range && differ(streakAt(job, pixel), own);
}

function smearedAt(job: SmearJob, here: v128, fastest: v128, moments: i32): v128 {
  const pixel = pixelAt(job, here);
  const range = rangeAt(job.range, pixel);
  const own = streakAt(job, pixel);
  const mayBeCrossed = differ(own, fastest);
  let sum = zero();
  for (let moment = 0; moment < moments; moment++) {
    const ago: f32 = 0.5 - (f32(moment) + 0.5) / f32(moments);
    let from = inside(job, addScaled(here, own, ago));
    // What is hidden there cannot be known, so what lies as far the other way stands in for it, or else this pixel.
    if (isInFront(job, pixelAt(job, from), range, own)) {
      from = inside(job, addScaled(here, own, -ago));
      if (isInFront(job, pixelAt(job, from), range, own)) from = here;
    }
    if (mayBeCrossed) {
      const crossing = pixelAt(job, inside(job, addScaled(here, fastest, ago)));
      if (isInFront(job, crossing, range, own)) {
        const source = inside(job, addScaled(here, streakAt(job, crossing), ago));
        if (isInFront(job, pixelAt(job, source), range, own)) from = source;
      }
    }
    sum = add(sum, lightAt(job, from));
  }
  return f32x4.div(sum, splat(f32(moments)));
}

export function smear(job: SmearJob, row: i32): void {
  const index = row / job.height;
  const y = row % job.height;
  firstPixel = (row - y) * job.columns;
  toPixels = f32(job.cellSize * 2) * least(wOf(v128.load(job.gains + index * 16)), 1);
  const tilesAcross = (job.cellsAcross + job.tileSize - 1) / job.tileSize;
  const tilesDown = (job.cellsDown + job.tileSize - 1) / job.tileSize;
  const side = job.tileSize * job.cellSize;
  const tiles = job.fastest + (index * tilesDown + min(y / side, tilesDown - 1)) * tilesAcross * 8;
  for (let start = 0; start < job.columns; start += side) {
    const fastest = streakOf(job, tiles + min(start / side, tilesAcross - 1) * 8);
    const moments = min(i32(ceil<f32>(most(length(fastest) / SPACING, 2))), MOST_MOMENTS);
    const isStill = length(fastest) < SHORTEST;
    for (let x = start, end = min(start + side, job.columns); x < end; x++) {
      const at = (row * job.columns + x) * 12;
      const light = isStill ? loadVec3(job.radiance + at) : smearedAt(job, vec3(f32(x), f32(y), 0), fastest, moments);
      storeVec3(job.smeared + at, light);
    }
  }
}
