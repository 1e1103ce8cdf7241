import { pixelRay } from '../common/lens';
import {
  add,
  addScaled,
  dot,
  FAR,
  largestOf3,
  length,
  most,
  mul,
  PI,
  scale,
  smallestOf3,
  splat,
  sub,
  vec3,
  wOf,
  xOf,
  yOf,
  zero,
  zOf,
} from '../common/math';
import { viewAt } from '../common/view';
import { TofDecodeJob } from '../generated/layout';

/** Readings that differ by far fewer variances than this differ by noise alone. */
const NOISE_ALLOWANCE: f32 = 100;

// Set by `smooth`.
let cosines: v128 = zero();
let sines: v128 = zero();
let variance: f32 = 0;

function tapOf(job: TofDecodeJob, offset: i32): f32 {
  const taps = job.taps;
  const distance = abs(offset);
  return distance == 0 ? xOf(taps) : distance == 1 ? yOf(taps) : distance == 2 ? zOf(taps) : wOf(taps);
}

/** A bilateral filter: a neighbour counts for less the more it differs, and not at all past the pixel's own size. */
function smooth(job: TofDecodeJob, own: usize, x: i32, y: i32): void {
  const ownCosines = v128.load(own);
  const ownSines = v128.load(own, 16);
  const limit = dot(ownCosines, ownCosines) + dot(ownSines, ownSines) + NOISE_ALLOWANCE * wOf(ownCosines);
  const perLimit: f32 = 1 / most(limit, 1e-20);
  let cosineSum = zero();
  let sineSum = zero();
  let weights: f32 = 0;
  let squares: f32 = 0;
  for (let down = max(-job.radius, -y); down <= min(job.radius, job.height - 1 - y); down++) {
    const rowTap = tapOf(job, down);
    for (let right = max(-job.radius, -x); right <= min(job.radius, job.columns - 1 - x); right++) {
      const other = own + (down * job.columns + right) * 32;
      if (load<f32>(other, 12) < 0) continue;
      const cosineGap = sub(v128.load(other), ownCosines);
      const sineGap = sub(v128.load(other, 16), ownSines);
      const likeness = most(1 - (dot(cosineGap, cosineGap) + dot(sineGap, sineGap)) * perLimit, 0);
      const weight = other == own ? job.ownWeight : rowTap * tapOf(job, right) * likeness * likeness;
      cosineSum = addScaled(cosineSum, v128.load(other), weight);
      sineSum = addScaled(sineSum, v128.load(other, 16), weight);
      weights += weight;
      squares += weight * weight;
    }
  }
  cosines = scale(cosineSum, 1 / weights);
  sines = scale(sineSum, 1 / weights);
  variance = (wOf(ownCosines) * squares) / (weights * weights);
}

/** How far each phase is from that of `range`, within half a turn. */
function residuals(job: TofDecodeJob, phases: v128, range: f32): v128 {
  const turns = scale(addScaled(phases, job.wavenumbers, -range), 1 / (2 * PI));
  return scale(sub(turns, f32x4.nearest(turns)), 2 * PI);
}

/** The range that fits all the phases best, or 0 if even that one fits badly. */
function unwrap(job: TofDecodeJob, phases: v128, tolerance: f32): f32 {
  const first = xOf(phases) < 0 ? xOf(phases) + 2 * PI : xOf(phases);
  let best: f32 = 0;
  let lowest = FAR;
  for (let wrap = 0; wrap < job.wraps; wrap++) {
    let range: f32 = (first + 2 * PI * f32(wrap)) / xOf(job.wavenumbers);
    range += dot(residuals(job, phases, range), job.wavenumbers) / dot(job.wavenumbers, job.wavenumbers);
    const misfit = length(residuals(job, phases, range));
    if (misfit < lowest) {
      lowest = misfit;
      best = range;
    }
  }
  return lowest <= tolerance ? best : 0;
}

function depthAt(job: TofDecodeJob, row: i32, x: i32): f32 {
  const pixel = row * job.columns + x;
  if (load<f32>(job.readings + pixel * 32, 12) < 0) return 0;
  smooth(job, job.readings + pixel * 32, x, row % job.height);
  const used = v128.and(f32x4.gt(job.wavenumbers, zero()), splat(1));
  const amplitudes = f32x4.sqrt(add(mul(cosines, cosines), mul(sines, sines)));
  const amplitude = dot(amplitudes, used) / dot(used, used);
  const slack = job.residualSigmas * sqrt<f32>(variance);
  // Light that came by many paths cancels itself more at the higher frequencies.
  const weakest = smallestOf3(addScaled(amplitudes, sub(splat(1), used), FAR));
  if (amplitude <= job.minAmplitude || weakest + slack < job.minBalance * largestOf3(amplitudes)) return 0;
  const phases = vec3(
    Mathf.atan2(xOf(sines), xOf(cosines)),
    Mathf.atan2(yOf(sines), yOf(cosines)),
    Mathf.atan2(zOf(sines), zOf(cosines)),
  );
  const range = unwrap(job, mul(phases, used), job.maxResidual + slack / amplitude);
  if (job.maxSurprise > 0) {
    const expected = load<f32>(job.expected + pixel * 4);
    if (expected == 0 || abs(range - expected) > job.maxSurprise) return 0;
  }
  const view = viewAt(job.views, row / job.height);
  const ray = pixelRay(view, f32(x), f32(row % job.height));
  const depth = (range * dot(ray, view.forward)) / length(ray);
  return job.depthUnit > 0 ? nearest<f32>(depth / job.depthUnit) * job.depthUnit : depth;
}

export function tofDecode(job: TofDecodeJob, row: i32): void {
  for (let x = 0; x < job.columns; x++) {
    const depth = depthAt(job, row, x);
    store<f32>(job.depth + (row * job.columns + x) * 4, depth >= job.minDepth && depth <= job.maxDepth ? depth : 0);
  }
}
