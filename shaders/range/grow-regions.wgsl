fn nearestValue(pixel: i32, at: vec2i) -> f32 {
  if (any(at < vec2i(job.left, job.top)) || any(at >= vec2i(job.right, job.bottom))) { return 0; }
  for (var distance = 0; distance <= job.reach; distance++) {
    for (var side = 0; side < 4; side++) {
      let offset = select(vec2i(0, 1), vec2i(1, 0), side < 2) * (2 * (side & 1) - 1) * distance;
      if (any(at + offset < vec2i()) || any(at + offset >= vec2i(job.columns, job.height))) { continue; }
      let value = source[pixel + offset.y * job.columns + offset.x];
      if (value > 0) { return value; }
    }
  }
  return 0;
}

@compute @workgroup_size(64)
fn growRegions(@builtin(global_invocation_id) id: vec3u) {
  let row = i32(id.y) + job.firstRow;
  let x = i32(id.x);
  if (x >= job.columns) { return; }
  grown[row * job.columns + x] = nearestValue(row * job.columns + x, vec2i(x, row % job.height));
}
