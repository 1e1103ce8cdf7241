@compute @workgroup_size(64)
fn disparityToFloat(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns) { return; }
  let y = row % job.height;
  let wanted = x >= job.left && x < job.right && y >= job.top && y < job.bottom;
  let pixel = row * job.columns + x;
  // `steps` is a power of two, and unlike a division this is exact on every GPU.
  disparity[pixel] = select(0, ldexp(f32(source[pixel]), -firstLeadingBit(job.steps)), wanted);
}
