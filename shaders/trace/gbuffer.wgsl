@compute @workgroup_size(8, 8)
fn gbuffer(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns || row >= job.rows) { return; }
  view = viewOfRow(row, job.height);
  let at = vec2f(vec2i(x, row % job.height));
  let ray = pixelRay(view, at);
  let origin = pixelOrigin(view, at);
  let perRange = 1 / max(length(ray), 1e-9);
  let direction = ray * perRange;
  let found = any(ray != vec3f()) && trace(origin + ray * view.nearClip, direction, FAR, false);
  hitDistance += view.nearClip / perRange;
  let measure = hitDistance * perRange;
  let seen = found && measure >= job.near && measure <= job.far;
  let depth = select(measure, max(hitDistance * dot(direction, view.forward.xyz), 0), isWide(view));

  let pixel = row * job.columns + x;
  let item = loadInstance(hitInstance);
  if (job.depthAt >= 0) { output[job.depthAt + pixel] = select(0, bitcast<u32>(depth), seen); }
  if (job.rangeAt >= 0) { output[job.rangeAt + pixel] = select(0, bitcast<u32>(hitDistance), seen); }
  if (job.instanceAt >= 0) { output[job.instanceAt + pixel] = select(0, item.instanceId, seen); }
  if (job.semanticAt >= 0) { output[job.semanticAt + pixel] = select(0, item.semanticId, seen); }
  if (job.normalAt >= 0) {
    var optical = vec3f();
    if (seen) {
      describeShape(origin, direction);
      optical = normal * mat3x3f(view.right.xyz, view.down.xyz, view.forward.xyz);
    }
    for (var axis = 0; axis < 3; axis++) { output[job.normalAt + pixel * 3 + axis] = bitcast<u32>(optical[axis]); }
  }
  checkLoops();
}
