// Hamming distances of census codes, summed over a block that slides down the image and then along each row.
// The block repeats the image's last row or column where it reaches past it.
import { clampInt, zero } from '../common/math';
import { LANE_GROUP, MatchJob } from '../generated/layout';
import { codeRow, planeCount } from './census';
import { columnSums, costRow, distanceTables, fill, recentRows, spareLanes } from './cost-volume';
import { highDistances, lowDistances, TABLES_A_PLANE, tabulateDistances } from './distance-tables';

let oldestRow: i32 = 0;

function sumOfTwo(first: usize, second: usize, offset: usize): v128 {
  return i8x16.add(v128.load(first + offset), v128.load(second + offset));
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

function sumOfFour(a: usize, b: usize, c: usize, d: usize, offset: usize): v128 {
  return i8x16.add(sumOfTwo(a, b, offset), sumOfTwo(c, d, offset));
}

/** The loop of `slideBlock` for the usual codes of 16 bits. */
function slideTwoPlanes<T>(job: MatchJob, left: usize, count: i32, recent: usize, sums: usize): void {
  const lanes = job.lanes;
  const secondPlane = job.pitch;
  const pitch = job.tablePitch;
  for (let tables = distanceTables + count - 1, end = left + count; left < end; left++, tables--) {
    const first = u32(load<u8>(left));
    const second = u32(load<u8>(left + secondPlane));
    let a = lowDistances(tables, pitch, first);
    let b = highDistances(tables, pitch, first);
    let c = lowDistances(tables + TABLES_A_PLANE * pitch, pitch, second);
    let d = highDistances(tables + TABLES_A_PLANE * pitch, pitch, second);
    const last = recent + lanes;
    do {
      exchange<T>(sumOfFour(a, b, c, d, 0), recent, sums);
      exchange<T>(sumOfFour(a, b, c, d, 16), recent + 16, sums + 16 * sizeof<T>());
      exchange<T>(sumOfFour(a, b, c, d, 32), recent + 32, sums + 32 * sizeof<T>());
      exchange<T>(sumOfFour(a, b, c, d, 48), recent + 48, sums + 48 * sizeof<T>());
      a += 64;
      b += 64;
      c += 64;
      d += 64;
      recent += 64;
      sums += 64 * sizeof<T>();
    } while (recent < last);
  }
}

function slideAnyPlanes<T>(job: MatchJob, left: usize, count: i32, recent: usize, sums: usize): void {
  const pitch = job.tablePitch;
  const planeBytes = planeCount(job.bits) * job.pitch;
  for (let x = 0; x < count; x++) {
    for (let lane = 0; lane < job.lanes; lane += 64, recent += 64, sums += 64 * sizeof<T>()) {
      let a = zero();
      let b = zero();
      let c = zero();
      let d = zero();
      let tables = distanceTables + count - 1 - x + lane;
      for (let plane = 0; plane < planeBytes; plane += job.pitch, tables += TABLES_A_PLANE * pitch) {
        const code = u32(load<u8>(left + x + plane));
        const low = lowDistances(tables, pitch, code);
        const high = highDistances(tables, pitch, code);
        a = i8x16.add(a, sumOfTwo(low, high, 0));
        b = i8x16.add(b, sumOfTwo(low, high, 16));
        c = i8x16.add(c, sumOfTwo(low, high, 32));
        d = i8x16.add(d, sumOfTwo(low, high, 48));
      }
      exchange<T>(a, recent, sums);
      exchange<T>(b, recent + 16, sums + 16 * sizeof<T>());
      exchange<T>(c, recent + 32, sums + 32 * sizeof<T>());
      exchange<T>(d, recent + 48, sums + 48 * sizeof<T>());
    }
  }
}

/** Brings row `y` of `pair` into the block, in place of the oldest, for columns `from` to `to`. */
export function slideBlock<T>(job: MatchJob, pair: i32, y: i32, from: i32, to: i32): void {
  const row = 2 * pair * job.height + clampInt(y, 0, job.height - 1);
  const left = codeRow(job.codes, row, job.bits, job.pitch) + from;
  const right = codeRow(job.codes, row + job.height, job.bits, job.pitch) + job.width - to + job.shift;
  const recent = recentRows + (oldestRow * job.width + from) * job.lanes;
  const sums = columnSums + from * job.lanes * sizeof<T>();
  oldestRow = (oldestRow + 1) % job.blockHeight;
  tabulateDistances(job, right, to - from + job.lanes - 1);
  if (planeCount(job.bits) == 2) slideTwoPlanes<T>(job, left, to - from, recent, sums);
  else slideAnyPlanes<T>(job, left, to - from, recent, sums);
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

/** There are copies of the first and last columns as far as a block reaches past them. */
export function columnAt<T>(job: MatchJob, x: i32): usize {
  return columnSums + x * job.lanes * sizeof<T>();
}

function repeatEndColumns<T>(job: MatchJob): void {
  const bytes = job.lanes * sizeof<T>();
  for (let past = 1; past <= (job.blockWidth >> 1) + 1; past++) {
    memory.copy(columnAt<T>(job, -past), columnAt<T>(job, 0), bytes);
    memory.copy(columnAt<T>(job, job.width - 1 + past), columnAt<T>(job, job.width - 1), bytes);
  }
}

/** Eight lanes as 16 bits each. */
export function widened<T>(address: usize): v128 {
  return sizeof<T>() == 1 ? v128.load8x8_u(address) : v128.load(address);
}

/** Eight lanes of the block around column `x`. `offset` is their place in a column, in bytes. */
export function blockSum<T>(job: MatchJob, x: i32, offset: i32): v128 {
  const stride = job.lanes * sizeof<T>();
  const first = columnAt<T>(job, x - (job.blockWidth >> 1)) + offset;
  let sum = zero();
  for (let at = first, end = first + job.blockWidth * stride; at < end; at += stride)
    sum = i16x8.add(sum, widened<T>(at));
  return sum;
}

export function slid<T>(sum: v128, entering: usize, leaving: usize): v128 {
  return i16x8.sub(i16x8.add(sum, widened<T>(entering)), widened<T>(leaving));
}

/** Sixteen block sums in path units. `factor` is only for bytes. */
function storeCosts<T>(costs: usize, low: v128, high: v128, factor: v128): void {
  if (sizeof<T>() == 1) {
    v128.store(
      costs,
      i8x16.narrow_i16x8_u(i16x8.shr_u(i16x8.mul(low, factor), 8), i16x8.shr_u(i16x8.mul(high, factor), 8)),
    );
  } else {
    v128.store(costs, low);
    v128.store(costs, high, 16);
  }
}

/** Slides the block along the row for one group of lanes, whose sums stay in registers. */
function sumGroup<T>(job: MatchJob, offset: i32, from: i32, to: i32): void {
  const stride = job.lanes * sizeof<T>();
  const factor = i16x8.splat(i16(job.costScale));
  let a = blockSum<T>(job, from - 1, offset);
  let b = blockSum<T>(job, from - 1, offset + 8 * sizeof<T>());
  let c = blockSum<T>(job, from - 1, offset + 16 * sizeof<T>());
  let d = blockSum<T>(job, from - 1, offset + 24 * sizeof<T>());
  let e = blockSum<T>(job, from - 1, offset + 32 * sizeof<T>());
  let f = blockSum<T>(job, from - 1, offset + 40 * sizeof<T>());
  let g = blockSum<T>(job, from - 1, offset + 48 * sizeof<T>());
  let h = blockSum<T>(job, from - 1, offset + 56 * sizeof<T>());
  let entering = columnAt<T>(job, from + (job.blockWidth >> 1)) + offset;
  let leaving = entering - job.blockWidth * stride;
  for (let costs = costRow + from * stride + offset, end = costRow + to * stride; costs < end; costs += stride) {
    a = slid<T>(a, entering, leaving);
    b = slid<T>(b, entering + 8 * sizeof<T>(), leaving + 8 * sizeof<T>());
    storeCosts<T>(costs, a, b, factor);
    c = slid<T>(c, entering + 16 * sizeof<T>(), leaving + 16 * sizeof<T>());
    d = slid<T>(d, entering + 24 * sizeof<T>(), leaving + 24 * sizeof<T>());
    storeCosts<T>(costs + 16 * sizeof<T>(), c, d, factor);
    e = slid<T>(e, entering + 32 * sizeof<T>(), leaving + 32 * sizeof<T>());
    f = slid<T>(f, entering + 40 * sizeof<T>(), leaving + 40 * sizeof<T>());
    storeCosts<T>(costs + 32 * sizeof<T>(), e, f, factor);
    g = slid<T>(g, entering + 48 * sizeof<T>(), leaving + 48 * sizeof<T>());
    h = slid<T>(h, entering + 56 * sizeof<T>(), leaving + 56 * sizeof<T>());
    storeCosts<T>(costs + 48 * sizeof<T>(), g, h, factor);
    entering += stride;
    leaving += stride;
  }
}

/** Writes the block costs of columns `from` to `to` to `costRow`. */
export function sumBlocks<T>(job: MatchJob, from: i32, to: i32): void {
  const bytes = job.lanes * sizeof<T>();
  const groupBytes = LANE_GROUP * sizeof<T>();
  repeatEndColumns<T>(job);
  for (let offset = 0; offset < bytes; offset += groupBytes) sumGroup<T>(job, offset, from, to);
  if (job.disparities == job.lanes) return;
  for (let x = from; x < to; x++) {
    for (let at = costRow + (x + 1) * bytes - groupBytes, spare = 0; spare < groupBytes; at += 16, spare += 16) {
      v128.store(at, v128.or(v128.load(at), v128.load(spareLanes + spare)));
    }
  }
}
