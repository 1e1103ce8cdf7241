/** The image is metered on a grid of this many points a side; each invocation takes a column of it. */
const GRID = 96;
/** A device meters its own clipped image, so a bright lamp counts for little. A few rounds settle that. */
const ROUNDS = 3;

var<workgroup> columnSums: array<f32, GRID>;

@compute @workgroup_size(GRID)
fn autoExposure(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) column: u32) {
  let device = i32(group.y) + job.firstRow;
  let top = device * job.viewsPerGain * job.width * job.height + (2 * i32(column) + 1) * job.width / (2 * GRID);
  var gain = job.minGain;
  for (var turn = 0; turn < ROUNDS && job.minGain < job.maxGain; turn++) {
    var sum = 0.0;
    for (var row = 0; row < GRID; row++) {
      sum += min(radiance[top + (2 * row + 1) * job.height / (2 * GRID) * job.width] * gain, 255);
    }
    workgroupBarrier();
    columnSums[column] = sum;
    workgroupBarrier();
    sum = 0;
    for (var other = 0; other < GRID; other++) { sum += columnSums[other]; }
    gain = clamp(gain * job.setPoint / max(sum / (GRID * GRID), 1e-12), job.minGain, job.maxGain);
  }
  if (column != 0) { return; }
  if (job.remembers != 0) {
    let place = i32(steps[device].x);
    if (steps[device].y > 0) { gain *= pow(memory[place] / gain, steps[device].y); }
    memory[place] = gain;
  }
  gains[device] = gain;
}
