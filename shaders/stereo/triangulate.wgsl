@compute @workgroup_size(64)
fn triangulate(@builtin(global_invocation_id) id: vec3u) {
  if (i32(id.x) >= job.columns) { return; }
  let pixel = (i32(id.y) + job.firstRow) * job.columns + i32(id.x);
  var metres = focalBaselines[pixel / (job.columns * job.height)] / max(disparity[pixel], 1e-9);
  if (job.depthUnit > 0) { metres = round(metres / job.depthUnit) * job.depthUnit; }
  depth[pixel] = select(0, metres, disparity[pixel] > 0 && metres >= job.minDepth && metres <= job.maxDepth);
}
