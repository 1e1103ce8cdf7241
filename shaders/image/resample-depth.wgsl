/** The RealSense SDK takes the median of up to 3 pixels a side, and the mean of more. */
const LARGEST_MEDIAN = 3.5;

fn valueAt(box: Footprint, at: vec2i) -> f32 {
  let value = source[box.start + at.y * job.sourceWidth + at.x];
  return select(value, 1 / max(value, 1e-20), job.reciprocal != 0 && value > 0);
}

/** The least value that at least half of those that are no holes do not pass. */
fn lowerMedian(box: Footprint, count: i32) -> f32 {
  let size = box.end - box.first;
  var median = 1e30;
  for (var at = 0; at < size.x * size.y; at++) {
    let value = valueAt(box, box.first + vec2i(at % size.x, at / size.x));
    var rank = 0;
    for (var other = 0; other < size.x * size.y; other++) {
      let compared = valueAt(box, box.first + vec2i(other % size.x, other / size.x));
      rank += i32(compared > 0 && compared <= value);
    }
    if (2 * rank >= count) { median = min(median, value); }
  }
  return median;
}

fn decimate(box: Footprint) -> f32 {
  var sum = 0.0;
  var count = 0;
  for (var y = box.first.y; y < box.end.y; y += box.step.y) {
    for (var x = box.first.x; x < box.end.x; x += box.step.x) {
      let value = valueAt(box, vec2i(x, y));
      sum += value;
      count += i32(value > 0);
    }
  }
  if (count == 0) { return 0; }
  var value = sum / f32(count);
  if (max(job.across, job.down) < LARGEST_MEDIAN) { value = lowerMedian(box, count); }
  if (job.reciprocal != 0) { return 1 / value; }
  if (job.unit > 0) { return round(value / job.unit) * job.unit; }
  return value;
}

@compute @workgroup_size(64)
fn resampleDepth(@builtin(global_invocation_id) id: vec3u) {
  let column = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (column >= job.columns) { return; }
  let nearest = footprintOf(column, row, vec2f(1));
  var value = source[nearest.start + nearest.first.y * job.sourceWidth + nearest.first.x];
  if (job.decimates != 0) { value = decimate(footprintOf(column, row, vec2f(job.across, job.down))); }
  image[row * job.columns + column] = value * job.gain;
}
