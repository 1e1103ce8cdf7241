/** A pixel with fewer neighbours on its own surface, of four, is a stray. */
const LEAST_SUPPORT = 2;

fn depthBeside(pixel: i32, at: vec2i, towards: vec2i) -> f32 {
  let offset = clamp(at + towards, vec2i(), vec2i(job.columns, job.height) - 1) - at;
  return source[pixel + offset.y * job.columns + offset.x];
}

@compute @workgroup_size(64)
fn tofEdges(@builtin(global_invocation_id) id: vec3u) {
  let row = i32(id.y) + job.firstRow;
  let at = vec2i(i32(id.x), row % job.height);
  if (at.x >= job.columns) { return; }
  let pixel = row * job.columns + at.x;
  let own = source[pixel];
  var support = 0;
  var isAtStep = false;
  for (var side = 0; side < 4; side++) {
    let towards = select(vec2i(0, 1), vec2i(1, 0), side < 2) * (2 * (side & 1) - 1);
    let next = depthBeside(pixel, at, towards);
    // A mixed pixel between two surfaces may be a hole already.
    let other = select(depthBeside(pixel, at, 2 * towards), next, next > 0);
    if (other <= 0) { continue; }
    if (abs(other - own) <= select(2.0, 1.0, next > 0) * job.jump * max(own, other)) { support++; }
    else if (other < own || job.nearSide != 0) { isAtStep = true; }
  }
  depth[pixel] = select(0, own, support >= LEAST_SUPPORT && !isAtStep);
}
