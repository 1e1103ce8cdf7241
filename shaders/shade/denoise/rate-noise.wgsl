/** The share of the direct light's variance that the filter leaves. */
const DIRECT_LEFT = 0.05;
/** The variance of a pixel across a crease, as a share of its light's square. */
const CREASE = 0.05;

/** The indirect light that falls on a pixel's surface. */
fn indirectAt(pixel: i32) -> f32 {
  return greyOf(layerAt(pixel, LAYER_INDIRECT)) / (greyOf(layerAt(pixel, LAYER_ALBEDO)) + DARKEST * job.samples);
}

/**
 * A pixel's variance that will be left, then its grey. Its indirect light is read two pixels away: one that drew a rare
 * bright path would otherwise get more samples to dilute it, and the image would darken.
 */
fn noiseOf(pixel: i32) -> vec2f {
  let x = pixel % job.columns;
  let indirect = indirectAt(pixel - min(x, 2)) + indirectAt(pixel + min(job.columns - 1 - x, 2));
  let crisp = layerAt(pixel, LAYER_CRISP);
  let albedo = layerAt(pixel, LAYER_ALBEDO);
  let direct = layerAt(pixel, LAYER_DIRECT);
  let normal = layerAt(pixel, LAYER_SHAPE).xyz;
  let lit = greyOf(direct) + 0.5 * greyOf(albedo) * indirect;
  let outline = crisp.w + albedo.w * lit / (greyOf(albedo) + DARKEST * job.samples);
  let crease = max(1 - dot(normal, normal) / square(job.samples), 0);
  return vec2f(square(outline) + DIRECT_LEFT * square(direct.w) + CREASE * crease * square(lit), greyOf(crisp) + lit);
}

@compute @workgroup_size(8, 8)
fn rateNoise(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns || row >= job.rows) { return; }
  let pixel = row * job.columns + x;
  var noise = vec2f();
  for (var tap = 0; tap < 9; tap++) { noise += noiseOf(pixelNear(x, row, tapOffset(tap))) * binomialWeight(tapOffset(tap)); }
  let error = sqrt(noise.x);
  let rays = layers[tallyOf(pixel)];
  // An error shows a little more in the dark, and a sample is worth less where it takes many rays.
  let need = error / sqrt(sqrt(noise.y + error + 1e-20) * (rays + 1));
  needs[pixel] = vec4f(need, rays, need * rays, 0);
}
