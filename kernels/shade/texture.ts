import { least, mix, most } from '../common/math';
import { bilinear, TextureHeader } from '../common/texel';
import { texels } from '../trace/trace';

/** log2, exact at powers of two and straight between them. */
export function roughLog2(value: f32): f32 {
  return f32(reinterpret<i32>(value) - 0x3f800000) * f32(1.0 / 8388608);
}

/** Trilinear lookup. `footprint` is the width of the area to average, as a share of the texture. */
export function sampleTexture(texture: u32, u: f32, v: f32, footprint: f32): v128 {
  const header = changetype<TextureHeader>(texels + texture * 4);
  const texelsWide = footprint * sqrt<f32>(f32(header.width * header.height));
  const detail = least(most(0, roughLog2(texelsWide)), f32(header.lastLevel));
  const level = i32(detail);
  const sharp = bilinear(header, header.flags, level, u, v);
  return detail > f32(level) ? mix(sharp, bilinear(header, header.flags, level + 1, u, v), detail - f32(level)) : sharp;
}
