// Non-local means by variance (Rousselle, Knaus and Zwicker 2012). Taps come in opposite pairs, whose mean keeps a slope.

/** A pair fades out as the square of its difference from the pixel reaches this many times their variance. */
const TOLERANCE = 5;

/** How well the mean of the pixels that lie so far before and after a patch agrees with it. */
fn weightOfPair(pixel: i32, apart: i32) -> f32 {
  // The square of the difference, the patch's variance and the pair's.
  var sums = vec3f();
  for (var tap = 0; tap < 9; tap++) {
    let middle = pixel + dot(tapOffset(tap), vec2i(1, job.columns));
    let pair = 0.5 * (colors[middle + apart] + colors[middle - apart]);
    let gap = pair - colors[middle];
    sums += vec3f(greyOf(gap * gap), colors[middle].w, pair.w) * binomialWeight(tapOffset(tap));
  }
  // A noisy highlight must not spill into a clean neighbour.
  return square(square(max(0, 1 - sums.x / (TOLERANCE * (sums.y + min(sums.y, sums.z)) + 1e-20))));
}

@compute @workgroup_size(8, 8)
fn filterPatches(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns || row >= job.rows) { return; }
  let pixel = row * job.columns + x;
  let y = row % job.height;
  var sum = vec4f(colors[pixel].xyz, 1);
  let isInside = min(min(x, job.columns - 1 - x), min(y, job.height - 1 - y)) >= 2;
  for (var tap = select(9, 5, isInside && colors[pixel].w > 0); tap < 9; tap++) {
    let apart = dot(tapOffset(tap), vec2i(1, job.columns));
    sum += vec4f((colors[pixel + apart] + colors[pixel - apart]).xyz, 2) * weightOfPair(pixel, apart);
  }
  let to = (job.firstView * job.height * job.columns + pixel) * 3;
  for (var channel = 0; channel < 3; channel++) { radiance[to + channel] = sum[channel] / sum.w; }
}
