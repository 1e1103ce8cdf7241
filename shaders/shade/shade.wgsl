@compute @workgroup_size(8, 8)
fn shade(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns || row >= job.rows) { return; }
  let centre = vec2i(x, row % job.height);
  let still = views[row / job.height];
  // Each pixel gets its own copy of the samples, shifted and wrapped around.
  let stream = u32(centre.y * job.columns + x);
  startStream(still.noiseKey, stream, job.samples);
  var offset = vec2f(job.offsetX, job.offsetY);
  let moved = offset + vec2f(nextUniform(), nextUniform());
  if (PATH_TRACED != 0) { offset = moved - round(moved); }
  let onLens = fract(job.lensSample.xyz + vec3f(nextUniform(), nextUniform(), nextUniform()));
  startStream(still.noiseKey, stream, job.sample);
  beginShading(row / job.height, still.topTime + f32(centre.y) * still.rowTime + (onLens.z - 0.5) * still.exposureTime);

  var origin = pixelOrigin(view, vec2f(centre) + offset);
  var ray = pixelRay(view, vec2f(centre) + offset);
  var light = vec4f();
  if (any(ray != vec3f())) {
    var clipped = view.nearClip;
    if (job.apertureRadius > 0) {
      let angle = 2 * PI * onLens.y;
      let shift = (view.right * cos(angle) + view.down * sin(angle)).xyz * (job.apertureRadius * sqrt(onLens.x));
      origin += shift;
      ray = ray * job.focusDistance - shift;
      clipped /= job.focusDistance;
    }
    origin += ray * clipped;
    if (PATH_TRACED != 0) { light = shadePath(origin, normalize(ray)); } else { light = shadeFast(origin, normalize(ray)); }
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
