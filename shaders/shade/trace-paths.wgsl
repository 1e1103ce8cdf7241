@compute @workgroup_size(8, 8)
fn tracePaths(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns || row >= job.rows) { return; }
  let pixel = vec2i(x, row % job.height);
  let index = row / job.height;
  let onLens = placeOnLens(index, pixel);
  // Each pixel gets its own copy of the samples, shifted and wrapped around.
  startStream(views[index].noiseKey, u32(pixel.y * job.columns + x), job.samples);
  let moved = vec2f(job.offsetX, job.offsetY) + vec2f(nextUniform(), nextUniform());
  let ray = cameraRay(index, pixel, moved - round(moved), onLens);
  startStream(view.noiseKey, u32(pixel.y * job.columns + x), job.sample);
  var light = vec4f();
  if (any(ray.direction != vec3f())) { light = shadePath(ray.origin, ray.direction); }
  addSample(row * job.columns + x, light);
  checkLoops();
}
