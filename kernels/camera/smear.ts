// At each of several moments of the exposure, finds which pixel of the sharp image has come to lie on this one.
import {
  add,
  addScaled,
  dot,
  least,
  length,
  most,
  scale,
  splatX,
  splatY,
  storeVec3,
  sub,
  vec3,
  wOf,
  zero,
} from '../common/math';
import { mixX4 } from '../common/math-x4';
import { toWhole } from '../common/rounding';
import { SmearJob } from '../generated/layout';
import { rangeAt } from './assign-cells';

/** A streak of fewer pixels than this is left out. */
const SHORTEST: f32 = 0.25;
/** Reading between pixels blurs too. A shorter streak than this is shrunk, so that its variance comes out right. */
const UNSHRUNK: f32 = 3;
/** Pixels between moments, unless that would take more than the most. Wider steps are quicker and show ghosts. */
const SPACING: f32 = 1.5;
const MOST_MOMENTS = 32;
/** Streaks that differ by no more pixels than this are of things that move as one. */
const ALIKE: f32 = 2;

let firstPixel: i32 = 0;
let toPixels: f32 = 0;
let lastPlace = i32x4(0, 0, 0, 0);

/** The whole exposure's motion in pixels, cut to what a tile allows. */
function streakOf(job: SmearJob, flow: usize): v128 {
  const streak = scale(v128.load64_zero(flow), toPixels);
  const longest = f32(job.tileSize * job.cellSize * 2);
  const pixels = length(streak);
  return scale(streak, pixels > longest ? longest / pixels : least(pixels * (1 / UNSHRUNK), 1));
}

function streakAt(job: SmearJob, pixel: i32): v128 {
  return streakOf(job, job.flow + load<i32>(job.cells + pixel * 4) * 8);
}

function inside(place: v128): v128 {
  return f32x4.pmin(f32x4.pmax(zero(), place), lastPlace);
}

function pixelAt(job: SmearJob, place: v128): i32 {
  const whole = toWhole(place);
  return firstPixel + i32x4.extract_lane(whole, 1) * job.columns + i32x4.extract_lane(whole, 0);
}

function lightAt(job: SmearJob, place: v128): v128 {
  const corner = f32x4.floor(place);
  const part = sub(place, corner);
  const isBetween = f32x4.lt(corner, place);
  const upper = job.radiance + pixelAt(job, corner) * 12;
  const lower = upper + (i32x4.extract_lane(isBetween, 1) & (job.columns * 12));
  const next = i32x4.extract_lane(isBetween, 0) & 12;
  return mixX4(
    mixX4(v128.load(upper), v128.load(upper + next), splatX(part)),
    mixX4(v128.load(lower), v128.load(lower + next), splatX(part)),
    splatY(part),
  );
}

function differ(one: v128, other: v128): bool {
  return dot(sub(one, other), sub(one, other)) > ALIKE * ALIKE;
}

function isInFront(job: SmearJob, pixel: i32, range: f32, own: v128): bool {
  return rangeAt(job.range, pixel) < range && differ(streakAt(job, pixel), own);
}

/** Where the light comes from that reaches a pixel `ago` before the middle of the exposure, among things that move apart. */
function sourceOf(job: SmearJob, here: v128, range: f32, own: v128, fastest: v128, ago: f32): v128 {
  if (differ(own, fastest)) {
    const crossing = pixelAt(job, inside(addScaled(here, fastest, ago)));
    if (isInFront(job, crossing, range, own)) {
      const source = inside(addScaled(here, streakAt(job, crossing), ago));
      if (isInFront(job, pixelAt(job, source), range, own)) return source;
    }
  }
  const source = inside(addScaled(here, own, ago));
  // What is hidden there cannot be known, so this pixel stands in for it.
  return isInFront(job, pixelAt(job, source), range, own) ? here : source;
}

/** Smears the pixels of one row that lie in one tile. */
function smearRun(job: SmearJob, y: i32, start: i32, end: i32, tile: usize): void {
  const first = firstPixel + y * job.columns;
  const fastest = streakOf(job, tile);
  if (length(fastest) < SHORTEST) {
    for (let at = (first + start) * 12; at < (first + end) * 12; at += 12)
      storeVec3(job.smeared + at, v128.load(job.radiance + at));
    return;
  }
  const isMixed = load<f32>(tile, 8) * toPixels > ALIKE;
  const moments = min(i32(ceil<f32>(most(length(fastest) / SPACING, 2))), MOST_MOMENTS);
  const share: f32 = 1 / f32(moments);
  let here = vec3(f32(start), f32(y), 0);
  for (let pixel = first + start; pixel < first + end; pixel++, here = add(here, vec3(1, 0, 0))) {
    const own = streakAt(job, pixel);
    let sum = zero();
    let ago: f32 = (1 - share) / 2;
    if (isMixed) {
      for (let moment = 0; moment < moments; moment++, ago -= share)
        sum = add(sum, lightAt(job, sourceOf(job, here, rangeAt(job.range, pixel), own, fastest, ago)));
    } else {
      for (let moment = 0; moment < moments; moment++, ago -= share)
        sum = add(sum, lightAt(job, inside(addScaled(here, own, ago))));
    }
    storeVec3(job.smeared + pixel * 12, scale(sum, share));
  }
}

export function smear(job: SmearJob, row: i32): void {
  const index = row / job.height;
  const y = row % job.height;
  firstPixel = (row - y) * job.columns;
  lastPlace = vec3(f32(job.columns - 1), f32(job.height - 1), 0);
  toPixels = f32(job.cellSize * 2) * least(wOf(v128.load(job.gains + index * 16)), 1);
  const tilesAcross = (job.cellsAcross + job.tileSize - 1) / job.tileSize;
  const tilesDown = (job.cellsDown + job.tileSize - 1) / job.tileSize;
  const side = job.tileSize * job.cellSize;
  const tiles = job.fastest + (index * tilesDown + min(y / side, tilesDown - 1)) * tilesAcross * 16;
  for (let start = 0; start < job.columns; start += side)
    smearRun(job, y, start, min(start + side, job.columns), tiles + min(start / side, tilesAcross - 1) * 16);
}
