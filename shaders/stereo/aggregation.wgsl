// Semi-global matching's recurrence (Hirschmüller 2008, equation 13). A workgroup walks one line of the image, each
// invocation holding a quad of the path's costs, with one barrier a pixel. What they share is kept in two or three
// copies used in turn, so that none is read and written between the same two barriers.

override QUADS = LANES / 4;
const MAX_QUADS = 128;
const NONE = 0xffffffffu;

/** Each quad's first and last lane, with a spare entry at both ends. */
var<workgroup> edges: array<array<vec2u, MAX_QUADS + 2>, 2>;
var<workgroup> pathBest: array<atomic<u32>, 3>;
var<workgroup> winner: array<atomic<u32>, 3>;
var<workgroup> rival: array<atomic<u32>, 3>;
/** The best sum that points at each right pixel in reach, in a ring. */
var<workgroup> rightBest: array<u32, 4 * MAX_QUADS>;

struct Line {
  first: vec2i,
  stride: vec2i,
  length: i32,
  /** Pixels at the start that only settle the path. */
  warmUp: i32,
  /** Whether the path comes from another band, and goes on to one. */
  continues: bool,
  goesOn: bool,
}

fn lineOf(group: vec2i) -> Line {
  if (DIRECTION == FROM_LEFT) { return Line(vec2i(0, job.start + group.y), vec2i(1, 0), job.width, 0, false, false); }
  if (DIRECTION == FROM_RIGHT) { return Line(vec2i(job.width - 1, job.start + group.y), vec2i(-1, 0), job.width, 0, false, false); }
  let start = job.start + group.y / job.strips * job.height + group.y % job.strips * job.stripRows;
  let imageTop = start - start % job.height;
  let end = min(imageTop + job.height, job.bottom);
  if (job.paths == 3) {
    let top = max(start - WARM_UP_ROWS, imageTop);
    return Line(vec2i(group.x, top), vec2i(0, 1), min(start + job.stripRows, end) - top, start - top, false, false);
  }
  let above = start > imageTop;
  let below = end < imageTop + job.height;
  if (DIRECTION == FROM_ABOVE) { return Line(vec2i(group.x, start), vec2i(0, 1), end - start, 0, above, below); }
  return Line(vec2i(group.x, end - 1), vec2i(0, -1), end - start, 0, below, above);
}

fn smallestOf4(quad: vec4u) -> u32 { return min(min(quad.x, quad.y), min(quad.z, quad.w)); }

/** The penalty for a jump in disparity between two pixels. It is lower where the image has an edge. */
fn jumpPenalty(at: vec2i, stride: vec2i) -> u32 {
  let y = at.y % job.height;
  let before = clamp(vec2i(at.x, y) - stride * vec2i(1, job.pathSpacing), vec2i(), vec2i(job.width, job.height) - 1);
  let top = leftRow(at.y) - y;
  let contrast = abs(sourceByte((top + y) * job.width + at.x) - sourceByte((top + before.y) * job.width + before.x));
  return u32(select(job.p2, job.p2AtEdge, contrast > job.edgeContrast));
}

fn costAt(at: vec2i, quad: i32) -> vec4u {
  let cost = (unpackQuad(costs[bandPixel(at.x, at.y) * QUADS + quad]) * u32(job.costScale)) >> vec4u(8);
  return select(cost, vec4u(u32(job.costLimit)), 4 * quad + vec4i(0, 1, 2, 3) >= vec4i(job.disparities));
}

fn shareState(state: vec4u, quad: i32, turn: i32) {
  edges[turn & 1][quad + 1] = state.xw;
  atomicMin(&pathBest[turn % 3], smallestOf4(state));
  if (quad == 0) { atomicStore(&pathBest[(turn + 1) % 3], NONE); }
}

/**
 * The last path also finds, for each pixel: (best sum << 16 | its lane), the best sum of the lanes not next to that,
 * and the best sum that points at right pixel x - shift. Each takes a barrier, so they trail the walk by two pixels.
 */
