/** Stores the first lanes of four vectors together, then `step` bytes on their second lanes, and so on. */
export function storeTransposed(target: usize, step: i32, a: v128, b: v128, c: v128, d: v128): void {
  const lowAb = f32x4.shuffle(a, b, 0, 4, 1, 5);
  const lowCd = f32x4.shuffle(c, d, 0, 4, 1, 5);
  const highAb = f32x4.shuffle(a, b, 2, 6, 3, 7);
  const highCd = f32x4.shuffle(c, d, 2, 6, 3, 7);
  v128.store(target, i64x2.shuffle(lowAb, lowCd, 0, 2));
  v128.store(target + step, i64x2.shuffle(lowAb, lowCd, 1, 3));
  v128.store(target + 2 * step, i64x2.shuffle(highAb, highCd, 0, 2));
  v128.store(target + 3 * step, i64x2.shuffle(highAb, highCd, 1, 3));
}
