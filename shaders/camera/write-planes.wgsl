// Shaders write whole words, so each invocation makes two pixels of `planes`.
// The shader that uses this defines `samplesAt(x, row) -> vec3f`.
fn writeTwoPixels(id: vec3u) {
  let x = i32(id.x) * 2;
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns) { return; }
  var words = vec3u();
  for (var side = 0; side < 2; side++) {
    let samples = vec3i(round(clamp(samplesAt(min(x + side, job.columns - 1), row), vec3f(-32767), vec3f(32767))));
    words |= (bitcast<vec3u>(samples) & vec3u(0xffff)) << vec3u(u32(16 * side));
  }
  for (var plane = 0; plane < 3; plane++) { planes[((row * 3 + plane) * job.pitch + x) >> 1] = words[plane]; }
}
