// The median filter on disparity, eight pixels at a time.
import { zero } from '../common/math';
import { rowScratch } from '../common/thread';
import { MedianJob } from '../generated/layout';
import { disparityPitch, disparityRow } from './disparity-image';

/** The 5x5 median sorts the columns of this many bytes of a row at a time. */
const CHUNK_BYTES = 1024;
const RANK_BYTES = CHUNK_BYTES + 32;

function middleOf3(a: v128, b: v128, c: v128): v128 {
  return i16x8.max_u(i16x8.min_u(a, b), i16x8.min_u(i16x8.max_u(a, b), c));
}

/** The median of nine is the middle of: the largest column minimum, the middle middle, and the smallest maximum. */
function medianOf9(centre: usize, pitch: i32): v128 {
  let largestLow = zero();
  let smallestHigh = i16x8.splat(-1);
  let middle0 = zero();
  let middle1 = zero();
  let middle2 = zero();
  for (let at = centre - 2; at <= centre + 2; at += 2) {
    const a = v128.load(at - pitch);
    const b = v128.load(at);
    const c = v128.load(at + pitch);
    largestLow = i16x8.max_u(largestLow, i16x8.min_u(i16x8.min_u(a, b), c));
    smallestHigh = i16x8.min_u(smallestHigh, i16x8.max_u(i16x8.max_u(a, b), c));
    middle0 = middle1;
    middle1 = middle2;
    middle2 = middleOf3(a, b, c);
  }
  return middleOf3(largestLow, middleOf3(middle0, middle1, middle2), smallestHigh);
}

/** A sorting network. Inlined with a constant `rank`, only what that needs is left, and calls share the rest. */
function rankOf5(a: v128, b: v128, c: v128, d: v128, e: v128, rank: i32): v128 {
  const lowPair = i16x8.max_u(i16x8.min_u(a, b), i16x8.min_u(c, d));
  const highPair = i16x8.min_u(i16x8.max_u(a, b), i16x8.max_u(c, d));
  const first = i16x8.min_u(i16x8.min_u(a, b), i16x8.min_u(c, d));
  const second = i16x8.min_u(lowPair, highPair);
  const third = i16x8.max_u(lowPair, highPair);
  const fourth = i16x8.max_u(i16x8.max_u(a, b), i16x8.max_u(c, d));
  if (rank == 0) return i16x8.min_u(e, first);
  if (rank == 1) return i16x8.max_u(first, i16x8.min_u(e, second));
  if (rank == 2) return i16x8.max_u(second, i16x8.min_u(e, third));
  return i16x8.max_u(rank == 3 ? third : fourth, rank == 3 ? i16x8.min_u(e, fourth) : e);
}

function sortColumns(centre: usize, pitch: i32, sorted: usize): void {
  const a = v128.load(centre - 2 * pitch);
  const b = v128.load(centre - pitch);
  const c = v128.load(centre);
  const d = v128.load(centre + pitch);
  const e = v128.load(centre + 2 * pitch);
  v128.store(sorted, rankOf5(a, b, c, d, e, 0));
  v128.store(sorted, rankOf5(a, b, c, d, e, 1), RANK_BYTES);
  v128.store(sorted, rankOf5(a, b, c, d, e, 2), 2 * RANK_BYTES);
  v128.store(sorted, rankOf5(a, b, c, d, e, 3), 3 * RANK_BYTES);
  v128.store(sorted, rankOf5(a, b, c, d, e, 4), 4 * RANK_BYTES);
}

