@compute @workgroup_size(16)
fn fastestFlow(@builtin(global_invocation_id) id: vec3u) {
  let row = i32(id.y) + job.firstRow;
  if (i32(id.x) >= job.columns) { return; }
  let tilesDown = (job.cellsDown + job.tileSize - 1) / job.tileSize;
  let tile = vec2i(i32(id.x), row % tilesDown);
  let first = max((tile - 1) * job.tileSize, vec2i());
  let end = min((tile + 2) * job.tileSize, vec2i(job.cellsAcross, job.cellsDown));
  var best = vec2f();
  var low = vec2f(1e30);
  var high = vec2f(-1e30);
  for (var y = first.y; y < end.y; y++) {
    for (var x = first.x; x < end.x; x++) {
      let moved = flow[(row / tilesDown * job.cellsDown + y) * job.cellsAcross + x];
      low = min(low, moved);
      high = max(high, moved);
      best = select(best, moved, dot(moved, moved) > dot(best, best));
    }
  }
  fastest[row * job.columns + i32(id.x)] = vec4f(best, length(high - low), 0);
}
