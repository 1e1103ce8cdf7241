@compute @workgroup_size(8, 8)
fn shade(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns || row >= job.rows) { return; }
  beginShading(row / job.height);
  let centre = vec2i(x, row % job.height);
  let offset = vec2f(job.offsetX, job.offsetY);
  var light: vec4f;
  if (PATH_TRACED != 0) {
    // Each pixel gets its own copy of the offsets, shifted and wrapped around.
    let stream = u32(centre.y * job.columns + x);
    startStream(view.noiseKey, stream, job.samples);
    let moved = offset + vec2f(nextUniform(), nextUniform());
    startStream(view.noiseKey, stream, job.sample);
    light = shadePath(view.origin.xyz, normalize(pixelRay(view, vec2f(centre) + moved - round(moved))));
  } else {
    light = shadeFast(view.origin.xyz, normalize(pixelRay(view, vec2f(centre) + offset)));
  }
  // A degenerate surface can give NaN or infinity, which would spread through the lens blur and the exposure.
  let isFinite = (bitcast<vec4u>(light) & vec4u(0x7fffffff)) < vec4u(bitcast<u32>(f32(FAR)));
  light = select(vec4f(), light / f32(job.samples), isFinite);

  let channels = select(3, 1, INFRARED != 0);
  for (var channel = 0; channel < channels; channel++) {
    let at = (row * job.columns + x) * channels + channel;
    radiance[at] = select(0, radiance[at], job.sample != 0) + select(light[channel], light.w, INFRARED != 0);
  }
  checkLoops();
}
