// Baseline JPEG (ITU-T T.81) there and back, without the entropy coding, which loses nothing.
// A workgroup takes a block, and each invocation one of its samples.

const DCT = 0;
const INVERSE = 64;
const LUMA_STEPS = 128;
const CHROMA_STEPS = 192;

var<workgroup> block: array<f32, 64>;

fn share(cell: vec2i, value: f32) {
  workgroupBarrier();
  block[cell.y * 8 + cell.x] = value;
  workgroupBarrier();
}

/** One sample of M B M', where M is a matrix of `tables` and B is made of the invocations' values. */
fn transformed(cell: vec2i, value: f32, matrix: i32) -> f32 {
  share(cell, value);
  var sum = 0.0;
  for (var term = 0; term < 8; term++) { sum += tables[matrix + cell.y * 8 + term] * block[term * 8 + cell.x]; }
  share(cell, sum);
  sum = 0;
  for (var term = 0; term < 8; term++) { sum += block[cell.y * 8 + term] * tables[matrix + cell.x * 8 + term]; }
  return sum;
}

/** A signed byte's values, as the format holds them. */
fn toByte(level: f32) -> f32 { return clamp(round(level), -128, 127); }

@compute @workgroup_size(8, 8)
fn quantizeBlocks(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_id) local: vec3u) {
  let gridRow = i32(group.y) + job.firstRow;
  let blocksDown = (job.height + 7) >> 3;
  let plane = gridRow % 3;
  let corner = vec2i(i32(group.x), gridRow / 3 % blocksDown) * 8;
  let firstRow = gridRow / 3 / blocksDown * job.height;
  let halves = vec2i(job.halvesAcross, job.halvesDown) * min(plane, 1);
  let last = vec2i(job.width, job.height) - 1;
  if (any(corner * (halves + 1) > last)) { return; }
  let cell = vec2i(local.xy);
  let at = corner + cell;
  let middle = select(0.0, 128.0, plane == 0);

  var sum = 0.0;
  for (var part = 0; part < 4; part++) {
    let pixel = min(at * (halves + 1) + vec2i(part & 1, part >> 1) * halves, last);
    sum += sampleAt(pixel.x, firstRow + pixel.y, plane);
  }
  let spacing = tables[select(CHROMA_STEPS, LUMA_STEPS, plane == 0) + cell.y * 8 + cell.x];
  let coefficient = round(transformed(cell, toByte(sum / (4 * LEVEL) - middle), DCT) / spacing) * spacing;
  share(cell, (toByte(transformed(cell, coefficient, INVERSE)) + middle) * LEVEL);
  if ((cell.x & 1) == 1 || at.y > last.y) { return; }
  let pair = bitcast<vec2u>(vec2i(vec2f(block[cell.y * 8 + cell.x], block[cell.y * 8 + cell.x + 1])));
  planes[(((firstRow + at.y) * 3 + plane) * job.pitch + at.x) >> 1] = (pair.x & 0xffff) | (pair.y << 16);
}
