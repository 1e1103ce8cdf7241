fn threeWords(at: i32, stride: i32) -> vec3u { return vec3u(planes[at], planes[at + stride], planes[at + 2 * stride]); }

fn pointAt(at: i32, stride: i32) -> Point {
  let position = bitcast<vec3f>(threeWords(at + SOFT_POSITION * stride, stride));
  return Point(position, unpack4x8snorm(planes[at + SOFT_NORMAL * stride]).xyz);
}

/** The shares of red, green and blue that passed, then 1; or zeros if the pixel faces no lamp. */
fn shadowAt(at: i32, stride: i32) -> vec4f { return unpack4x8unorm(planes[at + SOFT_SHADOW * stride]) * vec4f(1, 1, 1, 255); }
