// Picks each pixel's disparity from the summed path costs, or rejects it. The tests follow Keselman et al. 2017.
import { clampInt, zero } from '../common/math';
import { MatchJob } from '../generated/layout';
import { blockSum, columnAt, slid, widened } from './block-costs';
import { blockWindow, full, leftBest, rightBest, smallestLane, splatCost, sumRow } from './cost-volume';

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

/**
 * Writes each pixel's first lane with the best sum to `lanes`, or -1 if a lane that is not next to it comes too close.
 * It has no branch that depends on the image, so the processor works on several pixels at once.
 */
function findUniqueLanes<T>(job: MatchJob, lanes: usize): void {
  const bytes = job.lanes * sizeof<T>();
  const margin = job.peakMargin - 1;
  const uniqueness = job.uniqueness;
  const costLimit = job.costLimit;
  let bests = leftBest;
  for (let sums = sumRow, end = sums + job.width * bytes; sums < end; sums += bytes, bests += sizeof<T>(), lanes += 2) {
    const best = i32(load<T>(bests));
    let rivalLimit = best + margin;
    if (uniqueness) rivalLimit = max(rivalLimit, (best * 100 + 99 - uniqueness) / (100 - uniqueness) - 1);
    const limit = splatCost<T>(min(max(rivalLimit, best), costLimit));
    let found = lanesUpTo<T>(sums, limit);
    let first = i32(ctz(found));
    let last = 63 - i32(clz(found));
    for (let at = 64; at < bytes; at += 64) {
      found = lanesUpTo<T>(sums + at, limit);
      first += select(i32(ctz(found)), 0, first == at);
      last = select(at + 63 - i32(clz(found)), last, found != 0);
    }
    const lane = (first >> alignof<T>()) + i32(i32(load<T>(sums + first)) != best);
    const isAlone = i32(i32(load<T>(sums + lane * sizeof<T>())) == best) & i32((last >> alignof<T>()) - lane <= 1);
    const isUnique = (isAlone | i32(rivalLimit < best)) & i32(max(rivalLimit, best) < costLimit);
    store<i16>(lanes, select(lane, -1, isUnique));
  }
}

/** Whether the right pixel's own best match lies within the tolerance of this one. */
function agreesWithRight<T>(job: MatchJob, x: i32, lane: i32, sums: usize): bool {
  const best = i32(load<T>(rightBest + (job.width - 1 - x + lane) * sizeof<T>()));
  if (i32(load<T>(sums + lane * sizeof<T>())) == best || job.leftRightTolerance < 0) return true;
  const last = min(job.leftRightTolerance, min(job.disparities - 1 - lane, job.width - 1 - x));
  for (let offset = max(-job.leftRightTolerance, -lane); offset <= last; offset++) {
    if (sumAt<T>(job, x + offset, lane + offset) == best) return true;
  }
  return false;
}

/** Where the minimum of three costs lies from the middle one, in steps: by a parabola, or by a V. */
function subpixelSteps(job: MatchJob, costs: v128): i32 {
  const before = i32x4.extract_lane(costs, 0);
  const middle = i32x4.extract_lane(costs, 1);
  const after = i32x4.extract_lane(costs, 2);
  const curve = job.equiangular ? max(before, after) - middle : before + after - 2 * middle;
  let lean = clampInt(before - after, -curve, curve);
  if (job.straightening != 0) {
    const share = (abs(lean) << 8) / max(curve, 1);
    lean += (((lean * (256 - share)) >> 8) * job.straightening) >> 6;
  }
  const rise = u32(max(lean + curve, 0));
  const steps = (rise * job.steps + ((u32(curve) * (job.rounding & 15)) >> 3)) / u32(2 * max(curve, 1));
  return select(i32(steps) - (job.steps >> 1) + (job.rounding >> 4), 0, curve > 0);
}

/** `blocks` and `sums` have the costs of the lane before `lane`, itself, and the one after. */
function refine(job: MatchJob, lane: i32, blocks: v128, sums: v128): i32 {
  const middle = i32x4.extract_lane(blocks, 1);
  if (middle > job.maxCost) return 0;
  const whole = (lane + job.shift) * job.steps;
  if (lane == 0 || lane == job.disparities - 1) return whole;
  if (job.minSlope > 0 && max(i32x4.extract_lane(blocks, 0), i32x4.extract_lane(blocks, 2)) - middle < job.minSlope)
    return 0;
  const blend = i32x4.add(
    i32x4.mul(blocks, i32x4.splat(job.blockWeight)),
    i32x4.mul(sums, i32x4.splat(job.pathWeight)),
  );
  return max(whole + subpixelSteps(job, blend), 0);
}

/** Writes a row's disparities in steps, or 0. */
export function chooseDisparities<T>(job: MatchJob, contrasts: usize, output: usize): void {
  findUniqueLanes<T>(job, output);
  const bytes = job.lanes * sizeof<T>();
  const blockBytes = job.blockWidth * bytes;
  // Eight lanes of unscaled block costs. Neighbours mostly have like disparities, so they can slide along.
  let window = zero();
  let windowLane = 0;
  let entering = columnAt<T>(job, job.blockWidth >> 1);
  for (let x = 0, sums = sumRow; x < job.width; x++, sums += bytes, entering += bytes) {
    const lane = i32(load<i16>(output + x * 2));
    if (x == 0 || (u32(lane - 1 - windowLane) > 5 && lane >= 0)) {
      windowLane = lane - 4;
      window = blockSum<T>(job, x, windowLane * sizeof<T>());
    } else {
      const at = entering + windowLane * sizeof<T>();
      window = slid<T>(window, at, at - blockBytes);
    }
    let disparity = 0;
    if (
      lane >= 0 &&
      lane + job.shift <= x &&
      i32(load<u8>(contrasts + x)) >= job.textureCount &&
      agreesWithRight<T>(job, x, lane, sums)
    ) {
      v128.store(blockWindow, window);
      const blocks = v128.load16x4_u(blockWindow + 2 * (lane - 1 - windowLane));
      disparity = refine(job, lane, blocks, i32x4.extend_low_i16x8_u(widened<T>(sums + (lane - 1) * sizeof<T>())));
    }
    store<u16>(output + x * 2, disparity);
  }
}
