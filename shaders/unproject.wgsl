@compute @workgroup_size(64)
fn unproject(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns) { return; }
  let view = views[row / job.height];
  let pixel = row * job.columns + x;
  let point = view.origin.xyz + pixelRay(view, vec2f(vec2i(x, row % job.height))) * depth[pixel];
  for (var axis = 0; axis < 3; axis++) { points[pixel * 3 + axis] = select(0, point[axis], depth[pixel] > 0); }
}
