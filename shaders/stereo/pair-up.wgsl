fn levelAt(column: i32, row: i32) -> u32 {
  let index = row / job.height;
  let at = (row % job.height) * job.columns + column;
  if ((index & 1) != 0) { return (reference[at >> 2] >> u32((at & 3) * 8)) & 255; }
  return u32(sourceByte((index >> 1) * job.height * job.columns + at));
}

@compute @workgroup_size(64)
fn pairUp(@builtin(global_invocation_id) id: vec3u) { writeFourLevels(id); }
