// One step of the à-trous filter (Dammertz et al. 2010), on the direct and the indirect light at once.

/** Scales the square of the difference between two normals. */
const NORMAL_STRICTNESS = 4;
/** A tap may miss the pixel's plane by these shares of its depth, and of the plane's rise over one step. */
const DEPTH_SLACK = 0.01;
const SLOPE_SLACK = 0.3;
/** Of a tap beside the middle one. */
const SIDE_WEIGHT = 0.667;

/** The gentler of the two slopes of the depth, so that an edge on one side does not count. */
fn slopeAt(x: i32, row: i32, axis: vec2i) -> f32 {
  let pixels = vec3i(pixelNear(x, row, -axis), row * job.columns + x, pixelNear(x, row, axis));
  let back = shapes[pixels.y].w - shapes[pixels.x].w;
  let ahead = shapes[pixels.z].w - shapes[pixels.y].w;
  return select(ahead, back, pixels.z == pixels.y || (pixels.x != pixels.y && abs(back) < abs(ahead)));
}

@compute @workgroup_size(8, 8)
fn filterLight(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns || row >= job.rows) { return; }
  let pixel = row * job.columns + x;
  let shape = shapes[pixel];
  let direct = light[2 * pixel];
  let indirect = light[2 * pixel + 1];
  let slope = vec2f(slopeAt(x, row, vec2i(1, 0)), slopeAt(x, row, vec2i(0, 1))) * f32(job.spacing);
  let slack = DEPTH_SLACK * shape.w + SLOPE_SLACK * (abs(slope.x) + abs(slope.y)) + 1e-9;
  var sumDirect = direct;
  var sumIndirect = indirect;
  var totals = vec2f(1);
  for (var tap = 0; tap < 9 && shape.w > 0; tap++) {
    let offset = tapOffset(tap);
    let place = vec2i(x, row % job.height) + offset * job.spacing;
    if (tap == 4 || any(place < vec2i()) || any(place >= vec2i(job.columns, job.height))) { continue; }
    let other = pixel + (offset.y * job.columns + offset.x) * job.spacing;
    let otherDirect = light[2 * other];
    let otherIndirect = light[2 * other + 1];
    let bend = shapes[other] - shape;
    let unlike = NORMAL_STRICTNESS * dot(bend.xyz, bend.xyz) + square((bend.w - dot(slope, vec2f(offset))) / slack);
    let first = (otherDirect - direct).xyz;
    let second = (otherIndirect - indirect).xyz;
    let tolerance = vec2f(job.directTolerance * (direct.w + otherDirect.w), job.indirectTolerance * (indirect.w + otherIndirect.w));
    // About exp(-distance).
    var weights = max(vec2f(), 1 - 0.25 * (vec2f(dot(first, first), dot(second, second)) / (tolerance + 1e-20) + unlike));
    weights *= weights;
    weights *= weights * select(SIDE_WEIGHT, SIDE_WEIGHT * SIDE_WEIGHT, tap % 2 == 0);
    sumDirect += otherDirect * weights.x * vec4f(1, 1, 1, weights.x);
    sumIndirect += otherIndirect * weights.y * vec4f(1, 1, 1, weights.y);
    totals += weights;
  }
  let shares = select(vec2f(), 1 / totals, shape.w > 0);
  filtered[2 * pixel] = sumDirect * shares.x * vec4f(1, 1, 1, shares.x);
  filtered[2 * pixel + 1] = sumIndirect * shares.y * vec4f(1, 1, 1, shares.y);
}
