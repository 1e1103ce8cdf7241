fn beamSlot(slot: i32) -> vec4f {
  return bitcast<vec4f>(vec4u(pattern[4 * slot], pattern[4 * slot + 1], pattern[4 * slot + 2], pattern[4 * slot + 3]));
}

@compute @workgroup_size(8, 8)
fn beamLight(@builtin(global_invocation_id) id: vec3u) {
  let column = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (column >= job.columns || row >= job.rows) { return; }
  let beam = ((row % job.height) * job.columns + column) * 2;
  let aim = beamSlot(beam + 1);
  beginShading(row / job.height, aim.w);
  let light = shadeFast(view.origin.xyz + axesOf(view) * beamSlot(beam).xyz, normalize(axesOf(view) * aim.xyz)).w;
  // A degenerate surface can give NaN or infinity.
  let isFinite = (bitcast<u32>(light) & 0x7fffffff) < bitcast<u32>(f32(FAR));
  radiance[row * job.columns + column] = select(0, light, isFinite);
  checkLoops();
}
