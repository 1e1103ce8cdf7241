@compute @workgroup_size(8, 8)
fn planSamples(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns || row >= job.rows) { return; }
  let pixel = row * job.columns + x;
  let total = totals[row / job.height];
  let wanted = min(MOST_REFINEMENT, needs[pixel].x * (job.budget * total.y / (total.z + 1e-20)));
  // Sobol's points are most even in powers of two.
  let times = bitcast<f32>(bitcast<u32>(wanted * 1.4142) & 0x7f800000);
  layers[tallyOf(pixel)] = select(floor(times * job.samples), 0, times < 0.5);
}
