// From a whole disparity and the costs around it to steps of a pixel, for four pixels at once.
import { zero } from '../common/math';
import { toWhole } from '../common/rounding';
import { MatchJob } from '../generated/layout';

/** Rounded down, for a quotient that is small and not negative. There is no SIMD division of integers. */
function quotient(dividend: v128, divisor: v128): v128 {
  const rough = f32x4.div(f32x4.convert_i32x4_s(dividend), f32x4.convert_i32x4_s(divisor));
  const nearest = toWhole(rough);
  return i32x4.add(nearest, i32x4.shr_s(i32x4.sub(dividend, i32x4.mul(nearest, divisor)), 31));
}

/** Where the minimum of three costs lies from the middle one, in steps: by a parabola, or by a V. */
export function subpixelSteps(job: MatchJob, before: v128, middle: v128, after: v128): v128 {
  const curve = job.equiangular
    ? i32x4.sub(i32x4.max_s(before, after), middle)
    : i32x4.sub(i32x4.add(before, after), i32x4.add(middle, middle));
  const scale = i32x4.max_s(curve, i32x4.splat(1));
  let lean = i32x4.min_s(i32x4.max_s(i32x4.sub(before, after), i32x4.neg(scale)), scale);
  if (job.straightening != 0) {
    const share = quotient(i32x4.shl(i32x4.abs(lean), 8), scale);
    const bow = i32x4.shr_s(i32x4.mul(lean, i32x4.sub(i32x4.splat(256), share)), 8);
    lean = i32x4.add(lean, i32x4.shr_s(i32x4.mul(bow, i32x4.splat(job.straightening)), 6));
  }
  const rise = i32x4.mul(i32x4.max_s(i32x4.add(lean, scale), zero()), i32x4.splat(job.steps));
  const rounding = i32x4.shr_u(i32x4.mul(scale, i32x4.splat(job.rounding & 15)), 3);
  const steps = quotient(i32x4.add(rise, rounding), i32x4.add(scale, scale));
  return v128.and(i32x4.add(steps, i32x4.splat((job.rounding >> 4) - (job.steps >> 1))), i32x4.gt_s(curve, zero()));
}
