// Removes small connected patches of disparity, by a lock-free union-find (Playne and Hawick 2018).
// A pixel's parent never comes after it, so trees cannot loop however the invocations interleave.

/** Each pixel first points at the start of its run within a piece of the row this long. */
const PIECE = 32;

fn isLinked(a: i32, b: i32) -> bool {
  return disparity[a] != 0 && disparity[b] != 0 && abs(i32(disparity[a]) - i32(disparity[b])) <= job.tolerance;
}

/** Halves the path as it climbs, for whoever comes next. */
fn rootOf(pixel: u32) -> u32 {
  var here = pixel;
  var parent = atomicLoad(&parents[here]);
  while (parent != here) {
    let grandparent = atomicLoad(&parents[parent]);
    if (grandparent != parent) { atomicMin(&parents[here], grandparent); }
    here = parent;
    parent = grandparent;
  }
  return here;
}

fn join(first: i32, second: i32) {
  var pair = vec2u(vec2i(first, second));
  while (pair.x != pair.y) {
    let roots = vec2u(rootOf(pair.x), rootOf(pair.y));
    let low = min(roots.x, roots.y);
    let high = max(roots.x, roots.y);
    // If another invocation gave `high` a parent meanwhile, that parent still has to be joined.
    let displaced = atomicMin(&parents[high], low);
    pair = vec2u(low, select(displaced, low, displaced == high));
  }
}

@compute @workgroup_size(64)
fn removeIslands(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns) { return; }
  let pixel = row * job.columns + x;
  if (job.phase == 0) {
    var start = pixel;
    while (start > pixel - x % PIECE && isLinked(start, start - 1)) { start--; }
    atomicStore(&parents[pixel], u32(start));
    atomicStore(&sizes[pixel], 0);
  } else if (job.phase == 1) {
    let linkedLeft = x > 0 && isLinked(pixel, pixel - 1);
    if (linkedLeft && x % PIECE == 0) { join(pixel, pixel - 1); }
    let above = pixel - job.columns;
    if (row % job.height > 0 && isLinked(pixel, above)) {
      let alreadyJoined = linkedLeft && isLinked(above, above - 1) && isLinked(pixel - 1, above - 1);
      if (!alreadyJoined) { join(pixel, above); }
    }
  } else {
    let root = rootOf(u32(pixel));
    // Counting stops at the limit, so that a large patch's pixels do not all queue for one word.
    if (atomicLoad(&sizes[root]) < u32(job.minSize)) {
      if (job.phase == 2) { atomicAdd(&sizes[root], 1); } else { disparity[pixel] = 0; }
    }
  }
  checkLoops();
}
