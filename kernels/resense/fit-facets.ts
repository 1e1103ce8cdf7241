import { least, most, vec3 } from '../common/math';
import { FitFacetsJob } from '../generated/layout';

export const FACET_BYTES = 16;
/** Three pixels in a line are a surface up to this many times steeper than two are trusted to be. */
const STEEPER_IF_STRAIGHT: f32 = 4;
/** Keeps every point of a facet in front of the camera. */
const STEEPEST_OF_ALL: f32 = 0.5;

/** At an edge the slope comes from the smoother side alone, so that no facet reaches across it. */
function slopeOf(job: FitFacetsJob, before: f32, height: f32, after: f32): f32 {
  const rise = height - before;
  const next = after - height;
  const gentler = abs(rise) < abs(next) ? rise : next;
  const isStraight = abs(next - rise) <= most(job.roundingStep * height, abs(gentler));
  const slope: f32 = isStraight ? 0.5 * (rise + next) : gentler;
  const limit = least(isStraight ? job.steepest * STEEPER_IF_STRAIGHT : job.steepest, STEEPEST_OF_ALL);
  return abs(slope) <= limit * height ? slope : 0;
}

export function fitFacets(job: FitFacetsJob, row: i32): void {
  const columns = job.columns;
  const pitch = columns * 4;
  const hasAbove = row > 0;
  const hasBelow = row < job.rows - 1;
  for (let x = 0; x < columns; x++) {
    const pixel = row * columns + x;
    const at = job.heights + pixel * 4;
    const height = load<f32>(at);
    const across = slopeOf(job, x > 0 ? load<f32>(at - 4) : 0, height, x < columns - 1 ? load<f32>(at + 4) : 0);
    const down = slopeOf(job, hasAbove ? load<f32>(at - pitch) : 0, height, hasBelow ? load<f32>(at + pitch) : 0);
    v128.store(job.facets + pixel * FACET_BYTES, vec3(height, across, down));
  }
}
