// From Y, Cb and Cr to RGB bytes, as the computer at the other end of the cable does it.

/** YUYV has BT.601's narrower range of levels. */
const YUYV_LEVELS = vec3f(219, 224, 224);

fn chromaAt(x: i32, row: i32) -> vec2f { return vec2f(sampleAt(x, row, 1), sampleAt(x, row, 2)) / LEVEL; }

/** Halved chroma, interpolated as libjpeg does it. */
fn doubled(x: i32, row: i32) -> vec2f {
  let at = vec2i(x, row % job.height);
  let halves = vec2i(job.halvesAcross, job.halvesDown);
  let near = at / (halves + 1);
  let far = clamp(near + ((at & vec2i(1)) * 2 - 1) * halves, vec2i(), (vec2i(job.columns / 3, job.height) - 1) / (halves + 1));
  let top = row - at.y;
  let own = mix(chromaAt(near.x, top + near.y), chromaAt(near.x, top + far.y), 0.25);
  return mix(own, mix(chromaAt(far.x, top + near.y), chromaAt(far.x, top + far.y), 0.25), 0.25);
}

fn levelAt(column: i32, row: i32) -> u32 {
  let x = column / 3;
  var color = vec3f(sampleAt(x, row, 0) / LEVEL, chromaAt(x, row));
  if (job.yuyv != 0) {
    let paired = clamp((color.yz + chromaAt(min(x ^ 1, job.columns / 3 - 1), row)) / 2, vec2f(-128), vec2f(128));
    color = floor(vec3f(color.x, paired) * YUYV_LEVELS / 255 + 0.5) * 255 / YUYV_LEVELS;
  } else if (job.halvesAcross != 0) {
    color = vec3f(color.x, doubled(x, row));
  }
  let rgb = color.x + vec3f(0, -0.344136, 1.772) * color.y + vec3f(1.402, -0.714136, 0) * color.z;
  return toLevel(rgb[column % 3]);
}

@compute @workgroup_size(64)
fn decodeColor(@builtin(global_invocation_id) id: vec3u) { writeFourLevels(id); }
