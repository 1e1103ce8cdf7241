/** A blocker is taken to have this share of open surroundings, and for the rest to be as hidden as the point itself. */
const BLOCKER_OPEN = 0.35;
/** A shadow is smooth if little of its variance is between cells, and sharp if much is. */
const SMOOTH_SHARE = 0.1;
const SHARP_SHARE = 0.25;
/** A variance that is too faint to have an edge. */
const FAINT = 0.001;

/** Light that bounces between the point and its blockers is a geometric series. White ones so hide nothing. */
fn arrivingShare(occlusion: vec4f, behind: f32) -> vec4f {
  if (behind <= 0) { return vec4f(1); }
  let bounced = occlusion / behind;
  return (bounced.w + bounced * BLOCKER_OPEN) / (1 - bounced * (1 - BLOCKER_OPEN));
}

@compute @workgroup_size(8, 8)
fn smoothCells(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns || row >= job.rows) { return; }
  let y = row % job.cellRows;
  let index = row * job.columns + x;
  let own = Point(sums[index * CELL_SUM_SLOTS].xyz, sums[index * CELL_SUM_SLOTS + 1].xyz);
  var shadow = vec4f();
  var occlusion = vec4f();
  var more = vec4f();
  for (var down = max(-2, -y); down <= min(2, job.cellRows - 1 - y); down++) {
    for (var across = max(-2, -x); across <= min(2, job.columns - 1 - x); across++) {
      let slot = (index + down * job.columns + across) * CELL_SUM_SLOTS;
      let weight = likeness(own, Point(sums[slot].xyz, sums[slot + 1].xyz)) * tapWeight(vec2i(across, down));
      shadow += sums[slot + 2] * weight;
      occlusion += sums[slot + 3] * weight;
      more += sums[slot + 4] * weight;
    }
  }
  let perCount = 1 / (shadow.w + 1e-9);
  let grey = dot(shadow.xyz, vec3f(perCount / 3));
  let between = (more.y * perCount - grey * grey) / (more.x * perCount - grey * grey + FAINT);
  // With few rays of its own, a cell knows less than the pixels do.
  let sharpness = select(smoothstep(SMOOTH_SHARE, SHARP_SHARE, between), 1, shadow.w < 16);
  let slot = index * CELL_SLOTS;
  cells[slot] = vec4f(own.position, 0);
  cells[slot + 1] = vec4f(own.normal, 0);
  cells[slot + 2] = vec4f(shadow.xyz * perCount, sharpness);
  cells[slot + 3] = arrivingShare(occlusion, more.z);
}
