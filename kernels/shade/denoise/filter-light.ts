// One step of the à-trous filter (Dammertz et al. 2010), on the direct and the indirect light at once.
import { add, mul, splat, splatX, splatY, splatZ, sub, wOf, zero } from '../../common/math';
import { FilterLightJob } from '../../generated/layout';
import { sumsOf } from '../soft/cells';

/** Scales the square of the difference between two normals. */
const NORMAL_STRICTNESS: f32 = 4;
/** A tap may miss the pixel's plane by these shares of its depth, and of the plane's rise over one step. */
const DEPTH_SLACK: f32 = 0.01;
const SLOPE_SLACK: f32 = 0.3;
/** Of a tap beside the middle one. */
const SIDE_WEIGHT: f32 = 0.667;

/** The gentler of the two slopes of the depth, so that an edge on one side does not count. */
function slopeAt(shape: usize, before: i32, after: i32): f32 {
  const back = load<f32>(shape, 12) - load<f32>(shape - before, 12);
  const ahead = load<f32>(shape + after, 12) - load<f32>(shape, 12);
  return !after || (before && abs(back) < abs(ahead)) ? back : ahead;
}

function filterPixel(job: FilterLightJob, pixel: i32, x: i32, y: i32): void {
  const spacing = job.spacing;
  const at = job.shapes + pixel * 16;
  const shape = v128.load(at);
  const direct = v128.load(job.light + pixel * 32);
  const indirect = v128.load(job.light + pixel * 32, 16);
  const slopeX = slopeAt(at, x > 0 ? 16 : 0, x + 1 < job.columns ? 16 : 0) * f32(spacing);
  const slopeY = slopeAt(at, y > 0 ? job.columns * 16 : 0, y + 1 < job.height ? job.columns * 16 : 0) * f32(spacing);
  const slack = DEPTH_SLACK * wOf(shape) + SLOPE_SLACK * (abs(slopeX) + abs(slopeY)) + 1e-9;
  const strictness = f32x4.replace_lane(splat(NORMAL_STRICTNESS), 3, 1 / (slack * slack));
  // In what follows, the lanes are the direct light, the indirect light and the shape.
  const tolerance = f32x4(job.directTolerance, job.indirectTolerance, 0, 0);
  const own = f32x4.shuffle(direct, indirect, 3, 7, 3, 7);
  let sumDirect = direct;
  let sumIndirect = indirect;
  let totals = splat(1);
  let variances = own;
  for (let down = y < spacing ? 0 : -1; down <= i32(y + spacing < job.height); down++) {
    for (let across = x < spacing ? 0 : -1; across <= i32(x + spacing < job.columns); across++) {
      if (!(down | across)) continue;
      const other = pixel + (down * job.columns + across) * spacing;
      const otherDirect = v128.load(job.light + other * 32);
      const otherIndirect = v128.load(job.light + other * 32, 16);
      const expected = f32x4.replace_lane(shape, 3, wOf(shape) + slopeX * f32(across) + slopeY * f32(down));
      const bend = sub(v128.load(job.shapes + other * 16), expected);
      const first = v128.and(sub(otherDirect, direct), i32x4(-1, -1, -1, 0));
      const second = v128.and(sub(otherIndirect, indirect), i32x4(-1, -1, -1, 0));
      const gaps = sumsOf(mul(first, first), mul(second, second), mul(mul(bend, bend), strictness), zero());
      const theirs = f32x4.shuffle(otherDirect, otherIndirect, 3, 7, 3, 7);
      const distances = f32x4.div(gaps, add(mul(add(own, theirs), tolerance), f32x4(1e-20, 1e-20, 1, 1)));
      // About exp(-distance).
      let weights = f32x4.pmax(zero(), sub(splat(1), mul(add(distances, splatZ(distances)), splat(0.25))));
      weights = mul(weights, weights);
      weights = mul(mul(weights, weights), splat(down && across ? SIDE_WEIGHT * SIDE_WEIGHT : SIDE_WEIGHT));
      sumDirect = add(sumDirect, mul(otherDirect, splatX(weights)));
      sumIndirect = add(sumIndirect, mul(otherIndirect, splatY(weights)));
      variances = add(variances, mul(theirs, mul(weights, weights)));
      totals = add(totals, weights);
    }
  }
  const shares = f32x4.div(splat(1), totals);
  variances = mul(variances, mul(shares, shares));
  v128.store(job.filtered + pixel * 32, f32x4.shuffle(mul(sumDirect, splatX(shares)), variances, 0, 1, 2, 4));
  v128.store(job.filtered + pixel * 32, f32x4.shuffle(mul(sumIndirect, splatY(shares)), variances, 0, 1, 2, 5), 16);
}

export function filterLight(job: FilterLightJob, row: i32): void {
  for (let x = 0; x < job.columns; x++) {
    const pixel = row * job.columns + x;
    if (load<f32>(job.shapes + pixel * 16, 12) > 0) filterPixel(job, pixel, x, row % job.height);
    else {
      // It sees no surface.
      v128.store(job.filtered + pixel * 32, zero());
      v128.store(job.filtered + pixel * 32, zero(), 16);
    }
  }
}
