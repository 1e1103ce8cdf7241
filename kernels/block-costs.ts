// Hamming distances of census codes, summed over a block that slides down the image and then along each row.
// The block repeats the image's last row or column where it reaches past it.
import { codeRow, planeCount } from './census';
import { MatchJob } from './generated/layout';
import { clampInt, zero } from './math';
import { blockSum, columnSums, fill, recentRows, spareLanes } from './volume';

let oldestRow: i32 = 0;

function hamming(left: v128, right: usize): v128 {
  return i8x16.popcnt(v128.xor(left, v128.load(right)));
}

/** Brings row `y` of `pair` into the block, in place of the oldest, for columns `from` to `to`. */
export function slideBlock<T>(job: MatchJob, pair: i32, y: i32, from: i32, to: i32): void {
  const lanes = job.lanes;
  const pitch = job.pitch;
  const planes = planeCount(job.bits);
  const row = 2 * pair * job.height + clampInt(y, 0, job.height - 1);
  const left = codeRow(job.codes, row, job.bits, pitch);
  const right = codeRow(job.codes, row + job.height, job.bits, pitch) + job.width - 1 + job.shift;
  let recent = recentRows + (oldestRow * job.width + from) * lanes;
  let sums = columnSums + from * lanes * sizeof<T>();
  oldestRow = (oldestRow + 1) % job.blockHeight;
  for (let x = from; x < to; x++) {
    const left0 = v128.load8_splat(left + x);
    const left1 = v128.load8_splat(left + x + pitch);
    const left2 = v128.load8_splat(left + x + 2 * pitch);
    const left3 = v128.load8_splat(left + x + 3 * pitch);
    for (let at = right - x, end = at + lanes; at < end; at += 16, recent += 16, sums += 16 * sizeof<T>()) {
      let costs = hamming(left0, at);
      if (planes > 1) costs = i8x16.add(costs, hamming(left1, at + pitch));
      if (planes > 2) {
        costs = i8x16.add(costs, hamming(left2, at + 2 * pitch));
        if (planes > 3) costs = i8x16.add(costs, hamming(left3, at + 3 * pitch));
      }
      const change = i8x16.sub(costs, v128.load(recent));
      v128.store(recent, costs);
      if (sizeof<T>() == 1) v128.store(sums, i8x16.add(v128.load(sums), change));
      else {
        v128.store(sums, i16x8.add(v128.load(sums), i16x8.extend_low_i8x16_s(change)));
        v128.store(sums, i16x8.add(v128.load(sums, 16), i16x8.extend_high_i8x16_s(change)), 16);
      }
    }
  }
}

/** Fills all but the leading row of the block around row `y`, for a sweep in direction `step`. */
export function startBlock<T>(job: MatchJob, pair: i32, y: i32, step: i32, from: i32, to: i32): void {
  oldestRow = 0;
  const bytes = (to - from) * job.lanes;
  for (let row = 0; row < job.blockHeight; row++)
    fill(recentRows + (row * job.width + from) * job.lanes, bytes, zero());
  fill(columnSums + from * job.lanes * sizeof<T>(), bytes * sizeof<T>(), zero());
  const reach = job.blockHeight >> 1;
  for (let offset = -reach; offset < reach; offset++) slideBlock<T>(job, pair, y + offset * step, from, to);
}

export function columnAt<T>(job: MatchJob, x: i32): usize {
  return columnSums + clampInt(x, 0, job.width - 1) * job.lanes * sizeof<T>();
}

/** Eight lanes as 16 bits each. */
export function widened<T>(address: usize): v128 {
  return sizeof<T>() == 1 ? v128.load8x8_u(address) : v128.load(address);
}

/** Makes the running sum that of the block around column `x - 1`. */
export function startBlockRow<T>(job: MatchJob, x: i32): void {
  const reach = job.blockWidth >> 1;
  for (let lane = 0; lane < job.lanes; lane += 8) {
    let sum = zero();
    for (let column = x - 1 - reach; column < x + reach; column++) {
      sum = i16x8.add(sum, widened<T>(columnAt<T>(job, column) + lane * sizeof<T>()));
    }
    v128.store(blockSum + lane * 2, sum);
  }
}

function slideSum<T>(sum: usize, entering: usize, leaving: usize): v128 {
  const next = i16x8.sub(i16x8.add(v128.load(sum), widened<T>(entering)), widened<T>(leaving));
  v128.store(sum, next);
  return next;
}

/** Moves the running sum on to column `x`, and writes that pixel's costs in path units. */
export function nextBlockCosts<T>(job: MatchJob, x: i32, costs: usize): void {
  const reach = job.blockWidth >> 1;
  const entering = columnAt<T>(job, x + reach);
  const leaving = columnAt<T>(job, x - reach - 1);
  const bytes = job.lanes * sizeof<T>();
  const sum = blockSum;
  const factor = i16x8.splat(i16(job.costScale));
  for (let at = 0; at < bytes; at += 16) {
    if (sizeof<T>() == 2) v128.store(costs + at, slideSum<T>(sum + at, entering + at, leaving + at));
    else {
      const low = i16x8.mul(slideSum<T>(sum + at * 2, entering + at, leaving + at), factor);
      const high = i16x8.mul(slideSum<T>(sum + at * 2 + 16, entering + at + 8, leaving + at + 8), factor);
      v128.store(costs + at, i8x16.narrow_i16x8_u(i16x8.shr_u(low, 8), i16x8.shr_u(high, 8)));
    }
  }
  if (job.disparities == job.lanes) return;
  const last = costs + bytes - 16 * sizeof<T>();
  for (let at = 0; at < 16 * sizeof<T>(); at += 16) {
    v128.store(last + at, v128.or(v128.load(last + at), v128.load(spareLanes + at)));
  }
}