/** With its columns and then its rows sorted, a 5x5 window has its median on one of the three middle diagonals. */
function medianOf25(sorted: usize): v128 {
  let a = v128.load(sorted);
  let b = v128.load(sorted, 2);
  let c = v128.load(sorted, 4);
  let d = v128.load(sorted, 6);
  let e = v128.load(sorted, 8);
  let below = rankOf5(a, b, c, d, e, 3);
  const on0 = rankOf5(a, b, c, d, e, 4);
  sorted += RANK_BYTES;
  a = v128.load(sorted);
  b = v128.load(sorted, 2);
  c = v128.load(sorted, 4);
  d = v128.load(sorted, 6);
  e = v128.load(sorted, 8);
  below = i16x8.max_u(below, rankOf5(a, b, c, d, e, 2));
  const on1 = rankOf5(a, b, c, d, e, 3);
  let above = rankOf5(a, b, c, d, e, 4);
  sorted += RANK_BYTES;
  a = v128.load(sorted);
  b = v128.load(sorted, 2);
  c = v128.load(sorted, 4);
  d = v128.load(sorted, 6);
  e = v128.load(sorted, 8);
  below = i16x8.max_u(below, rankOf5(a, b, c, d, e, 1));
  const on2 = rankOf5(a, b, c, d, e, 2);
  above = i16x8.min_u(above, rankOf5(a, b, c, d, e, 3));
  sorted += RANK_BYTES;
  a = v128.load(sorted);
  b = v128.load(sorted, 2);
  c = v128.load(sorted, 4);
  d = v128.load(sorted, 6);
  e = v128.load(sorted, 8);
  below = i16x8.max_u(below, rankOf5(a, b, c, d, e, 0));
  const on3 = rankOf5(a, b, c, d, e, 1);
  above = i16x8.min_u(above, rankOf5(a, b, c, d, e, 2));
  sorted += RANK_BYTES;
  a = v128.load(sorted);
  b = v128.load(sorted, 2);
  c = v128.load(sorted, 4);
  d = v128.load(sorted, 6);
  e = v128.load(sorted, 8);
  const on4 = rankOf5(a, b, c, d, e, 0);
  above = i16x8.min_u(above, rankOf5(a, b, c, d, e, 1));
  return middleOf3(below, rankOf5(on0, on1, on2, on3, on4, 2), above);
}

function filterBy25(source: usize, target: usize, bytes: i32, pitch: i32): void {
  const sorted = rowScratch();
  for (let first = 0; first < bytes; first += CHUNK_BYTES) {
    const length = min(bytes - first, CHUNK_BYTES);
    for (let at = 0; at < length + 8; at += 16) sortColumns(source + first + at - 4, pitch, sorted + at);
    for (let at = 0; at < length; at += 16) v128.store(target + first + at, medianOf25(sorted + at));
  }
}

/** Finds the median bit by bit, as the largest value that more than half of the window reaches. */
function medianOfWindow(centre: usize, pitch: i32, radius: i32): v128 {
  // The window is gathered first, filled up with holes to a multiple of four.
  let end = rowScratch();
  let result = i16x8.splat(-1);
  let largest = zero();
  for (let row = centre - radius * pitch; row <= centre + radius * pitch; row += pitch) {
    for (let at = row - radius * 2; at <= row + radius * 2; at += 2, end += 16) {
      const values = v128.load(at);
      v128.store(end, values);
      result = i16x8.min_u(result, values);
      largest = i16x8.max_u(largest, values);
    }
  }
  for (let spare = 0; spare < 48; spare += 16) v128.store(end + spare, zero());
  // On a smooth surface the window's values span only a few bits.
  let spread = i16x8.sub(largest, result);
  spread = v128.or(spread, i32x4.shuffle(spread, spread, 2, 3, 0, 1));
  const spans = i32x4.extract_lane(spread, 0) | i32x4.extract_lane(spread, 1);
  const half = i16x8.splat(i16(2 * radius * (radius + 1)));
  for (let bit = 1 << (31 - clz(((spans | (spans >>> 16)) & 0xffff) | 1)); bit; bit >>= 1) {
    const trial = i16x8.add_sat_u(result, i16x8.splat(i16(bit)));
    let reaching = zero();
    for (let at = rowScratch(); at < end; at += 64) {
      const firstTwo = i16x8.add(i16x8.ge_u(v128.load(at), trial), i16x8.ge_u(v128.load(at, 16), trial));
      const lastTwo = i16x8.add(i16x8.ge_u(v128.load(at, 32), trial), i16x8.ge_u(v128.load(at, 48), trial));
      reaching = i16x8.sub(reaching, i16x8.add(firstTwo, lastTwo));
    }
    result = v128.bitselect(trial, result, i16x8.gt_s(reaching, half));
  }
  return result;
}

/** Holes count as 0, so small holes close and thin strands vanish. */
export function median(job: MedianJob, row: i32): void {
  const pitch = disparityPitch(job.columns);
  const source = disparityRow(job.source, row, job.columns, job.height);
  const target = disparityRow(job.filtered, row, job.columns, job.height);
  if (job.radius == 2) {
    filterBy25(source, target, job.columns * 2, pitch);
    return;
  }
  for (let at = 0; at < job.columns * 2; at += 16) {
    const centre = source + at;
    v128.store(target + at, job.radius == 1 ? medianOf9(centre, pitch) : medianOfWindow(centre, pitch, job.radius));
  }
}
