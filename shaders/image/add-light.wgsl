@compute @workgroup_size(64)
fn addLight(@builtin(global_invocation_id) id: vec3u) {
  if (i32(id.x) >= job.columns) { return; }
  let pixel = (i32(id.y) + job.firstRow) * job.columns + i32(id.x);
  radiance[pixel] += source[pixel];
}
