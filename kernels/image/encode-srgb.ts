import { add, mul, scale, splat, zero } from '../common/math';
import { toWhole } from '../common/rounding';
import { EncodeSrgbJob } from '../generated/layout';

/** sRGB's curve from three square roots, within a quarter of a grey level. */
function srgbCurve(linear: v128): v128 {
  const half = f32x4.sqrt(linear);
  const quarter = f32x4.sqrt(half);
  const eighth = f32x4.sqrt(quarter);
  const curve = add(
    add(scale(half, 0.662002687), scale(quarter, 0.68412206)),
    add(scale(eighth, -0.323583601), scale(linear, -0.022541147)),
  );
  return v128.bitselect(scale(linear, 12.92), curve, f32x4.le(linear, splat(0.0031308)));
}

/** Rounds four levels, clamps them to 0-255, and stores the first `count`. */
export function storeLevels(address: usize, levels: v128, count: i32): void {
  const words = toWhole(f32x4.floor(f32x4.pmin(f32x4.pmax(zero(), add(levels, splat(0.5))), splat(255))));
  const halves = i16x8.narrow_i32x4_s(words, words);
  const bytes = i32x4.extract_lane(i8x16.narrow_i16x8_u(halves, halves), 0);
  if (count >= 4) store<u32>(address, bytes);
  else for (let index = 0; index < count; index++) store<u8>(address + index, bytes >> (index * 8));
}

function levelsAt(address: usize, exposure: v128): v128 {
  return scale(srgbCurve(f32x4.pmin(f32x4.pmax(zero(), mul(v128.load(address), exposure)), splat(1))), 255);
}

export function encodeSrgb(job: EncodeSrgbJob, row: i32): void {
  const radiance = job.radiance;
  const image = job.image;
  const exposure = splat(job.exposure);
  let index = row * job.columns;
  const end = index + job.columns;
  for (; index + 8 <= end; index += 8) {
    const first = toWhole(levelsAt(radiance + index * 4, exposure));
    const levels = i16x8.narrow_i32x4_s(first, toWhole(levelsAt(radiance + index * 4 + 16, exposure)));
    v128.store64_lane(image + index, i8x16.narrow_i16x8_u(levels, levels), 0);
  }
  for (; index < end; index += 4) storeLevels(image + index, levelsAt(radiance + index * 4, exposure), end - index);
}
