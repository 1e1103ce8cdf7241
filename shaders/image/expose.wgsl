// From radiance to grey levels. `gains` are in grey levels for a radiance of 1.

fn blurredRow(start: i32, x: i32) -> f32 {
  let last = job.columns - 1;
  let near = radiance[start + max(x - 1, 0)] + radiance[start + min(x + 1, last)];
  let far = radiance[start + max(x - 2, 0)] + radiance[start + min(x + 2, last)];
  return dot(vec3f(radiance[start + x], near, far), job.blur.xyz);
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
  var blurred = 0.0;
  for (var offset = -2; offset <= 2; offset++) {
    blurred += blurredRow((index * job.height + clamp(y + offset, 0, job.height - 1)) * job.columns, x) * job.blur[abs(offset)];
  }
  let tangent = vec2f((f32(x) - view.cx) / view.fx, (f32(y) - view.cy) / view.fy);
  // With `vignetting` 1 this is the cosine-fourth law.
  let dimming = 1 + dot(tangent, tangent) * job.vignetting;
  var signal = blurred * gains[index / job.viewsPerGain] / (dimming * dimming);

  let bits = scramble(view.noiseKey ^ scramble(u32(y * job.columns + x)));
  if (job.gainShape > 0) { signal *= gammaGain(job.gainShape, toNormal(scramble(~bits))); }
  let spread = sqrt(job.readNoise * job.readNoise + signal * job.shotNoise);
  return toLevel(signal + spread * toNormal(bits) + job.blackLevel);
}

@compute @workgroup_size(64)
fn expose(@builtin(global_invocation_id) id: vec3u) { writeFourLevels(id); }
