@compute @workgroup_size(1, 64)
fn sumRuns(@builtin(global_invocation_id) id: vec3u) {
  let run = i32(id.y) + job.firstRow;
  if (run >= job.rows) { return; }
  var sum = vec4f();
  for (var index = 0; index < job.length; index++) { sum += values[run * job.length + index]; }
  sums[run] = sum;
}
