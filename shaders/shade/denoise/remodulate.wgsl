/** The filtered light's variance counts this many times, since the filter's steps understate it. */
const LIGHT_LEFT = 2;
/** A pixel's error is taken as this share of its grey at most, or a small highlight would pass for noise. */
const MOST_ERROR = 0.2;

@compute @workgroup_size(8, 8)
fn remodulate(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns || row >= job.rows) { return; }
  let pixel = row * job.columns + x;
  let samples = job.samples + layers[tallyOf(pixel)];
  let crisp = layerAt(pixel, LAYER_CRISP) / samples;
  let albedo = layerAt(pixel, LAYER_ALBEDO) / samples;
  let lit = light[2 * pixel] + light[2 * pixel + 1];
  let variance = square(crisp.w + albedo.w * greyOf(lit)) + LIGHT_LEFT * square(greyOf(albedo)) * lit.w;
  let color = crisp + (albedo + DARKEST) * lit;
  colors[pixel] = vec4f(color.xyz, min(variance, square(MOST_ERROR * greyOf(color))));
}
