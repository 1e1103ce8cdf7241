// Each vector holds one number of four neighbouring pixels.
import { unitRays } from '../common/lens-x4';
import { add, addScaled, dot, FAR, mul, PI, scale, splat, sub, xOf, yOf, zero, zOf } from '../common/math';
import { localDirections } from '../common/thread';
import { atan4, wrapped } from '../common/turns';
import { viewAt } from '../common/view';
import { TofDecodeJob, View } from '../generated/layout';
import {
  cosines0,
  cosines1,
  cosines2,
  EXPECTED,
  inRun,
  loadRun,
  RUN,
  sines0,
  sines1,
  sines2,
  smooth,
  VARIANCES,
  variances,
} from './tof-smooth';

/** The ranges that fit all the smoothed phases best, or 0 where even that one is off by more than `tolerances` radians. */
function unwrap(job: TofDecodeJob, tolerances: v128): v128 {
  // A frequency that is not used has no phase, and a ratio of 0.
  const ratios = scale(job.wavenumbers, 1 / xOf(job.wavenumbers));
  const perSize: f32 = 1 / dot(ratios, ratios);
  const second = v128.and(atan4(sines1, cosines1), f32x4.gt(splat(yOf(ratios)), zero()));
  const third = v128.and(atan4(sines2, cosines2), f32x4.gt(splat(zOf(ratios)), zero()));
  let turns = atan4(sines0, cosines0);
  turns = sub(turns, f32x4.floor(turns));
  let best = zero();
  let lowest = splat(FAR);
  for (let wrap = 0; wrap < job.wraps; wrap++, turns = add(turns, splat(1))) {
    const a = wrapped(addScaled(second, turns, -yOf(ratios)));
    const b = wrapped(addScaled(third, turns, -zOf(ratios)));
    // Least squares: the part of the residuals that lies along the ratios only moves the range.
    const along = addScaled(scale(a, yOf(ratios)), b, zOf(ratios));
    const shift = scale(along, perSize);
    const misfits = sub(add(mul(a, a), mul(b, b)), mul(along, shift));
    best = v128.bitselect(add(turns, shift), best, f32x4.lt(misfits, lowest));
    lowest = f32x4.pmin(lowest, misfits);
  }
  const fits = f32x4.le(scale(lowest, 4 * PI * PI), mul(tolerances, tolerances));
  return v128.and(scale(best, (2 * PI) / xOf(job.wavenumbers)), fits);
}

function amplitudesOf(cosines: v128, sines: v128): v128 {
  return f32x4.sqrt(add(mul(cosines, cosines), mul(sines, sines)));
}

function rangesAt(job: TofDecodeJob, own: usize, y: i32): v128 {
  let kept = f32x4.ge(v128.load(own, VARIANCES), zero());
  if (!v128.any_true(kept)) return zero();
  smooth(job, own, y);
  const used = popcnt(i32x4.bitmask(f32x4.gt(job.wavenumbers, zero())));
  const first = amplitudesOf(cosines0, sines0);
  const second = amplitudesOf(cosines1, sines1);
  const third = amplitudesOf(cosines2, sines2);
  const amplitudes = f32x4.div(add(add(first, second), third), splat(f32(used)));
  const slack = scale(f32x4.sqrt(variances), job.residualSigmas);
  // Light that came by many paths cancels itself more at the higher frequencies.
  const weakest = f32x4.pmin(first, f32x4.pmin(used > 1 ? second : first, used > 2 ? third : first));
  const strongest = f32x4.pmax(first, f32x4.pmax(second, third));
  kept = v128.and(kept, f32x4.gt(amplitudes, splat(job.minAmplitude)));
  kept = v128.and(kept, f32x4.ge(add(weakest, slack), scale(strongest, job.minBalance)));
  if (!v128.any_true(kept)) return zero();
  const ranges = v128.and(unwrap(job, add(splat(job.maxResidual), f32x4.div(slack, amplitudes))), kept);
  if (job.maxSurprise == 0) return ranges;
  const expected = v128.load(own, EXPECTED);
  const isNear = f32x4.le(f32x4.abs(sub(ranges, expected)), splat(job.maxSurprise));
  return v128.and(ranges, v128.and(isNear, f32x4.ne(expected, zero())));
}

function depthsOf(job: TofDecodeJob, view: View, x: i32, y: i32, ranges: v128): v128 {
  if (!v128.any_true(ranges)) return ranges;
  const rays = localDirections();
  unitRays(view, add(splat(f32(x)), f32x4(0, 1, 2, 3)), splat(f32(y)), rays);
  let depths = mul(ranges, rays.z);
  if (job.depthUnit > 0) depths = scale(f32x4.nearest(f32x4.div(depths, splat(job.depthUnit))), job.depthUnit);
  return v128.and(depths, v128.and(f32x4.ge(depths, splat(job.minDepth)), f32x4.le(depths, splat(job.maxDepth))));
}

export function tofDecode(job: TofDecodeJob, row: i32): void {
  const view = viewAt(job.views, row / job.height);
  const y = row % job.height;
  for (let first = 0; first < job.columns; first += RUN) {
    const count = min(RUN, job.columns - first);
    loadRun(job, row, first);
    // Each depth takes the place of the range expected. The steps are apart so that the processor can overlap their turns.
    for (let x = 0; x < count; x += 4) v128.store(inRun(x), rangesAt(job, inRun(x), y), EXPECTED);
    for (let x = 0; x < count; x += 4)
      v128.store(inRun(x), depthsOf(job, view, first + x, y, v128.load(inRun(x), EXPECTED)), EXPECTED);
    memory.copy(job.depth + (row * job.columns + first) * 4, inRun(0) + EXPECTED, count * 4);
  }
}
