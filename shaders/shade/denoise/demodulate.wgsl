/** One sample's variance in the direct and the indirect light, then the grey of each. */
fn noiseOf(pixel: i32) -> vec4f {
  let samples = job.samples + layers[tallyOf(pixel)];
  let albedo = layerAt(pixel, LAYER_ALBEDO);
  let perAlbedo = 1 / (greyOf(albedo) + DARKEST * samples);
  let direct = layerAt(pixel, LAYER_DIRECT);
  let indirect = layerAt(pixel, LAYER_INDIRECT);
  let greys = vec2f(greyOf(direct), greyOf(indirect)) * perAlbedo;
  // What only follows the albedo's own noise is divided out.
  let errors = (vec2f(direct.w, indirect.w) - greys * albedo.w) * perAlbedo;
  return vec4f(errors * errors * samples, greys);
}

@compute @workgroup_size(8, 8)
fn demodulate(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns || row >= job.rows) { return; }
  let pixel = row * job.columns + x;
  var noise = vec2f();
  var own = vec2f();
  var around = vec2f();
  for (var tap = 0; tap < 9; tap++) {
    let near = noiseOf(pixelNear(x, row, tapOffset(tap)));
    noise += near.xy * binomialWeight(tapOffset(tap));
    if (tap == 4) { own = near.zw; } else if (tap % 2 == 1) { around = max(around, near.zw); }
  }
  let samples = job.samples + layers[tallyOf(pixel)];
  // Both halves may have drawn a bright path, and so agree. What outshines all four neighbours is noise too.
  let spikes = max(own - around, vec2f());
  let variances = noise / samples + spikes * spikes;
  let albedo = layerAt(pixel, LAYER_ALBEDO).xyz + DARKEST * samples;
  light[2 * pixel] = vec4f(layerAt(pixel, LAYER_DIRECT).xyz / albedo, variances.x);
  light[2 * pixel + 1] = vec4f(layerAt(pixel, LAYER_INDIRECT).xyz / albedo, variances.y);
  shapes[pixel] = layerAt(pixel, LAYER_SHAPE) / samples;
}
