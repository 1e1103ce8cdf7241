// The census transform (Zabih and Woodfill 1994). Each pixel gets (code, comparisons with enough contrast).

fn pixelAt(firstRow: i32, wanted: vec2i) -> i32 {
  let at = clamp(wanted, vec2i(), vec2i(job.columns, job.height) - 1);
  return select(0, sourceByte((firstRow + at.y) * job.columns + at.x), job.repeatsBorder != 0 || all(at == wanted));
}

@compute @workgroup_size(16, 8)
fn census(@builtin(global_invocation_id) id: vec3u) {
  let row = i32(id.y) + job.firstRow;
  let centre = vec2i(i32(id.x), row % job.height);
  if (centre.x >= job.columns || row >= job.rows) { return; }
  var result = vec2u();
  for (var bit = 0; bit < job.bits; bit++) {
    let a = pixelAt(row - centre.y, centre + taps[bit].xy);
    let b = pixelAt(row - centre.y, centre + taps[bit].zw);
    result = vec2u(2 * result.x + u32(a >= b), result.y + u32(abs(a - b) >= job.textureDifference));
  }
  if (job.dropsSaturated != 0) {
    let corners = pixelAt(row - centre.y, centre + taps[0].xy) & pixelAt(row - centre.y, centre - taps[0].xy);
    if ((corners & pixelAt(row - centre.y, centre)) == 255) { result.y = 0; }
  }
  codes[row * job.columns + centre.x] = result;
}
