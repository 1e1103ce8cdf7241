import { clampInt, least, mix, most, scale } from '../common/math';
import { linearFromSrgb } from '../common/thread';
import { TEXTURE_CLAMP_U, TEXTURE_CLAMP_V, TEXTURE_RGBE, TEXTURE_SRGB } from '../generated/layout';
import { texels } from '../trace/trace';

@unmanaged
class Header {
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

function address(index: i32, size: i32, clamped: bool): i32 {
  if (u32(index) < u32(size)) return index;
  return clamped ? clampInt(index, 0, size - 1) : index < 0 ? size - 1 : 0;
}

function bilinear(header: Header, level: i32, u: f32, v: f32): v128 {
  const flags = header.flags;
  const width = max(header.width >> level, 1);
  const height = max(header.height >> level, 1);
  const base = changetype<usize>(header) + load<u32>(changetype<usize>(header) + level * 4, 16) * 4;
  const clampU = (flags & TEXTURE_CLAMP_U) != 0;
  const clampV = (flags & TEXTURE_CLAMP_V) != 0;
  const x: f32 = (clampU ? u : u - floor<f32>(u)) * f32(width) - 0.5;
  const y: f32 = (clampV ? v : v - floor<f32>(v)) * f32(height) - 0.5;
  const left = floor<f32>(x);
  const top = floor<f32>(y);
  const x0 = address(i32(left), width, clampU) * 4;
  const x1 = address(i32(left + 1), width, clampU) * 4;
  const row0 = base + address(i32(top), height, clampV) * width * 4;
  const row1 = base + address(i32(top + 1), height, clampV) * width * 4;
  const upper = mix(decodeTexel(load<u32>(row0 + x0), flags), decodeTexel(load<u32>(row0 + x1), flags), x - left);
  const lower = mix(decodeTexel(load<u32>(row1 + x0), flags), decodeTexel(load<u32>(row1 + x1), flags), x - left);
  return mix(upper, lower, y - top);
}

/** log2, exact at powers of two and straight between them. */
export function roughLog2(value: f32): f32 {
  return f32(reinterpret<i32>(value) - 0x3f800000) * f32(1.0 / 8388608);
}

/** Trilinear lookup. `footprint` is the width of the area to average, as a share of the texture. */
export function sampleTexture(texture: u32, u: f32, v: f32, footprint: f32): v128 {
  const header = changetype<Header>(texels + texture * 4);
  const texelsWide = footprint * sqrt<f32>(f32(header.width * header.height));
  const detail = least(most(0, roughLog2(texelsWide)), f32(header.lastLevel));
  const level = i32(detail);
  const sharp = bilinear(header, level, u, v);
  return detail > f32(level) ? mix(sharp, bilinear(header, level + 1, u, v), detail - f32(level)) : sharp;
}
