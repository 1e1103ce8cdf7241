// Reads one level of a texture of src/compute/layout.ts.
import { TEXTURE_CLAMP_U, TEXTURE_CLAMP_V, TEXTURE_RGBE, TEXTURE_SRGB } from '../generated/layout';
import { clampInt, mix, scale } from './math';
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

function address(index: i32, size: i32, clamped: bool): i32 {
  if (u32(index) < u32(size)) return index;
  return clamped ? clampInt(index, 0, size - 1) : index < 0 ? size - 1 : 0;
}

export function bilinear(header: TextureHeader, flags: u32, level: i32, u: f32, v: f32): v128 {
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
