/** A pixel that is like none of its cells, as on a thin thing, takes their occlusion by this weight. */
const UNLIKE = 0.005;

/** The mean of the nearest 16 rays. */
fn sharpShadow(own: Point, x: i32, row: i32, stride: i32) -> vec3f {
  let y = row % job.height;
  var sum = vec4f(0, 0, 0, 1e-9);
  for (var down = max(-2, -y); down <= min(2, job.height - 1 - y); down++) {
    for (var across = max(-2, -x); across <= min(2, job.columns - 1 - x); across++) {
      let at = pixelIn(stride, x + across, row + down);
      sum += shadowAt(at, stride) * (likeness(own, pointAt(at, stride)) * tapWeight(vec2i(across, down)));
    }
  }
  return sum.xyz / sum.w;
}

@compute @workgroup_size(8, 8)
fn joinLight(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns || row >= job.rows) { return; }
  let y = row % job.height;
  let stride = planeWords(job.columns);
  let at = pixelIn(stride, x, row);
  let own = pointAt(at, stride);
  let firstCell = ((row / job.height) * job.cellRows + y / 4) * job.cellColumns + x / 4;
  let within = (vec2f(vec2i(x, y) % 4) + 0.5) / 4;
  // Each has its total weight in its last lane.
  var occlusion = vec4f();
  var shadows = vec4f();
  for (var corner = 0; corner < 4; corner++) {
    let side = vec2i(corner & 1, corner >> 1);
    let slot = (firstCell + side.x + side.y * job.cellColumns) * CELL_SLOTS;
    let near = abs(vec2f(1 - side) - within);
    let like = likeness(own, Point(cells[slot].xyz, cells[slot + 1].xyz));
    occlusion += vec4f(cells[slot + 3].xyz, 1) * (near.x * near.y * (like + UNLIKE));
    shadows += vec4f(cells[slot + 2].xyz, 1) * (near.x * near.y * like * (1 - cells[slot + 2].w));
  }
  var shadow = shadows.xyz / (shadows.w + 1e-20);
  // What the unlike share alone would leave sharp is rounded away, so that most pixels need nothing more.
  let sharp = 1 - 1.1 * shadows.w / occlusion.w;
  if (sharp > 0 && planes[at + SOFT_SHADOW * stride] != 0) { shadow = mix(shadow, sharpShadow(own, x, row, stride), sharp); }

  let halves = threeWords(at + SOFT_LIGHT * stride, stride);
  let softened = bitcast<vec3f>(halves & vec3u(0xffff0000)) * occlusion.xyz / occlusion.w + bitcast<vec3f>(halves << vec3u(16)) * shadow;
  let share = (bitcast<vec3f>(threeWords(at, stride)) + softened) / f32(job.samples);
  for (var channel = 0; channel < 3; channel++) {
    let to = ((job.firstView * job.height + row) * job.columns + x) * 3 + channel;
    radiance[to] = select(0, radiance[to], job.sample != 0) + share[channel];
  }
}
