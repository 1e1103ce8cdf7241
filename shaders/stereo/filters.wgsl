// Filters on disparity. Outside the image there are only holes.

var<private> centre: vec2i;
var<private> row: i32;

fn isInImage(id: vec3u) -> bool {
  row = i32(id.y) + job.firstRow;
  centre = vec2i(i32(id.x), row % job.height);
  return centre.x < job.columns && row < job.rows;
}

fn neighbour(offset: vec2i) -> i32 {
  let at = centre + offset;
  if (any(at < vec2i()) || any(at >= vec2i(job.columns, job.height))) { return 0; }
  return i32(source[(row + offset.y) * job.columns + at.x]);
}

fn keep(value: i32) { filtered[row * job.columns + centre.x] = u32(value); }

const MOST_RADIUS = 3;
const TILE = vec2i(16, 8);
const PATCH = TILE + 2 * MOST_RADIUS;

/** The workgroup's pixels and those around them. A window for each invocation would spill from its registers. */
var<workgroup> shown: array<i32, PATCH.x * PATCH.y>;

/** Holes count as 0, so small holes close and thin strands vanish. */
@compute @workgroup_size(TILE.x, TILE.y)
fn median(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_id) local: vec3u) {
  let corner = vec2i(id.xy - local.xy) + vec2i(0, job.firstRow) - MOST_RADIUS;
  for (var at = i32(local.y) * TILE.x + i32(local.x); at < PATCH.x * PATCH.y; at += TILE.x * TILE.y) {
    let pixel = corner + vec2i(at % PATCH.x, at / PATCH.x);
    shown[at] = 0;
    if (all(pixel >= vec2i()) && all(pixel < vec2i(job.columns, job.rows))) { shown[at] = i32(source[pixel.y * job.columns + pixel.x]); }
  }
  workgroupBarrier();
  if (!isInImage(id)) { return; }
  let side = 2 * job.radius + 1;
  // Rows of the images above and below are left out, as holes.
  let first = max(-job.radius, -centre.y);
  let lines = min(job.radius, job.height - 1 - centre.y) - first + 1;
  let start = (i32(local.y) + MOST_RADIUS + first) * PATCH.x + i32(local.x) + MOST_RADIUS - job.radius;
  let end = start + lines * PATCH.x;
  var low = select(0, 0xffff, lines == side);
  var high = 0;
  for (var line = start; line < end; line += PATCH.x) {
    for (var at = line; at < line + side; at++) {
      low = min(low, shown[at]);
      high = max(high, shown[at]);
    }
  }
  // The median is the largest value that more than half of the window reaches.
  while (low < high) {
    let trial = (low + high + 1) / 2;
    var reaching = 0;
    for (var line = start; line < end; line += PATCH.x) {
      for (var at = line; at < line + side; at++) { reaching += i32(shown[at] >= trial); }
    }
    if (reaching > side * side / 2) { low = trial; } else { high = trial - 1; }
  }
  keep(low);
}

/** Makes a hole of the pixels on both sides of a jump in disparity. */
@compute @workgroup_size(16, 8)
fn cutEdges(@builtin(global_invocation_id) id: vec3u) {
  if (!isInImage(id)) { return; }
  let own = neighbour(vec2i());
  let around = vec4i(neighbour(vec2i(-1, 0)), neighbour(vec2i(1, 0)), neighbour(vec2i(0, -1)), neighbour(vec2i(0, 1)));
  keep(select(own, 0, any((around != vec4i()) & (abs(around - own) > vec4i(job.tolerance)))));
}

/** sum / count to the nearest whole number, halves to even so that smoothing has no bias. */
fn roundedMean(sum: i32, count: i32) -> i32 {
  let whole = abs(sum) / count;
  let twiceRest = 2 * (abs(sum) - whole * count);
  return sign(sum) * (whole + i32(twiceRest + (whole & 1) > count));
}

/** Along a row or a column: the mean of the neighbours that agree with the pixel, or a hole if too few do. */
@compute @workgroup_size(16, 8)
fn average(@builtin(global_invocation_id) id: vec3u) {
  if (!isInImage(id)) { return; }
  let own = neighbour(vec2i());
  var sum = 0;
  var count = 0;
  for (var offset = -job.radius; offset <= job.radius; offset++) {
    let other = neighbour(select(vec2i(offset, 0), vec2i(0, offset), job.vertical != 0));
    if (other == 0 || abs(other - own) > job.tolerance) { continue; }
    sum += other - own;
    count++;
  }
  // -9, -3, 3 or 9, from low bits that differ from each pixel to the next.
  let dither = job.dithers * (6 * ((sum - own) & 3) - 9);
  keep(select(own + roundedMean(64 * sum + dither * count, 64 * max(count, 1)), 0, own == 0 || count < job.minSupport));
}
