// Semi-global matching's recurrence (Hirschmüller 2008, equation 13). A workgroup walks one line of the image, each
// invocation holding a quad of the path's costs, with one barrier a pixel. What they share is kept in two or three
// copies used in turn, so that none is read and written between the same two barriers.

override QUADS = LANES / 4;
const NONE = 0xffffffffu;

/** Two copies of each quad's first and last lane, with a spare entry at both ends: see `edgeOf`. */
var<workgroup> edges: array<vec2u, 2 * (QUADS + 2)>;
var<workgroup> pathBest: array<atomic<u32>, 3>;
var<workgroup> winner: array<atomic<u32>, 3>;
var<workgroup> rival: array<atomic<u32>, 3>;
/** The best sum that points at each right pixel in reach, in a ring: see `ringPlace`. */
var<workgroup> rightBest: array<u32, LANES>;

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

fn edgeOf(quad: i32, turn: i32) -> i32 { return (turn & 1) * (QUADS + 2) + quad + 1; }

/** Neighbouring invocations are four pixels apart, and so get neighbouring words, in different banks of the memory. */
fn ringPlace(x: i32) -> i32 { return (x & 3) * QUADS + (x >> 2) % QUADS; }

/** What a step of the walk needs from memory. It is asked for a turn ahead, so that the barrier hides the wait. */
struct Step { costs: vec2u, pathCosts: vec2u, sums: vec2u, contrast: i32 }

/** A row between two sets of paths takes the tolls of the one above. */
fn pathPixel(at: vec2i) -> vec2i { return at - vec2i(0, at.y % job.height % job.pathSpacing); }

fn stepAt(at: vec2i, stride: vec2i, quad: i32) -> Step {
  let path = pathPixel(at);
  let y = path.y % job.height;
  let before = clamp(vec2i(at.x, y) - stride * vec2i(1, job.pathSpacing), vec2i(), vec2i(job.width, job.height) - 1);
  let top = leftRow(path.y) - y;
  let contrast = sourceByte((top + y) * job.width + at.x) - sourceByte((top + before.y) * job.width + before.x);
  let cell = bandPixel(at.x, at.y) * QUADS + quad;
  var earlier = vec2u();
  if (DIRECTION != FROM_ABOVE) { earlier = sums[cell]; }
  return Step(costs[cell], costs[bandPixel(at.x, path.y) * QUADS + quad], earlier, contrast);
}

fn inPathUnits(words: vec2u, quad: i32) -> vec4u {
  let cost = (unpackQuad(words) * u32(job.costScale)) >> vec4u(8);
  return select(cost, vec4u(u32(job.costLimit)), 4 * quad + vec4i(0, 1, 2, 3) >= vec4i(job.disparities));
}

fn shareState(state: vec4u, quad: i32, turn: i32) {
  edges[edgeOf(quad, turn)] = state.xw;
  let best = subgroupMin(smallestOf4(state));
  if (subgroupElect()) { atomicMin(&pathBest[turn % 3], best); }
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
  let bestRival = subgroupMin(smallestOf4(select(vec4u(NONE), totalBefore, isApart)));
  let best = subgroupMin(smallestOf4((total << vec4u(16)) | vec4u(lanes)));
  if (subgroupElect()) {
    atomicMin(&rival[now], bestRival);
    if (x >= 0) { atomicMin(&winner[now], best); }
  }
  for (var lane = 0; lane < 4 && x >= 0; lane++) {
    let place = ringPlace(x + LANES - lanes[lane]);
    rightBest[place] = min(rightBest[place], total[lane]);
  }
  if (quad != 0) { return; }
  if (x >= 0) {
    peaks[3 * bandPixel(x, row) + 2] = rightBest[ringPlace(x)];
    rightBest[ringPlace(x)] = NONE;
  }
  if (turn >= 1 && x >= -1) { peaks[3 * bandPixel(x + 1, row)] = winnerBefore; }
  if (turn >= 2) { peaks[3 * bandPixel(x + 2, row) + 1] = atomicLoad(&rival[before]); }
  atomicStore(&winner[(turn + 1) % 3], NONE);
  atomicStore(&rival[(turn + 1) % 3], NONE);
}

fn startLine(quad: i32) {
  for (var lane = 0; lane < 4; lane++) { rightBest[lane * QUADS + quad] = NONE; }
  if (quad != 0) { return; }
  for (var copy = 0; copy < 3; copy++) {
    atomicStore(&pathBest[copy], NONE);
    atomicStore(&winner[copy], NONE);
    edges[edgeOf(-1, copy)] = vec2u(u32(job.costLimit));
    edges[edgeOf(QUADS, copy)] = vec2u(u32(job.costLimit));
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
  var next = stepAt(walk.first, walk.stride, quad);

  for (var turn = 0; turn < walk.length + select(0, 2, DIRECTION == FROM_RIGHT); turn++) {
    workgroupBarrier();
    let at = walk.first + walk.stride * turn;
    let totalBefore = total;
    if (turn < walk.length) {
      let here = next;
      if (turn + 1 < walk.length) { next = stepAt(at + walk.stride, walk.stride, quad); }
      if (walk.stride.y == 0 || pathPixel(at).y == at.y) {
        let best = atomicLoad(&pathBest[(turn + 2) % 3]);
        let below = vec4u(edges[edgeOf(quad - 1, turn + 1)].y, state.xyz);
        let above = vec4u(state.yzw, edges[edgeOf(quad + 1, turn + 1)].x);
        // A jump in disparity costs less where the image has an edge.
        let jump = u32(select(job.p2, job.p2AtEdge, abs(here.contrast) > job.edgeContrast));
        toll = min(min(state, vec4u(best + jump)), min(below, above) + u32(job.p1)) - best;
        state = min(toll + inPathUnits(here.pathCosts, quad), limit);
      }
      shareState(state, quad, turn);
      total = min(toll + inPathUnits(here.costs, quad) + unpackQuad(here.sums), limit);
      if (turn >= walk.warmUp) { sums[bandPixel(at.x, at.y) * QUADS + quad] = packQuad(total); }
    }
    if (DIRECTION == FROM_RIGHT) { notePeaks(at.x, at.y, turn, quad, total, totalBefore); }
  }
  if (walk.goesOn) { carry[walk.first.x * QUADS + quad] = state; }
}
