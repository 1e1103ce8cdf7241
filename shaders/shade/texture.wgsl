// Textures lie in a storage buffer, as on the CPU, so that any number of them fit one binding and both filter alike.

fn decodeTexel(texel: u32, flags: u32) -> vec4f {
  let value = unpack4x8unorm(texel);
  if ((flags & TEXTURE_SRGB) != 0) {
    return select(pow((value + 0.055) / 1.055, vec4f(2.4)), value / 12.92, value <= vec4f(0.04045));
  }
  // RGBE scales by 2^(exponent - 136), built here from its bits.
  if ((flags & TEXTURE_RGBE) != 0) { return value * 255 * bitcast<f32>(max(i32(texel >> 24) - 9, 0) << 23); }
  return value;
}

/** log2, exact at powers of two and straight between them. */
fn roughLog2(value: f32) -> f32 { return f32(bitcast<i32>(value) - 0x3f800000) / 8388608; }

fn isClamped(header: u32) -> vec2<bool> { return (vec2u(texels[header + 3]) & vec2u(TEXTURE_CLAMP_U, TEXTURE_CLAMP_V)) != vec2u(); }

/** Texels' centres lie on whole numbers. */
fn placeAmongTexels(uv: vec2f, size: vec2i, clamped: vec2<bool>) -> vec2f { return select(fract(uv), saturate(uv), clamped) * vec2f(size) - 0.5; }

fn texelAt(header: u32, level: u32, wanted: vec2i, size: vec2i, clamped: vec2<bool>) -> u32 {
  let at = select((wanted + size) % size, clamp(wanted, vec2i(), size - 1), clamped);
  return texels[header + texels[header + 4 + level] + u32(at.y * size.x + at.x)];
}

/** Trilinear lookup. `footprint` is the width of the area to average, as a share of the texture. */
fn sampleTexture(header: u32, uv: vec2f, footprint: f32) -> vec4f {
  let fullSize = vec2u(texels[header], texels[header + 1]);
  let flags = texels[header + 3];
  let clamped = isClamped(header);
  let detail = clamp(roughLog2(footprint * sqrt(f32(fullSize.x * fullSize.y))), 0, f32(texels[header + 2]));
  var sum = vec4f();
  for (var tap = 0u; tap < select(4u, 8u, fract(detail) > 0); tap++) {
    let level = u32(detail) + (tap >> 2);
    let size = vec2i(max(fullSize >> vec2u(level), vec2u(1)));
    let place = placeAmongTexels(uv, size, clamped);
    let corner = vec3u(tap, tap >> 1, tap >> 2) & vec3u(1);
    let shares = abs(vec3f(1 - corner) - vec3f(fract(place), fract(detail)));
    let texel = texelAt(header, level, vec2i(floor(place)) + vec2i(corner.xy), size, clamped);
    sum += decodeTexel(texel, flags) * (shares.x * shares.y * shares.z);
  }
  return sum;
}
