fn levelAt(column: i32, row: i32) -> u32 {
  return u32(sourceByte((row + (row / job.height + job.side) * job.height) * job.columns + column));
}

@compute @workgroup_size(64)
fn takeSide(@builtin(global_invocation_id) id: vec3u) { writeFourLevels(id); }
