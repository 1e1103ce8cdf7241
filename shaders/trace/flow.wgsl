/** Under a rolling shutter, the row that a point lands on decides when it is seen. A few rounds settle both. */
const ROUNDS = 3;

/** By Cramer's rule. */
fn toWorldPoint(item: Instance, local: vec3f) -> vec3f {
  let yz = cross(item.localY.xyz, item.localZ.xyz);
  let cofactors = mat3x3f(yz, cross(item.localZ.xyz, item.localX.xyz), cross(item.localX.xyz, item.localY.xyz));
  return (local - item.localOrigin.xyz) * cofactors / dot(item.localX.xyz, yz);
}

fn flowAt(x: i32, row: i32) -> vec2f {
  view = viewOfRow(row, job.height);
  let at = vec2f(vec2i(x, row % job.height));
  let ray = pixelRay(view, at);
  if (view.segments == 0 || all(ray == vec3f())) { return vec2f(); }
  let origin = pixelOrigin(view, at) + ray * view.nearClip;
  let direction = normalize(ray);
  let found = trace(origin, direction, FAR, false);
  if (!found && view.lens == LENS_ORTHOGRAPHIC) { return vec2f(); }
  let local = toLocalPoint(instanceAt(hitInstance), origin + direction * select(0, hitDistance, found));
  var landed = vec3f(at, 1);
  for (var turn = select(ROUNDS - 1, 0, view.rowTime > 0); turn < ROUNDS; turn++) {
    let later = viewAtTime(row / job.height, view.topTime + landed.y * view.rowTime + job.delay);
    // The sky is infinitely far away, so only turning moves it.
    var offset = direction;
    if (found) { offset = toWorldPoint(instanceAt(hitInstance), local) - later.origin.xyz; }
    landed = pixelOf(later, offset);
  }
  var moved = select(vec2f(), landed.xy - at, landed.z != 0);
  let fullTurn = 2 * PI * view.fx;
  if (view.lens == LENS_EQUIRECTANGULAR) { moved.x -= fullTurn * round(moved.x / fullTurn); }
  return moved;
}

@compute @workgroup_size(8, 8)
fn flow(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns || row >= job.rows) { return; }
  let moved = flowAt(x, row);
  output[(row * job.columns + x) * 2] = moved.x;
  output[(row * job.columns + x) * 2 + 1] = moved.y;
  checkLoops();
}
