// Reads one level of a texture of src/compute/layout.ts.
import { TEXTURE_CLAMP_U, TEXTURE_CLAMP_V, TEXTURE_RGBE, TEXTURE_SRGB } from '../generated/layout';
import { add, mul, scale, splat, splatX, splatY, sub, zero } from './math';
import { mixX4 } from './math-x4';
import { toWhole } from './rounding';
import { linearFromSrgb } from './thread';

@unmanaged
export class TextureHeader {
  width!: i32;
  height!: i32;
  lastLevel!: i32;
  flags!: u32;
}

export function decodeTexel(texel: u32, flags: u32): v128 {
  if (flags & TEXTURE_SRGB) {
    return f32x4(
      linearFromSrgb(texel & 255),
      linearFromSrgb((texel >> 8) & 255),
      linearFromSrgb((texel >> 16) & 255),
      0,
    );
  }
  const bytes = i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(i32x4.splat(texel)));
  // RGBE scales by 2^(exponent - 136), built here from its bits.
  const unit = flags & TEXTURE_RGBE ? reinterpret<f32>(max(i32(texel >> 24) - 9, 0) << 23) : f32(1.0 / 255);
  return scale(f32x4.convert_i32x4_s(bytes), unit);
}

function blend(a: v128, b: v128, c: v128, d: v128, within: v128): v128 {
  return mixX4(mixX4(a, b, splatX(within)), mixX4(c, d, splatX(within)), splatY(within));
}

function bytesAt(address: usize): v128 {
  return f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(address))));
}

/** Until the texels are read, the lanes are the left column, the top row, the right column and the bottom row. */
export function bilinear(header: TextureHeader, flags: u32, level: i32, u: f32, v: f32): v128 {
  const sides = i32x4.max_s(i32x4.shr_s(v128.load64_splat(changetype<usize>(header)), level), i32x4.splat(1));
  const size = f32x4.convert_i32x4_s(sides);
  const clampBits = i32x4(TEXTURE_CLAMP_U, TEXTURE_CLAMP_V, TEXTURE_CLAMP_U, TEXTURE_CLAMP_V);
  const repeats = i32x4.eq(v128.and(i32x4.splat(flags), clampBits), zero());
  const uv = f32x4(u, v, u, v);
  const place = sub(mul(sub(uv, v128.and(f32x4.floor(uv), repeats)), size), splat(0.5));
  const first = f32x4.floor(place);
  const wanted = add(first, f32x4(0, 0, 1, 1));
  const shift = sub(v128.and(f32x4.lt(wanted, zero()), size), v128.and(f32x4.ge(wanted, size), size));
  const inside = f32x4.pmin(sub(size, splat(1)), f32x4.pmax(zero(), add(wanted, v128.and(shift, repeats))));
  const whole = toWhole(inside);

  const base = changetype<usize>(header) + load<u32>(changetype<usize>(header) + level * 4, 16) * 4;
  const rowBytes = i32x4.extract_lane(sides, 0) * 4;
  const left = i32x4.extract_lane(whole, 0) * 4;
  const right = i32x4.extract_lane(whole, 2) * 4;
  const top = base + i32x4.extract_lane(whole, 1) * rowBytes;
  const bottom = base + i32x4.extract_lane(whole, 3) * rowBytes;
  const within = sub(place, first);
  if (!(flags & (TEXTURE_SRGB | TEXTURE_RGBE))) {
    const bytes = blend(
      bytesAt(top + left),
      bytesAt(top + right),
      bytesAt(bottom + left),
      bytesAt(bottom + right),
      within,
    );
    return scale(bytes, 1.0 / 255);
  }
  const a = decodeTexel(load<u32>(top + left), flags);
  const b = decodeTexel(load<u32>(top + right), flags);
  return blend(
    a,
    b,
    decodeTexel(load<u32>(bottom + left), flags),
    decodeTexel(load<u32>(bottom + right), flags),
    within,
  );
}
