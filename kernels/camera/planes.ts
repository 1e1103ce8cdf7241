// The 16-bit planes of src/compute/color-kernels.ts, eight samples to a vector.

export const WHITE: f32 = 32767;
/** Y, Cb and Cr have this many bits below the 8-bit level. */
export const LEVEL_BITS = 6;
export const LEVEL: i16 = 64;
/** Rows are worked on in runs of this many pixels, whose scratch lines stay in the first cache. */
export const RUN = 256;

export function planeRow(planes: usize, pitch: i32, row: i32, plane: i32): usize {
  return planes + (row * 3 + plane) * pitch * 2;
}

/** A factor from -1 to 1, for `times`. */
export function fraction(factor: f32): v128 {
  return i16x8.splat(i16(min(i32(nearest<f32>(factor * 32768)), 32767)));
}

export function times(samples: v128, factor: v128): v128 {
  return i16x8.q15mulr_sat_s(samples, factor);
}

export function halfway(a: v128, b: v128): v128 {
  return i16x8.add(i16x8.shr_s(a, 1), i16x8.shr_s(b, 1));
}

export function clampSamples(samples: v128, low: i16, high: i16): v128 {
  return i16x8.min_s(i16x8.max_s(samples, i16x8.splat(low)), i16x8.splat(high));
}

export function columnsFrom(x: i32): v128 {
  return i16x8.add(i16x8.splat(i16(x)), i16x8(0, 1, 2, 3, 4, 5, 6, 7));
}
