const INFINITY_BITS = 0x7f800000u;

@compute @workgroup_size(64)
fn castRays(@builtin(global_invocation_id) id: vec3u) {
  let ray = (i32(id.y) + job.firstRow) * job.columns + i32(id.x);
  if (i32(id.x) >= job.columns || ray >= job.count) { return; }
  view = views[0];
  let origin = rays[2 * ray].xyz;
  let direction = rays[2 * ray + 1].xyz;
  var hit = array<u32, 6>(INFINITY_BITS, 0, 0, 0, 0, 0);
  if (trace(origin, direction, job.maxDistance, false)) {
    describeShape(origin, direction);
    let facing = bitcast<vec3u>(normal);
    hit = array(bitcast<u32>(hitDistance), instance.instanceId, instance.semanticId, facing.x, facing.y, facing.z);
  }
  for (var word = 0; word < 6; word++) { hits[ray * 6 + word] = hit[word]; }
  checkLoops();
}
