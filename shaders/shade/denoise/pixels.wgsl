fn greyOf(color: vec4f) -> f32 { return dot(color.xyz, vec3f(1.0 / 3)); }

fn square(value: f32) -> f32 { return value * value; }

/** The offset of one of the nine pixels around another. */
fn tapOffset(tap: i32) -> vec2i { return vec2i(tap % 3, tap / 3) - 1; }

fn binomialWeight(offset: vec2i) -> f32 { return f32(4u >> u32(abs(offset.x) + abs(offset.y))) / 16; }

/** A neighbour in the same view, or the nearest pixel to it. */
fn pixelNear(x: i32, row: i32, offset: vec2i) -> i32 {
  let y = row % job.height;
  return (row - y + clamp(y + offset.y, 0, job.height - 1)) * job.columns + clamp(x + offset.x, 0, job.columns - 1);
}
