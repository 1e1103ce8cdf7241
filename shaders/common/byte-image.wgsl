// Shaders write whole words, so each invocation makes four bytes of `image`, wherever in the rows they fall.
// The shader that uses this defines `levelAt(column, row) -> u32`.
fn writeFourLevels(id: vec3u) {
  let wordsARow = (job.columns + 3) / 4;
  let word = (i32(id.y) + job.firstRow) * wordsARow + i32(id.x);
  let total = job.columns * job.rows;
  if (i32(id.x) >= wordsARow || word * 4 >= total) { return; }
  var packed = 0u;
  for (var lane = 0; lane < 4; lane++) {
    let at = min(word * 4 + lane, total - 1);
    packed |= levelAt(at % job.columns, at / job.columns) << u32(8 * lane);
  }
  image[word] = packed;
}

fn toLevel(value: f32) -> u32 { return u32(clamp(value + 0.5, 0, 255)); }
