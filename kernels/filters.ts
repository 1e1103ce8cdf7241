// Filters on disparity, eight pixels at a time.
import { disparityPitch, disparityRow, isHole, isWithin } from './disparity-image';
import { CutEdgesJob, MedianJob, AverageJob } from './generated/layout';
import { zero } from './math';
import { rowScratch } from './thread';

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

/** Finds the median bit by bit, as the largest value that more than half of the window reaches. */
function medianOfWindow(centre: usize, pitch: i32, radius: i32): v128 {
  // The window is gathered first, filled up with holes to a multiple of four.
  let end = rowScratch;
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
    for (let at = rowScratch; at < end; at += 64) {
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
  for (let at = 0; at < job.columns * 2; at += 16) {
    const centre = source + at;
    v128.store(target + at, job.radius == 1 ? medianOf9(centre, pitch) : medianOfWindow(centre, pitch, job.radius));
  }
}

function isNoCliff(centre: v128, neighbourAt: usize, tolerance: v128): v128 {
  const neighbour = v128.load(neighbourAt);
  return v128.or(isHole(neighbour), isWithin(centre, neighbour, tolerance));
}

/** Makes a hole of the pixels on both sides of a jump in disparity. */
export function cutEdges(job: CutEdgesJob, row: i32): void {
  const pitch = disparityPitch(job.columns);
  const source = disparityRow(job.source, row, job.columns, job.height);
  const target = disparityRow(job.filtered, row, job.columns, job.height);
  const tolerance = i16x8.splat(i16(job.tolerance));
  for (let at = 0; at < job.columns * 2; at += 16) {
    const here = source + at;
    const centre = v128.load(here);
    const across = v128.and(isNoCliff(centre, here - 2, tolerance), isNoCliff(centre, here + 2, tolerance));
    const down = v128.and(isNoCliff(centre, here - pitch, tolerance), isNoCliff(centre, here + pitch, tolerance));
    v128.store(target + at, v128.and(centre, v128.and(across, down)));
  }
}

/** sum / count to the nearest whole number, halves to even so that smoothing has no bias. */
function roundedMean(sum: v128, count: v128): v128 {
  const mean = f32x4.div(f32x4.convert_i32x4_s(sum), f32x4.convert_i32x4_s(count));
  return i32x4.trunc_sat_f32x4_s(f32x4.nearest(mean));
}

/** Along a row or a column: the mean of the neighbours that agree with the pixel, or a hole if too few do. */
export function average(job: AverageJob, row: i32): void {
  const stride = job.vertical ? disparityPitch(job.columns) : 2;
  const source = disparityRow(job.source, row, job.columns, job.height);
  const target = disparityRow(job.filtered, row, job.columns, job.height);
  const tolerance = i16x8.splat(i16(job.tolerance));
  const reach = job.radius * stride;
  for (let at = 0; at < job.columns * 2; at += 16) {
    const centre = v128.load(source + at);
    let sum = zero();
    let count = zero();
    for (let tap = source + at - reach, last = source + at + reach; tap <= last; tap += stride) {
      const neighbour = v128.load(tap);
      const agrees = v128.andnot(isWithin(centre, neighbour, tolerance), isHole(neighbour));
      sum = i16x8.add(sum, v128.and(i16x8.sub(neighbour, centre), agrees));
      count = i16x8.sub(count, agrees);
    }
    const low = roundedMean(i32x4.extend_low_i16x8_s(sum), i32x4.extend_low_i16x8_s(count));
    const high = roundedMean(i32x4.extend_high_i16x8_s(sum), i32x4.extend_high_i16x8_s(count));
    const kept = v128.andnot(i16x8.ge_s(count, i16x8.splat(i16(job.minSupport))), isHole(centre));
    v128.store(target + at, v128.and(i16x8.add(centre, i16x8.narrow_i32x4_s(low, high)), kept));
  }
}
