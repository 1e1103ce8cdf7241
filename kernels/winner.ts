// Picks each pixel's disparity from the summed path costs, or rejects it. The tests follow Keselman et al. 2017.
import { columnAt, widened } from './block-costs';
import { MatchJob } from './generated/layout';
import { clampInt, zero } from './math';
import { full, leftBest, rightBest, smallestLane, splatCost, sumRow } from './volume';

function sumAt<T>(job: MatchJob, x: i32, lane: i32): i32 {
  return i32(load<T>(sumRow + (x * job.lanes + lane) * sizeof<T>()));
}

/** Notes the best sum of left pixel `x`, and offers each of its sums to the right pixel that it points at. */
export function noteBestSums<T>(job: MatchJob, x: i32): void {
  const bytes = job.lanes * sizeof<T>();
  const sums = sumRow + x * bytes;
  const right = rightBest + (job.width - 1 - x) * sizeof<T>();
  let best = full();
  for (let at = 0; at < bytes; at += 16) {
    const costs = v128.load(sums + at);
    best = v128.min<T>(best, costs);
    v128.store(right + at, v128.min<T>(costs, v128.load(right + at)));
  }
  v128.store_lane<T>(leftBest + x * sizeof<T>(), smallestLane<T>(best), 0);
}

function lanesUpTo<T>(sums: usize, limit: v128): i32 {
  return i8x16.bitmask(v128.le<T>(v128.load(sums), limit));
}

/** The first lane with the best sum, or -1 if a lane that is not next to it comes too close. */
function uniqueLane<T>(job: MatchJob, x: i32): i32 {
  const best = i32(load<T>(leftBest + x * sizeof<T>()));
  let rivalLimit = best + job.peakMargin - 1;
  if (job.uniqueness) rivalLimit = max(rivalLimit, (best * 100 + 99 - job.uniqueness) / (100 - job.uniqueness) - 1);
  if (max(rivalLimit, best) >= job.costLimit) return -1;

  const limit = splatCost<T>(max(rivalLimit, best));
  const sums = sumRow + x * job.lanes * sizeof<T>();
  let at = 0;
  while (!lanesUpTo<T>(sums + at, limit)) at += 16;
  const first = (at + ctz(lanesUpTo<T>(sums + at, limit))) >> alignof<T>();
  if (rivalLimit < best) return first;
  at = job.lanes * sizeof<T>() - 16;
  while (!lanesUpTo<T>(sums + at, limit)) at -= 16;
  const last = (at + 31 - clz(lanesUpTo<T>(sums + at, limit))) >> alignof<T>();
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

/** The block costs, unscaled, of the lane before `lane`, itself, and the one after. */
function blockCostsAround<T>(job: MatchJob, x: i32, lane: i32): v128 {
  const reach = job.blockWidth >> 1;
  const offset = (lane - 1) * sizeof<T>();
  const last = columnAt<T>(job, x + reach) + offset;
  const stride = job.lanes * sizeof<T>();
  let sum = zero();
  for (let at = columnAt<T>(job, x - reach) + offset; at <= last; at += stride) sum = i16x8.add(sum, widened<T>(at));
  for (let past = x - reach; past < 0; past++) sum = i16x8.add(sum, widened<T>(columnAt<T>(job, 0) + offset));
  for (let past = job.width; past <= x + reach; past++) sum = i16x8.add(sum, widened<T>(last));
  return sum;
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
  const middle = i32(i16x8.extract_lane_u(blocks, 1));
  if (middle > job.maxCost) return 0;
  const whole = (lane + job.shift) * job.steps;
  if (lane == 0 || lane == job.disparities - 1) return whole;

  const before = i32(i16x8.extract_lane_u(blocks, 0));
  const after = i32(i16x8.extract_lane_u(blocks, 2));
  if (max(max(before, after) - middle, 0) < job.minSlope) return 0;
  const offset = subpixelSteps(
    job,
    before * job.blockWeight + sumAt<T>(job, x, lane - 1) * job.pathWeight,
    middle * job.blockWeight + sumAt<T>(job, x, lane) * job.pathWeight,
    after * job.blockWeight + sumAt<T>(job, x, lane + 1) * job.pathWeight,
  );
  return max(whole + offset, 0);
}
