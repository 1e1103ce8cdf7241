// Picks each pixel's disparity from the summed path costs, or rejects it. The tests follow Keselman et al. 2017.
// Each step is done for the whole row, so that few branches depend on the image and the last can take four pixels.
import { zero } from '../common/math';
import { MatchJob } from '../generated/layout';
import { blockSum, columnAt, slid, widened } from './block-costs';
import {
  blockWindow,
  leftBest,
  rightBest,
  rivalLimits,
  splatCost,
  costRow,
  Winner,
  WINNER_BYTES,
  winners,
} from './cost-volume';
import { subpixelSteps } from './subpixel';

/** For each pixel, the highest sum that still comes too close to its best. */
function findRivalLimits<T>(job: MatchJob): void {
  const margin = splatCost<T>(max(job.peakMargin - 1, 0));
  const bytes = job.width * sizeof<T>();
  for (let at = 0; at < bytes; at += 16)
    v128.store(rivalLimits + at, v128.add_sat<T>(v128.load(leftBest + at), margin));
  const uniqueness = job.uniqueness;
  if (!uniqueness) return;
  for (let at = 0; at < bytes; at += sizeof<T>()) {
    const limit = (i32(load<T>(leftBest + at)) * 100 + 99 - uniqueness) / (100 - uniqueness) - 1;
    store<T>(rivalLimits + at, min(max(limit, i32(load<T>(rivalLimits + at))), job.costLimit));
  }
}

function bytesUpTo<T>(sums: usize, limit: v128): u32 {
  return i8x16.bitmask(v128.eq<T>(v128.max<T>(v128.load(sums), limit), limit));
}

/** A bit for each of 64 bytes, set in the lanes that are at most `limit`. */
function lanesUpTo<T>(sums: usize, limit: v128): u64 {
  const low = bytesUpTo<T>(sums, limit) | (bytesUpTo<T>(sums + 16, limit) << 16);
  return u64(low) | (u64(bytesUpTo<T>(sums + 32, limit) | (bytesUpTo<T>(sums + 48, limit) << 16)) << 32);
}

/** Writes each pixel's first lane with the best sum to `lanes`, or -1 if one that is not next to it comes too close. */
function findUniqueLanes<T>(job: MatchJob, lanes: usize): void {
  findRivalLimits<T>(job);
  const bytes = job.lanes * sizeof<T>();
  const toLimits = rivalLimits - leftBest;
  const costLimit = job.costLimit;
  // With no margin, a tie is won by the first lane. A share of a best sum of 0 is no margin either.
  const winsTiesBelow = job.peakMargin > 0 ? 0 : job.uniqueness ? 1 : costLimit;
  let bests = leftBest;
  for (
    let sums = costRow, end = sums + job.width * bytes;
    sums < end;
    sums += bytes, bests += sizeof<T>(), lanes += 2
  ) {
    const limit = v128.load_splat<T>(bests + toLimits);
    let found = lanesUpTo<T>(sums, limit);
    let first = i32(ctz(found));
    let last = 63 - i32(clz(found));
    for (let at = 64; at < bytes; at += 64) {
      found = lanesUpTo<T>(sums + at, limit);
      first += select(i32(ctz(found)), 0, first == at);
      last = select(at + 63 - i32(clz(found)), last, found != 0);
    }
    const best = i32(load<T>(bests));
    const lane = (first >> alignof<T>()) + i32(i32(load<T>(sums + first)) != best);
    const alone = select(lane, -1, (last >> alignof<T>()) - lane <= 1);
    const winner = select(alone, -1, i32(load<T>(sums + lane * sizeof<T>())) == best);
    store<i16>(lanes, select(lane, winner, best < winsTiesBelow));
  }
}

/** Fills `winners` with the costs around each pixel's lane. */
function gatherWinners<T>(job: MatchJob, lanes: usize): void {
  const bytes = job.lanes * sizeof<T>();
  const toEntering = columnAt<T>(job, job.blockWidth >> 1) - costRow;
  const blockBytes = job.blockWidth * bytes;
  const lastWindow = blockWindow;
  // Eight lanes of unscaled block costs. Neighbours mostly have like disparities, so they can slide along.
  let window = zero();
  let windowLane = -8;
  let right = rightBest + (job.width - 1) * sizeof<T>();
  let winner = winners;
  for (let sums = costRow, end = sums + job.width * bytes; sums < end; sums += bytes) {
    const lane = i32(load<i16>(lanes));
    const entering = sums + toEntering + windowLane * sizeof<T>();
    window = slid<T>(window, entering, entering - blockBytes);
    if (lane >= 0) {
      if (u32(lane - 1 - windowLane) > 5) {
        windowLane = lane - 4;
        window = blockSum<T>(job, i32(winner - winners) / WINNER_BYTES, windowLane * sizeof<T>());
      }
      v128.store(lastWindow, window);
      store<u64>(winner, load<u64>(lastWindow + 2 * (lane - 1 - windowLane)), offsetof<Winner>('blockBefore'));
      v128.store64_lane(winner, widened<T>(sums + (lane - 1) * sizeof<T>()), 0, offsetof<Winner>('sumBefore'));
      changetype<Winner>(winner).rightSum = u16(load<T>(right + lane * sizeof<T>()));
    }
    lanes += 2;
    right -= sizeof<T>();
    winner += WINNER_BYTES;
  }
}

