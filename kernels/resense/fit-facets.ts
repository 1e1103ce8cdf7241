import { add, least, mul, scale, splat, sub, zero } from '../common/math';
import { FitFacetsJob } from '../generated/layout';

export const FACET_BYTES = 16;
/** Three pixels in a line are a surface up to this many times steeper than two are trusted to be. */
const STEEPER_IF_STRAIGHT: f32 = 4;
/** Keeps every point of a facet in front of the camera. */
const STEEPEST_OF_ALL: f32 = 0.5;

/** At an edge the slope comes from the smoother side alone, so that no facet reaches across it. */
function slopesOf(job: FitFacetsJob, before: v128, heights: v128, after: v128): v128 {
  const rise = sub(heights, before);
  const next = sub(after, heights);
  const gentler = v128.bitselect(rise, next, f32x4.lt(f32x4.abs(rise), f32x4.abs(next)));
  const leeway = f32x4.pmax(scale(heights, job.roundingStep), f32x4.abs(gentler));
  const isStraight = f32x4.le(f32x4.abs(sub(next, rise)), leeway);
  const slopes = v128.bitselect(scale(add(rise, next), 0.5), gentler, isStraight);
  const limits = v128.bitselect(
    splat(least(job.steepest * STEEPER_IF_STRAIGHT, STEEPEST_OF_ALL)),
    splat(least(job.steepest, STEEPEST_OF_ALL)),
    isStraight,
  );
  return v128.and(slopes, f32x4.le(f32x4.abs(slopes), mul(limits, heights)));
}

/** Four pixels at a time. What lies outside the image is empty space. */
export function fitFacets(job: FitFacetsJob, row: i32): void {
  const columns = job.columns;
  const pitch = columns * 4;
  for (let x = 0; x < columns; x += 4) {
    const pixel = row * columns + x;
    const at = job.heights + pixel * 4;
    const heights = v128.load(at);
    const xs = i32x4.add(i32x4.splat(x), i32x4(0, 1, 2, 3));
    const left = v128.and(v128.load(at - 4), i32x4.gt_s(xs, zero()));
    const right = v128.and(v128.load(at + 4), i32x4.lt_s(xs, i32x4.splat(columns - 1)));
    const above = row > 0 ? v128.load(at - pitch) : zero();
    const below = row < job.rows - 1 ? v128.load(at + pitch) : zero();
    const across = slopesOf(job, left, heights, right);
    const down = slopesOf(job, above, heights, below);

    const low = f32x4.shuffle(heights, across, 0, 4, 1, 5);
    const high = f32x4.shuffle(heights, across, 2, 6, 3, 7);
    const facet = job.facets + pixel * FACET_BYTES;
    v128.store(facet, f32x4.shuffle(low, down, 0, 1, 4, 4));
    if (x + 1 < columns) v128.store(facet, f32x4.shuffle(low, down, 2, 3, 5, 5), FACET_BYTES);
    if (x + 2 < columns) v128.store(facet, f32x4.shuffle(high, down, 0, 1, 6, 6), 2 * FACET_BYTES);
    if (x + 3 < columns) v128.store(facet, f32x4.shuffle(high, down, 2, 3, 7, 7), 3 * FACET_BYTES);
  }
}
