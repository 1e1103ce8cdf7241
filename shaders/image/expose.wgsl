// From radiance to grey levels. `gains` are in grey levels for a radiance of 1.

fn blurredRow(start: i32, x: i32, shift: f32) -> f32 {
  let last = job.columns - 1;
  let left = vec2f(radiance[start + max(x - 1, 0)], radiance[start + max(x - 2, 0)]);
  let right = vec2f(radiance[start + min(x + 1, last)], radiance[start + min(x + 2, last)]);
  return dot(vec3f(radiance[start + x], left + right), job.blur.xyz) + shift * dot(right - left, job.slope.yz);
}

/** Each four pixels share the shift in their middle. */
fn shiftAt(index: i32, x: i32, y: i32) -> f32 {
  if (job.warpGrid == 0 || index % job.viewsPerGain != 1) { return 0; }
  let at = vec2f(vec2i((x & ~3) + 2, y) * (job.warpGrid - 1)) / vec2f(vec2i(job.columns + 2, job.height));
  let node = (index / job.viewsPerGain * job.warpGrid + i32(at.y)) * job.warpGrid + i32(at.x);
  let below = node + job.warpGrid;
  let pair = mix(vec2f(warps[node], warps[node + 1]), vec2f(warps[below], warps[below + 1]), fract(at.y));
  return mix(pair.x, pair.y, fract(at.x));
}

/** A gamma variate of mean 1 from a normal one (Wilson and Hilferty 1931). */
fn gammaGain(shape: f32, normal: f32) -> f32 {
  let root = max(1 - 1 / (9 * shape) + normal / (3 * sqrt(shape)), 0);
  return root * root * root;
}

fn levelAt(x: i32, row: i32) -> u32 {
  let index = row / job.height;
  let y = row % job.height;
  let view = views[index];
  let shift = shiftAt(index, x, y);
  var blurred = 0.0;
  for (var offset = -2; offset <= 2; offset++) {
    blurred += blurredRow((index * job.height + clamp(y + offset, 0, job.height - 1)) * job.columns, x, shift) * job.blur[abs(offset)];
  }
  let tangent = vec2f((f32(x) - view.cx) / view.fx, (f32(y) - view.cy) / view.fy);
  // With `vignetting` 1 this is the cosine-fourth law.
  let dimming = 1 + dot(tangent, tangent) * job.vignetting;
  var signal = max(blurred, 0) * gains[index / job.viewsPerGain] / (dimming * dimming);

  let bits = scramble(view.noiseKey ^ scramble(u32(y * job.columns + x)));
  if (job.gainShape > 0) { signal *= gammaGain(job.gainShape, toNormal(scramble(~bits))); }
  let spread = sqrt(job.readNoise * job.readNoise + signal * job.shotNoise);
  return toLevel(signal + spread * toNormal(bits) + job.blackLevel);
}

@compute @workgroup_size(64)
fn expose(@builtin(global_invocation_id) id: vec3u) { writeFourLevels(id); }
