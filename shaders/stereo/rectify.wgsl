const ONE = 1 << REMAP_FRACTION_BITS;

fn pixelAt(firstRow: i32, x: i32, y: i32) -> i32 {
  if (x < 0 || y < 0 || x >= job.columns || y >= job.height) { return 0; }
  return sourceByte((firstRow + y) * job.columns + x);
}

fn levelAt(column: i32, row: i32) -> u32 {
  let firstRow = row - row % job.height;
  let place = maps[(row % (2 * job.height)) * job.columns + column];
  let at = place >> vec2u(REMAP_FRACTION_BITS);
  let within = place & vec2i(ONE - 1);
  let upper = pixelAt(firstRow, at.x, at.y) * (ONE - within.x) + pixelAt(firstRow, at.x + 1, at.y) * within.x;
  let lower = pixelAt(firstRow, at.x, at.y + 1) * (ONE - within.x) + pixelAt(firstRow, at.x + 1, at.y + 1) * within.x;
  return u32(upper * (ONE - within.y) + lower * within.y + ONE * ONE / 2) >> (2 * REMAP_FRACTION_BITS);
}

@compute @workgroup_size(64)
fn rectify(@builtin(global_invocation_id) id: vec3u) { writeFourLevels(id); }
