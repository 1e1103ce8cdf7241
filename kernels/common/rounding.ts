// Rounding for floats below 2^22 in size, far quicker than WebAssembly's own saturating conversion.
import { add, splat } from './math';

/** 1.5 * 2^23. Adding it leaves a float's nearest integer in the low bits. */
const ROUNDER: f32 = 12582912;

export function toWhole(values: v128): v128 {
  return i32x4.sub(add(values, splat(ROUNDER)), splat(ROUNDER));
}

/** As four 16-bit numbers, in each half of the vector. */
export function toSamples(values: v128): v128 {
  const whole = toWhole(values);
  return i16x8.narrow_i32x4_s(whole, whole);
}
