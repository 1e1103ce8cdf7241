fn addTo(slot: i32, value: vec4f) {
  for (var lane = 0; lane < 4; lane++) {
    radiance[4 * slot + lane] = select(0, radiance[4 * slot + lane], job.sample + job.refines != 0) + value[lane];
  }
}

fn withGrey(color: vec4f, side: f32) -> vec4f { return vec4f(finite(color).xyz, dot(finite(color).xyz, vec3f(side / 3))); }

@compute @workgroup_size(8, 8)
fn tracePaths(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns || row >= job.rows) { return; }
  let pixel = row * job.columns + x;
  let tally = job.rows * job.columns * LAYER_SLOTS * 4 + pixel;
  var samples = job.samples;
  if (job.refines != 0) { samples = u32(radiance[tally]); }
  if (job.sample >= samples) { return; }

  let centre = vec2i(x, row % job.height);
  let index = job.firstView + row / job.height;
  // The further samples are a sequence of their own.
  let key = views[index].noiseKey + job.refines;
  startSample(key, vec2u(centre), job.sample, job.samples * select(1u, MOST_REFINEMENT, job.refines != 0));
  startStream(key, u32(centre.y * job.columns + x), job.sample);
  let place = sobolPairs(0);
  let ray = cameraRay(index, centre, place.xy - 0.5, vec3f(place.zw, sobolPairs(1).x));
  let path = shadePath(ray.origin, ray.direction);
  // A plain test, so that images with and without the denoiser share one compiled shader.
  if (job.splits == 0) {
    addSample(pixel, path.crisp + path.direct + path.indirect);
  } else {
    // Of an odd number of samples, the middle one is in neither half.
    let side = sign(f32(samples) - f32(2 * job.sample + 1));
    addTo(pixel * LAYER_SLOTS + LAYER_CRISP, withGrey(path.crisp, side));
    addTo(pixel * LAYER_SLOTS + LAYER_ALBEDO, withGrey(path.albedo, side));
    addTo(pixel * LAYER_SLOTS + LAYER_DIRECT, withGrey(path.direct, side));
    addTo(pixel * LAYER_SLOTS + LAYER_INDIRECT, withGrey(path.indirect, side));
    addTo(pixel * LAYER_SLOTS + LAYER_SHAPE, finite(path.shape));
    if (job.refines == 0) { radiance[tally] = f32(path.rays) + select(0, radiance[tally], job.sample != 0); }
  }
  checkLoops();
}
