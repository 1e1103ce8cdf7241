// Counter-based random numbers, with the hash of src/core/random.ts.

const GOLDEN_RATIO: u32 = 0x9e3779b9;

export function scramble(value: u32): u32 {
  value = (value ^ (value >> 16)) * 0x7feb352d;
  value = (value ^ (value >> 15)) * 0x846ca68b;
  return value ^ (value >> 16);
}

export function scramble4(values: v128): v128 {
  values = i32x4.mul(v128.xor(values, i32x4.shr_u(values, 16)), i32x4.splat(0x7feb352d));
  values = i32x4.mul(v128.xor(values, i32x4.shr_u(values, 15)), i32x4.splat(0x846ca68b));
  return v128.xor(values, i32x4.shr_u(values, 16));
}

/** Uniform in [0, 1). */
export function toUniform(bits: u32): f32 {
  return f32(i32(bits >> 8)) * f32(1.0 / 16777216);
}

/** The sum of each word's four bytes, scaled to mean 0 and variance 1: a normal variate with tails to 3.45. */
export function toNormal4(bits: v128): v128 {
  const sums = i32x4.extadd_pairwise_i16x8_s(i16x8.extadd_pairwise_i8x16_u(bits));
  return f32x4.mul(f32x4.sub(f32x4.convert_i32x4_s(sums), f32x4.splat(510)), f32x4.splat(1 / 147.8));
}

let counter: u32 = 0;

export function startStream(key: u32, pixel: u32, sample: u32): void {
  counter = scramble(scramble(key ^ scramble(pixel)) + sample);
}

export function nextUniform(): f32 {
  counter += GOLDEN_RATIO;
  return toUniform(scramble(counter));
}
