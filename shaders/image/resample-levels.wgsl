fn levelAt(column: i32, row: i32) -> u32 {
  let box = footprintOf(column, row, vec2f(job.across, job.down));
  var sum = 0;
  var count = 0;
  for (var y = box.first.y; y < box.end.y; y += box.step.y) {
    for (var x = box.first.x; x < box.end.x; x += box.step.x) {
      sum += sourceByte(box.start + y * job.sourceWidth + x);
      count++;
    }
  }
  return u32((sum + count / 2) / count);
}

@compute @workgroup_size(64)
fn resampleLevels(@builtin(global_invocation_id) id: vec3u) { writeFourLevels(id); }
