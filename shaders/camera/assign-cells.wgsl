/** The sky has a range of 0. */
fn orFar(measured: f32) -> f32 { return select(1e30, measured, measured > 0); }

@compute @workgroup_size(64)
fn assignCells(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns) { return; }
  let before = (vec2i(x, row % job.height) + (job.cellSize >> 1)) / job.cellSize - 1;
  let own = orFar(range[row * job.columns + x]);
  var best = 0;
  var least = 2e30;
  for (var corner = 0; corner < 4; corner++) {
    let at = clamp(before + vec2i(corner & 1, corner >> 1), vec2i(), vec2i(job.cellsAcross, job.cellsDown) - 1);
    let cell = (row / job.height * job.cellsDown + at.y) * job.cellsAcross + at.x;
    let apart = abs(orFar(cellRange[cell]) - own);
    best = select(best, cell, apart <= least);
    least = min(least, apart);
  }
  cells[row * job.columns + x] = best;
}
