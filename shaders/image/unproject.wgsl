@compute @workgroup_size(64)
fn unproject(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns) { return; }
  let view = viewOfRow(row, job.height);
  let pixel = row * job.columns + x;
  let at = vec2f(vec2i(x, row % job.height));
  let ray = pixelRay(view, at);
  let unit = select(select(1, dot(ray, view.forward.xyz), isWide(view)), length(ray), job.byRange != 0);
  let point = pixelOrigin(view, at) + ray * (depth[pixel] / max(unit, 1e-9));
  for (var axis = 0; axis < 3; axis++) { points[pixel * 3 + axis] = select(0, point[axis], depth[pixel] > 0 && unit > 0); }
}
