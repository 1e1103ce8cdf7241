// Auto-exposure and auto white balance, from a grid of the image's pixels. Both are kept in stops.
// Each invocation takes a column of the grid. The constants are explained in kernels/camera/meter.ts.

const GRID = 32;
const ROUNDS = 8;
const TINT_FOR_WARMTH = -0.2;
const COLDEST = -0.6;
const WARMEST = 1.6;
const MOST_OFF_LINE = 0.5;
const DOUBTFUL_WARMTH = 0.25;
const LEAST_GREY = 0.01;

var<workgroup> columnSums: array<vec3f, GRID>;

fn sumOfColumns(column: i32, own: vec3f) -> vec3f {
  workgroupBarrier();
  columnSums[column] = own;
  workgroupBarrier();
  var sum = vec3f();
  for (var other = 0; other < GRID; other++) { sum += columnSums[other]; }
  return sum;
}

fn lightAt(index: i32, column: i32, row: i32) -> vec3f {
  let pixel = (2 * vec2i(column, row) + 1) * vec2i(job.width, job.height) / (2 * GRID);
  let aside = (vec2f(pixel) - vec2f(views[index].cx, views[index].cy)) / vec2f(views[index].fx, views[index].fy);
  let dimming = 1 + job.vignetting * dot(aside, aside);
  let at = ((index * job.height + pixel.y) * job.width + pixel.x) * 3;
  return vec3f(radiance[at], radiance[at + 1], radiance[at + 2]) / (dimming * dimming);
}

/** The light's red and blue over its green, as the mean of the pixels that may be grey. */
fn colorCast(index: i32, column: i32) -> vec2f {
  var own = vec3f();
  var shares = vec3f();
  for (var row = 0; row < GRID; row++) {
    let light = max(lightAt(index, column, row), vec3f(1e-12));
    let ratios = log2(light.rb) - log2(light.g);
    let warmth = (ratios.x - ratios.y) / 2;
    let off = vec2f((ratios.x + ratios.y) / 2 - TINT_FOR_WARMTH * warmth, warmth - clamp(warmth, COLDEST, WARMEST));
    let nearness = max(1 - dot(off, off) / (MOST_OFF_LINE * MOST_OFF_LINE), 0);
    let doubt = 1 + warmth * warmth / (DOUBTFUL_WARMTH * DOUBTFUL_WARMTH);
    own += vec3f(ratios, 1) * nearness / (doubt * doubt) * sqrt(light.g);
    shares += vec3f(nearness, nearness + LEAST_GREY, 0) * sqrt(light.g);
  }
  let sum = sumOfColumns(column, own);
  let belief = sumOfColumns(column, shares);
  return sum.xy / max(sum.z, 1e-20) * belief.x / belief.y;
}

/** How far the finished image's mean level would be above the set point. */
fn excessAt(index: i32, column: i32, balance: vec3f, stops: f32) -> f32 {
  let factors = balance * WHITE * exp2(stops - job.compensation);
  var own = vec3f();
  for (var row = 0; row < GRID; row++) { own += toned(lightAt(index, column, row) * factors); }
  return dot(sumOfColumns(column, own), LUMA) / (GRID * GRID * 64) - job.setPoint;
}

fn meteredExposure(index: i32, column: i32, balance: vec3f) -> f32 {
  var ends = vec2f(job.leastExposure, job.mostExposure);
  for (var turn = 0; turn < ROUNDS; turn++) {
    let middle = (ends.x + ends.y) / 2;
    ends = select(vec2f(ends.x, middle), vec2f(middle, ends.y), excessAt(index, column, balance, middle) < 0);
  }
  let below = excessAt(index, column, balance, ends.x);
  return mix(ends.x, ends.y, saturate(-below / max(excessAt(index, column, balance, ends.y) - below, 1e-6)));
}

/** Exact at both ends, so that a second capture of one moment is the first again. */
fn followed(last: f32, wanted: f32, kept: f32) -> f32 { return select(wanted, last + (wanted - last) * (1 - kept), kept > 0); }

@compute @workgroup_size(GRID)
fn meterColor(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let index = i32(group.y) + job.firstRow;
  let column = i32(lane);
  let place = i32(steps[index * 3]);
  let last = memory[place];
  storageBarrier();

  var tinge = vec2f();
  if (job.autoWhiteBalance > 0) { tinge = colorCast(index, column) * job.autoWhiteBalance; }
  let red = followed(last.x, tinge.x, steps[index * 3 + 2]);
  let blue = followed(last.y, tinge.y, steps[index * 3 + 2]);
  let balance = exp2(-vec3f(red, 0, blue)) * job.whiteBalance.xyz;
  var stops = job.leastExposure;
  if (job.leastExposure < job.mostExposure) { stops = meteredExposure(index, column, balance); }
  stops = followed(last.z, stops, steps[index * 3 + 1]);
  if (column != 0) { return; }
  memory[place] = vec4f(red, blue, stops, 0);
  gains[index] = vec4f(balance * exp2(stops), select(1, exp2(stops) / job.gainAbove, job.gainAbove > 0));
}
