// Reads the sums of `tracePaths`, as src/compute/layout.ts describes them.

/** Added to an albedo before light is divided by it, and again before it is multiplied. */
const DARKEST = 0.003;

fn layerAt(pixel: i32, layer: i32) -> vec4f {
  let at = (pixel * LAYER_SLOTS + layer) * 4;
  return vec4f(layers[at], layers[at + 1], layers[at + 2], layers[at + 3]);
}

fn tallyOf(pixel: i32) -> i32 { return job.rows * job.columns * LAYER_SLOTS * 4 + pixel; }
