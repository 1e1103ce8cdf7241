// From a viewpoint to the right, a facet can be hidden only by facets to its right. So a row is painted from left to
// right with no depth test (McMillan's occlusion-compatible order), and the other way for a viewpoint to the left.
import { least, most } from '../common/math';
import { ViewFacetsJob } from '../generated/layout';
import { FACET_BYTES } from './fit-facets';

/** How many cells have their centres before a place, both counted from the end at which painting starts. */
function cellsBefore(place: f32, cells: f32): i32 {
  return i32(least(most(place + 0.5, 0), cells));
}

export function viewFacets(job: ViewFacetsJob, row: i32): void {
  const shift = row < job.fieldHeight ? job.cameraShift : job.projectorShift;
  if (shift == 0) return;
  const width = job.fieldWidth;
  const facets = job.facets + (row % job.fieldHeight) * width * FACET_BYTES;
  const step = shift > 0 ? 1 : -1;
  const firstCell = job.seen + (row * job.cells + (shift > 0 ? 0 : job.cells - 1)) * 4;
  const cells = f32(job.cells);
  const cellsAPixel = job.cellsAPixel;
  const start = job.margin + 0.5;
  let painted = 0;
  for (let index = 0, column = shift > 0 ? 0 : width - 1; index < width; index++, column += step) {
    const facet = facets + column * FACET_BYTES;
    const centre = start + f32(index) - abs(shift) * load<f32>(facet);
    const half: f32 = 0.5 - 0.5 * shift * load<f32>(facet, 4);
    // A facet also fills what lies open before it, which continues the background behind an edge and past the border.
    const first = min(cellsBefore((centre - half) * cellsAPixel, cells), painted);
    const end = index == width - 1 ? job.cells : cellsBefore((centre + half) * cellsAPixel, cells);
    for (let cell = first; cell < end; cell++) store<i32>(firstCell + cell * step * 4, column);
    painted = max(painted, end);
  }
}