fn notePeaks(x: i32, row: i32, turn: i32, quad: i32, total: vec4u, totalBefore: vec4u) {
  let lanes = 4 * quad + vec4i(0, 1, 2, 3);
  let now = turn % 3;
  let before = (turn + 2) % 3;
  let winnerBefore = atomicLoad(&winner[before]);
  let isApart = abs(lanes - i32(winnerBefore & 0xffff)) > vec4i(1);
  atomicMin(&rival[now], smallestOf4(select(vec4u(NONE), totalBefore, isApart)));
  if (x >= 0) {
    atomicMin(&winner[now], smallestOf4((total << vec4u(16)) | vec4u(lanes)));
    let places = (x + LANES - lanes) % LANES;
    for (var lane = 0; lane < 4; lane++) { rightBest[places[lane]] = min(rightBest[places[lane]], total[lane]); }
  }
  if (quad != 0) { return; }
  if (x >= 0) {
    peaks[3 * bandPixel(x, row) + 2] = rightBest[x % LANES];
    rightBest[x % LANES] = NONE;
  }
  if (turn >= 1 && x >= -1) { peaks[3 * bandPixel(x + 1, row)] = winnerBefore; }
  if (turn >= 2) { peaks[3 * bandPixel(x + 2, row) + 1] = atomicLoad(&rival[before]); }
  atomicStore(&winner[(turn + 1) % 3], NONE);
  atomicStore(&rival[(turn + 1) % 3], NONE);
}

fn startLine(quad: i32) {
  for (var lane = 0; lane < 4; lane++) { rightBest[4 * quad + lane] = NONE; }
  if (quad != 0) { return; }
  for (var copy = 0; copy < 3; copy++) {
    atomicStore(&pathBest[copy], NONE);
    atomicStore(&winner[copy], NONE);
    edges[copy & 1][0] = vec2u(u32(job.costLimit));
    edges[copy & 1][QUADS + 1] = vec2u(u32(job.costLimit));
  }
}

@compute @workgroup_size(QUADS)
fn followPaths(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
  let walk = lineOf(vec2i(group.xy) + vec2i(0, job.firstRow));
  let quad = i32(index);
  let limit = vec4u(u32(job.costLimit));
  var state = vec4u();
  var toll = vec4u();
  var total = vec4u();
  if (walk.continues) { state = carry[walk.first.x * QUADS + quad]; }
  startLine(quad);
  workgroupBarrier();
  // As if it were the turn before the first.
  shareState(state, quad, 5);

  for (var turn = 0; turn < walk.length + select(0, 2, DIRECTION == FROM_RIGHT); turn++) {
    workgroupBarrier();
    let at = walk.first + walk.stride * turn;
    let totalBefore = total;
    if (turn < walk.length) {
      let cell = bandPixel(at.x, at.y) * QUADS + quad;
      // A row between two sets of paths takes the tolls of the one above.
      let pathAt = at - vec2i(0, at.y % job.height % job.pathSpacing);
      if (walk.stride.y == 0 || pathAt.y == at.y) {
        let best = atomicLoad(&pathBest[(turn + 2) % 3]);
        let below = vec4u(edges[(turn + 1) & 1][quad].y, state.xyz);
        let above = vec4u(state.yzw, edges[(turn + 1) & 1][quad + 2].x);
        toll = min(min(state, vec4u(best + jumpPenalty(pathAt, walk.stride))), min(below, above) + u32(job.p1)) - best;
        state = min(toll + costAt(pathAt, quad), limit);
      }
      shareState(state, quad, turn);
      total = state;
      if (pathAt.y != at.y) { total = min(toll + costAt(at, quad), limit); }
      if (DIRECTION != FROM_ABOVE) { total = min(total + unpackQuad(sums[cell]), limit); }
      if (turn >= walk.warmUp) { sums[cell] = packQuad(total); }
    }
    if (DIRECTION == FROM_RIGHT) { notePeaks(at.x, at.y, turn, quad, total, totalBefore); }
  }
  if (walk.goesOn) { carry[walk.first.x * QUADS + quad] = state; }
}