/** Whether the right pixel's own best match, whose sum is `best`, lies within the tolerance of this one. */
function isNearRightMatch<T>(job: MatchJob, x: i32, lane: i32, best: i32): bool {
  const first = max(-job.leftRightTolerance, -lane);
  const last = min(job.leftRightTolerance, min(job.disparities - 1 - lane, job.width - 1 - x));
  const step = (job.lanes + 1) * sizeof<T>();
  const own = costRow + (x * job.lanes + lane) * sizeof<T>();
  let isNear = 0;
  for (let at = own + first * step; at <= own + last * step; at += step) isNear |= i32(i32(load<T>(at)) == best);
  return isNear != 0;
}

function lowHalves(words: v128): v128 {
  return i32x4.shr_u(i32x4.shl(words, 16), 16);
}

function blend(job: MatchJob, blocks: v128, sums: v128): v128 {
  return i32x4.add(i32x4.mul(blocks, i32x4.splat(job.blockWeight)), i32x4.mul(sums, i32x4.splat(job.pathWeight)));
}

/** Replaces the lanes of four pixels, from `x` on, with their disparities. */
function refineFour<T>(job: MatchJob, x: i32, contrasts: usize, output: usize): void {
  const four = winners + x * WINNER_BYTES;
  const a = v128.load(four);
  const b = v128.load(four, WINNER_BYTES);
  const c = v128.load(four, 2 * WINNER_BYTES);
  const d = v128.load(four, 3 * WINNER_BYTES);
  const lowAB = i32x4.shuffle(a, b, 0, 4, 1, 5);
  const lowCD = i32x4.shuffle(c, d, 0, 4, 1, 5);
  const highAB = i32x4.shuffle(a, b, 2, 6, 3, 7);
  const highCD = i32x4.shuffle(c, d, 2, 6, 3, 7);
  const blocks = i64x2.shuffle(lowAB, lowCD, 0, 2);
  const sums = i64x2.shuffle(highAB, highCD, 0, 2);
  const lastSums = i64x2.shuffle(highAB, highCD, 1, 3);
  const before = lowHalves(blocks);
  const middle = i32x4.shr_u(blocks, 16);
  const after = lowHalves(i64x2.shuffle(lowAB, lowCD, 1, 3));
  const sum = i32x4.shr_u(sums, 16);

  const lanes = v128.load16x4_s(output + x * 2);
  const whole = i32x4.add(lanes, i32x4.splat(job.shift));
  const isInside = v128.and(i32x4.gt_s(lanes, zero()), i32x4.gt_s(i32x4.splat(job.disparities - 1), lanes));
  const columns = i32x4.add(i32x4.splat(x), i32x4(0, 1, 2, 3));
  const contrast = i32x4.extend_low_i16x8_u(v128.load8x8_u(contrasts + x));
  let rejected = v128.or(i32x4.gt_s(zero(), lanes), i32x4.gt_s(whole, columns));
  rejected = v128.or(rejected, i32x4.gt_s(columns, i32x4.splat(job.width - 1)));
  rejected = v128.or(rejected, i32x4.gt_s(i32x4.splat(job.textureCount), contrast));
  rejected = v128.or(rejected, i32x4.gt_s(middle, i32x4.splat(job.maxCost)));
  if (job.minSlope > 0) {
    const isFlat = i32x4.gt_s(i32x4.splat(job.minSlope), i32x4.sub(i32x4.max_s(before, after), middle));
    rejected = v128.or(rejected, v128.and(isFlat, isInside));
  }
  const steps = subpixelSteps(
    job,
    blend(job, before, lowHalves(sums)),
    blend(job, middle, sum),
    blend(job, after, lowHalves(lastSums)),
  );
  const disparities = i32x4.add(i32x4.mul(whole, i32x4.splat(job.steps)), v128.and(steps, isInside));
  const kept = v128.andnot(disparities, rejected);
  let doubts = i32x4.bitmask(v128.or(i32x4.eq(sum, i32x4.shr_u(lastSums, 16)), rejected)) ^ 15;
  v128.store(blockWindow, lanes);
  v128.store64_lane(output + x * 2, i16x8.narrow_i32x4_u(kept, kept), 0);
  if (job.leftRightTolerance < 0) return;
  for (; doubts; doubts &= doubts - 1) {
    const at = ctz(doubts);
    const best = changetype<Winner>(four + at * WINNER_BYTES).rightSum;
    if (!isNearRightMatch<T>(job, x + at, load<i32>(blockWindow + at * 4), best)) store<u16>(output + (x + at) * 2, 0);
  }
}

/** Writes a row's disparities in steps, or 0. */
export function chooseDisparities<T>(job: MatchJob, contrasts: usize, output: usize): void {
  findUniqueLanes<T>(job, output);
  gatherWinners<T>(job, output);
  for (let x = 0; x < job.width; x += 4) refineFour<T>(job, x, contrasts, output);
}
