@compute @workgroup_size(8, 8)
fn probe(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns || row >= job.rows) { return; }
  view = views[row / job.height];
  let ray = pixelRay(view, vec2f(vec2i(x, row % job.height)));
  let depthPerRange = 1 / length(ray);
  let direction = ray * depthPerRange;
  let found = trace(view.origin.xyz, direction, FAR, false);
  let depth = hitDistance * depthPerRange;
  let seen = found && depth >= job.near && depth <= job.far;

  let pixel = row * job.columns + x;
  let item = loadInstance(hitInstance);
  if (job.depthAt >= 0) { output[job.depthAt + pixel] = select(0, bitcast<u32>(depth), seen); }
  if (job.rangeAt >= 0) { output[job.rangeAt + pixel] = select(0, bitcast<u32>(hitDistance), seen); }
  if (job.instanceAt >= 0) { output[job.instanceAt + pixel] = select(0, item.instanceId, seen); }
  if (job.semanticAt >= 0) { output[job.semanticAt + pixel] = select(0, item.semanticId, seen); }
  if (job.normalAt >= 0) {
    var optical = vec3f();
    if (seen) {
      describeShape(view.origin.xyz, direction);
      optical = normal * mat3x3f(view.right.xyz, view.down.xyz, view.forward.xyz);
    }
    for (var axis = 0; axis < 3; axis++) { output[job.normalAt + pixel * 3 + axis] = bitcast<u32>(optical[axis]); }
  }
  checkLoops();
}
