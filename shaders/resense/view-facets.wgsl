// From a viewpoint to the right, a facet can be hidden only by facets to its right. So a row is painted from left to
// right with no depth test (McMillan's occlusion-compatible order), and the other way for a viewpoint to the left.

/** How many cells have their centres before a place, both counted from the end at which painting starts. */
fn cellsBefore(place: f32) -> i32 { return i32(clamp(place * job.cellsAPixel + 0.5, 0, f32(job.cells))); }

@compute @workgroup_size(1, 32)
fn viewFacets(@builtin(global_invocation_id) id: vec3u) {
  let row = i32(id.y) + job.firstRow;
  let shift = select(job.projectorShift, job.cameraShift, row < job.fieldHeight);
  if (row >= job.rows || shift == 0) { return; }
  let last = job.fieldWidth - 1;
  var painted = 0;
  for (var index = 0; index <= last; index++) {
    let column = select(last - index, index, shift > 0);
    let facet = facets[(row % job.fieldHeight) * job.fieldWidth + column];
    let centre = job.margin + 0.5 + f32(index) - abs(shift) * facet.x;
    let half = 0.5 - 0.5 * shift * facet.y;
    // A facet also fills what lies open before it, which continues the background behind an edge and past the border.
    let end = select(cellsBefore(centre + half), job.cells, index == last);
    for (var cell = min(cellsBefore(centre - half), painted); cell < end; cell++) {
      seen[row * job.cells + select(job.cells - 1 - cell, cell, shift > 0)] = column;
    }
    painted = max(painted, end);
  }
  checkLoops();
}
