// Filters on disparity, eight pixels at a time.
import { zero } from '../common/math';
import { toWhole } from '../common/rounding';
import { AverageJob, CutEdgesJob } from '../generated/layout';
import { disparityPitch, disparityRow, isHole, isWithin } from './disparity-image';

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

/** (sum + dither / 64) / count to the nearest whole number, halves to even so that smoothing has no bias. */
function roundedMean(sum: v128, count: v128, dither: v128): v128 {
  const dithered = i32x4.add(i32x4.shl(sum, 6), dither);
  const mean = f32x4.div(f32x4.convert_i32x4_s(dithered), f32x4.convert_i32x4_s(i32x4.shl(count, 6)));
  return toWhole(mean);
}

/** -9, -3, 3 or 9, from low bits that differ from each pixel to the next. */
function ditherOf(sum: v128, centre: v128): v128 {
  const mixed = i16x8.sub(sum, centre);
  return i16x8.sub(i16x8.mul(v128.and(mixed, i16x8.splat(3)), i16x8.splat(6)), i16x8.splat(9));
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
    // One signed comparison tells whether a neighbour is in range, and so no hole, once it is measured from `origin`.
    const lowest = i16x8.max_u(i16x8.sub_sat_u(centre, tolerance), i16x8.splat(1));
    const origin = v128.xor(lowest, i16x8.splat(i16.MIN_VALUE));
    const end = i16x8.add(i16x8.sub(i16x8.add_sat_u(centre, tolerance), origin), i16x8.splat(1));
    let sum = zero();
    let count = zero();
    for (let tap = source + at - reach, last = source + at + reach; tap <= last; tap += stride) {
      const neighbour = v128.load(tap);
      const agrees = i16x8.gt_s(end, i16x8.sub(neighbour, origin));
      sum = i16x8.add(sum, v128.and(neighbour, agrees));
      count = i16x8.sub(count, agrees);
    }
    sum = i16x8.sub(sum, i16x8.mul(centre, count));
    const dither = job.dithers ? i16x8.mul(ditherOf(sum, centre), count) : zero();
    const low = roundedMean(
      i32x4.extend_low_i16x8_s(sum),
      i32x4.extend_low_i16x8_s(count),
      i32x4.extend_low_i16x8_s(dither),
    );
    const high = roundedMean(
      i32x4.extend_high_i16x8_s(sum),
      i32x4.extend_high_i16x8_s(count),
      i32x4.extend_high_i16x8_s(dither),
    );
    const kept = v128.andnot(i16x8.ge_s(count, i16x8.splat(i16(job.minSupport))), isHole(centre));
    v128.store(target + at, v128.and(i16x8.add(centre, i16x8.narrow_i32x4_s(low, high)), kept));
  }
}
