@compute @workgroup_size(8, 8)
fn shade(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns || row >= job.rows) { return; }
  addSample(row * job.columns + x, shadePixel(row / job.height, vec2i(x, row % job.height)));
  checkLoops();
}
