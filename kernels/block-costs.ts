// Hamming distances of census codes, summed over a block that slides down the image and then along each row.
// The block repeats the image's last row or column where it reaches past it.
import { codeRow, planeCount } from './census';
import { LANE_GROUP, MatchJob } from './generated/layout';
import { clampInt, zero } from './math';
import { blockSum, columnSums, fill, recentRows, spareLanes } from './volume';

let oldestRow: i32 = 0;

function hamming(left: v128, right: usize): v128 {
  return i8x16.popcnt(v128.xor(left, v128.load(right)));
}

/** Puts 16 pixel costs into the block in place of those at `recent`. */
function exchange<T>(costs: v128, recent: usize, sums: usize): void {
  const change = i8x16.sub(costs, v128.load(recent));
  v128.store(recent, costs);
  if (sizeof<T>() == 1) v128.store(sums, i8x16.add(v128.load(sums), change));
  else {
    v128.store(sums, i16x8.add(v128.load(sums), i16x8.extend_low_i8x16_s(change)));
    v128.store(sums, i16x8.add(v128.load(sums, 16), i16x8.extend_high_i8x16_s(change)), 16);
  }
}

/** Brings row `y` of `pair` into the block, in place of the oldest, for columns `from` to `to`. */
export function slideBlock<T>(job: MatchJob, pair: i32, y: i32, from: i32, to: i32): void {
  const lanes = job.lanes;
  const pitch = job.pitch;
  const row = 2 * pair * job.height + clampInt(y, 0, job.height - 1);
  const left = codeRow(job.codes, row, job.bits, pitch);
  const right = codeRow(job.codes, row + job.height, job.bits, pitch) + job.width - 1 + job.shift;
  const lastPlane = (planeCount(job.bits) - 1) * pitch;
  let recent = recentRows + (oldestRow * job.width + from) * lanes;
  let sums = columnSums + from * lanes * sizeof<T>();
  oldestRow = (oldestRow + 1) % job.blockHeight;
  for (let x = from; x < to; x++) {
    for (let first = right - x, end = first + lanes; first < end; first += 64, recent += 64, sums += 64 * sizeof<T>()) {
      let code = v128.load8_splat(left + x);
      let a = hamming(code, first);
      let b = hamming(code, first + 16);
      let c = hamming(code, first + 32);
      let d = hamming(code, first + 48);
      for (let plane = lastPlane; plane > 0; plane -= pitch) {
        const at = first + plane;
        code = v128.load8_splat(left + x + plane);
        a = i8x16.add(a, hamming(code, at));
        b = i8x16.add(b, hamming(code, at + 16));
        c = i8x16.add(c, hamming(code, at + 32));
        d = i8x16.add(d, hamming(code, at + 48));
      }
      exchange<T>(a, recent, sums);
      exchange<T>(b, recent + 16, sums + 16 * sizeof<T>());
      exchange<T>(c, recent + 32, sums + 32 * sizeof<T>());
      exchange<T>(d, recent + 48, sums + 48 * sizeof<T>());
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

/** One register of block costs in path units. `factor` is only for bytes. */
function nextLanes<T>(sum: usize, entering: usize, leaving: usize, factor: v128): v128 {
  if (sizeof<T>() == 2) return slideSum<T>(sum, entering, leaving);
  const low = i16x8.mul(slideSum<T>(sum, entering, leaving), factor);
  const high = i16x8.mul(slideSum<T>(sum + 16, entering + 8, leaving + 8), factor);
  return i8x16.narrow_i16x8_u(i16x8.shr_u(low, 8), i16x8.shr_u(high, 8));
}

/** Moves the running sum on to column `x`, and writes that pixel's costs in path units. */
export function nextBlockCosts<T>(job: MatchJob, x: i32, costs: usize): void {
  const reach = job.blockWidth >> 1;
  const end = costs + job.lanes * sizeof<T>();
  const factor = i16x8.splat(i16(job.costScale));
  const sumBytes = 32 / sizeof<T>();
  let entering = columnAt<T>(job, x + reach);
  let leaving = columnAt<T>(job, x - reach - 1);
  let sum = blockSum;
  do {
    v128.store(costs, nextLanes<T>(sum, entering, leaving, factor));
    v128.store(costs, nextLanes<T>(sum + sumBytes, entering + 16, leaving + 16, factor), 16);
    v128.store(costs, nextLanes<T>(sum + 2 * sumBytes, entering + 32, leaving + 32, factor), 32);
    v128.store(costs, nextLanes<T>(sum + 3 * sumBytes, entering + 48, leaving + 48, factor), 48);
    costs += 64;
    entering += 64;
    leaving += 64;
    sum += 4 * sumBytes;
  } while (costs < end);
  if (job.disparities == job.lanes) return;
  for (let at = end - LANE_GROUP * sizeof<T>(), spare = spareLanes; at < end; at += 16, spare += 16) {
    v128.store(at, v128.or(v128.load(at), v128.load(spare)));
  }
}
