// Picks each pixel's disparity from the summed path costs, or rejects it. The tests follow Keselman et al. 2017.
import { blockSum, columnAt, slid } from './block-costs';
import { MatchJob } from './generated/layout';
import { clampInt } from './math';
import { blockWindow, full, leftBest, rightBest, smallestLane, splatCost, sumRow } from './volume';

function sumAt<T>(job: MatchJob, x: i32, lane: i32): i32 {
  return i32(load<T>(sumRow + (x * job.lanes + lane) * sizeof<T>()));
}

function offer<T>(sums: usize, right: usize): v128 {
  const costs = v128.load(sums);
  v128.store(right, v128.min<T>(costs, v128.load(right)));
  return costs;
}

/** Notes the best sum of left pixel `x`, and offers each of its sums to the right pixel that it points at. */
export function noteBestSums<T>(x: i32, sums: usize, bytes: i32, right: usize): void {
  let best = full();
  for (const end = sums + bytes; sums < end; sums += 64, right += 64) {
    best = v128.min<T>(best, v128.min<T>(offer<T>(sums, right), offer<T>(sums + 16, right + 16)));
    best = v128.min<T>(best, v128.min<T>(offer<T>(sums + 32, right + 32), offer<T>(sums + 48, right + 48)));
  }
  v128.store_lane<T>(leftBest + x * sizeof<T>(), smallestLane<T>(best), 0);
}

function bytesUpTo<T>(sums: usize, limit: v128): u64 {
  return u64(u32(i8x16.bitmask(v128.le<T>(v128.load(sums), limit))));
}

/** A bit for each of 64 bytes, set in the lanes that are at most `limit`. */
function lanesUpTo<T>(sums: usize, limit: v128): u64 {
  const low = bytesUpTo<T>(sums, limit) | (bytesUpTo<T>(sums + 16, limit) << 16);
  return low | (bytesUpTo<T>(sums + 32, limit) << 32) | (bytesUpTo<T>(sums + 48, limit) << 48);
}

/** The first lane with the best sum, or -1 if a lane that is not next to it comes too close. */
function uniqueLane<T>(job: MatchJob, x: i32): i32 {
  const best = i32(load<T>(leftBest + x * sizeof<T>()));
  let rivalLimit = best + job.peakMargin - 1;
  if (job.uniqueness) rivalLimit = max(rivalLimit, (best * 100 + 99 - job.uniqueness) / (100 - job.uniqueness) - 1);
  if (max(rivalLimit, best) >= job.costLimit) return -1;

  const limit = splatCost<T>(max(rivalLimit, best));
  const sums = sumRow + x * job.lanes * sizeof<T>();
  let first = -1;
  let last = 0;
  for (let at = 0, bytes = job.lanes * sizeof<T>(); at < bytes; at += 64) {
    const found = lanesUpTo<T>(sums + at, limit);
    if (!found) continue;
    if (first < 0) first = (at + i32(ctz(found))) >> alignof<T>();
    last = (at + 63 - i32(clz(found))) >> alignof<T>();
  }
  if (rivalLimit < best) return first;
  const lane = first + i32(sumAt<T>(job, x, first) != best);
  return sumAt<T>(job, x, lane) == best && last - lane <= 1 ? lane : -1;
}

/** Whether the right pixel's own best match lies within the tolerance of this one. */
function agreesWithRight<T>(job: MatchJob, x: i32, lane: i32): bool {
  const best = i32(load<T>(rightBest + (job.width - 1 - x + lane) * sizeof<T>()));
  if (sumAt<T>(job, x, lane) == best) return true;
  const last = min(job.leftRightTolerance, min(job.disparities - 1 - lane, job.width - 1 - x));
  for (let offset = max(-job.leftRightTolerance, -lane); offset <= last; offset++) {
    if (sumAt<T>(job, x + offset, lane + offset) == best) return true;
  }
  return false;
}

// Where `blockWindow` lies. Neighbours mostly have like disparities, so it can slide along with the choice.
let windowColumn = 0;
let windowLane = 0;

export function startChoosing(): void {
  windowColumn = -2;
}

/** The address of the block costs, unscaled, of the lane before `lane`, itself, and the one after. */
function blockCostsAround<T>(job: MatchJob, x: i32, lane: i32): usize {
  if (x == windowColumn + 1 && u32(lane - 1 - windowLane) <= 5) {
    const entering = columnAt<T>(job, x + (job.blockWidth >> 1)) + windowLane * sizeof<T>();
    v128.store(blockWindow, slid<T>(v128.load(blockWindow), entering, entering - job.blockWidth * job.lanes * sizeof<T>()));
  } else {
    windowLane = lane - 4;
    v128.store(blockWindow, blockSum<T>(job, x, windowLane * sizeof<T>()));
  }
  windowColumn = x;
  return blockWindow + 2 * (lane - 1 - windowLane);
}

/** Where the minimum of three costs lies from the middle one, in steps: by a parabola, or by a V. */
function subpixelSteps(job: MatchJob, before: i32, middle: i32, after: i32): i32 {
  const curve = job.equiangular ? max(before, after) - middle : before + after - 2 * middle;
  if (curve <= 0) return 0;
  const rise = u32(clampInt(before - after, -curve, curve) + curve);
  const steps = (rise * job.steps + ((u32(curve) * (job.rounding & 15)) >> 3)) / u32(2 * curve);
  return i32(steps) - (job.steps >> 1) + (job.rounding >> 4);
}

/** Pixel x's disparity in steps, or 0. */
export function chooseDisparity<T>(job: MatchJob, x: i32): i32 {
  const lane = uniqueLane<T>(job, x);
  if (lane < 0 || lane + job.shift > x) return 0;
  if (job.leftRightTolerance >= 0 && !agreesWithRight<T>(job, x, lane)) return 0;
  const blocks = blockCostsAround<T>(job, x, lane);
  const middle = i32(load<u16>(blocks, 2));
  if (middle > job.maxCost) return 0;
  const whole = (lane + job.shift) * job.steps;
  if (lane == 0 || lane == job.disparities - 1) return whole;

  const before = i32(load<u16>(blocks));
  const after = i32(load<u16>(blocks, 4));
  if (max(max(before, after) - middle, 0) < job.minSlope) return 0;
  const offset = subpixelSteps(
    job,
    before * job.blockWeight + sumAt<T>(job, x, lane - 1) * job.pathWeight,
    middle * job.blockWeight + sumAt<T>(job, x, lane) * job.pathWeight,
    after * job.blockWeight + sumAt<T>(job, x, lane + 1) * job.pathWeight,
  );
  return max(whole + offset, 0);
}
