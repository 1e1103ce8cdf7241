// The bilateral filter of a time-of-flight camera, for four neighbouring pixels at once. The readings around a run of a
// row are first turned into planes, with a float for each pixel.
import { add, addScaled, FAR, mul, splat, sub, zero } from '../common/math';
import { dotX4, inverseOf, oneMinus } from '../common/math-x4';
import { rowScratch } from '../common/thread';
import { storeTransposed } from '../common/transpose';
import { TofDecodeJob } from '../generated/layout';
import { PHASOR_BYTES, SINES } from './tof-light';

/** Readings that differ by far fewer variances than this differ by noise alone. */
const NOISE_ALLOWANCE: f32 = 100;

export const RUN = 64;
/** More than the filter's reach. */
const MARGIN = 4;
const PLANE = (RUN + 2 * MARGIN) * 4;
// After the planes of a reading's eight numbers, a line has the sum of its parts' squares: FAR for a lost pixel.
const SINE_PLANES = 4 * PLANE;
export const VARIANCES = 3 * PLANE;
export const EXPECTED = 7 * PLANE;
const SIZES = 8 * PLANE;
const LINE = 9 * PLANE;

// Set by `smooth`: the parts at each frequency.
export let cosines0: v128 = zero();
export let cosines1: v128 = zero();
export let cosines2: v128 = zero();
export let sines0: v128 = zero();
export let sines1: v128 = zero();
export let sines2: v128 = zero();
export let variances: v128 = zero();

/** Where a pixel of the run is, in its own line's first plane. */
export function inRun(index: i32): usize {
  return rowScratch() + MARGIN * LINE + (MARGIN + index) * 4;
}

/** Fills one line of planes from a row's readings, around the run that starts at column `first`. */
function loadLine(line: usize, readings: usize, first: i32, columns: i32): void {
  for (let x = first - MARGIN, at = line - MARGIN * 4; x < min(first + RUN, columns) + MARGIN; x += 4, at += 16) {
    const start = min(max(x, 0), columns - 1);
    const a = readings + start * PHASOR_BYTES;
    const b = readings + min(start + 1, columns - 1) * PHASOR_BYTES;
    const c = readings + min(start + 2, columns - 1) * PHASOR_BYTES;
    const d = readings + min(start + 3, columns - 1) * PHASOR_BYTES;
    storeTransposed(at, PLANE, v128.load(a), v128.load(b), v128.load(c), v128.load(d));
    const sines = at + SINE_PLANES;
    storeTransposed(sines, PLANE, v128.load(a, SINES), v128.load(b, SINES), v128.load(c, SINES), v128.load(d, SINES));
    const sizes = add(productsOf(at, at), productsOf(sines, sines));
    const isInImage = i32x4.lt_u(i32x4.add(i32x4.splat(x), i32x4(0, 1, 2, 3)), i32x4.splat(columns));
    const isKept = v128.and(isInImage, f32x4.ge(v128.load(at, VARIANCES), zero()));
    v128.store(at, v128.bitselect(sizes, splat(FAR), isKept), SIZES);
  }
}

export function loadRun(job: TofDecodeJob, row: i32, first: i32): void {
  const y = row % job.height;
  for (let down = max(-job.radius, -y); down <= min(job.radius, job.height - 1 - y); down++)
    loadLine(inRun(0) + down * LINE, job.readings + (row + down) * job.columns * PHASOR_BYTES, first, job.columns);
}

function tapOf(job: TofDecodeJob, offset: i32): v128 {
  return v128.load32_splat(changetype<usize>(job) + abs(offset) * 4, offsetof<TofDecodeJob>('taps'));
}

/** A neighbour counts for less the more it differs, and not at all past the pixel's own size. `own` is from `inRun`. */
export function smooth(job: TofDecodeJob, own: usize, y: i32): void {
  const ownSizes = v128.load(own, SIZES);
  const limits = addScaled(ownSizes, v128.load(own, VARIANCES), NOISE_ALLOWANCE);
  // Kept from so small that a lost neighbour's gap would overflow, and so large that the products would be denormal.
  const perLimits = inverseOf(f32x4.pmin(f32x4.pmax(limits, splat(1e-8)), splat(1e20)));
  const highest = oneMinus(mul(ownSizes, perLimits));
  const radius = job.radius;
  let c0 = zero();
  let c1 = zero();
  let c2 = zero();
  let s0 = zero();
  let s1 = zero();
  let s2 = zero();
  let weights = zero();
  let squares = zero();
  for (let down = max(-radius, -y), last = min(radius, job.height - 1 - y); down <= last; down++) {
    const rowTap = tapOf(job, down);
    for (let right = -radius, other = own + down * LINE - radius * 4; right <= radius; right++, other += 4) {
      const shared = add(productsOf(own, other), productsOf(own + SINE_PLANES, other + SINE_PLANES));
      const gaps = sub(v128.load(other, SIZES), add(shared, shared));
      const likeness = f32x4.pmax(sub(highest, mul(gaps, perLimits)), zero());
      let weight = mul(mul(rowTap, tapOf(job, right)), mul(likeness, likeness));
      if (other == own) weight = splat(job.ownWeight);
      c0 = add(c0, mul(v128.load(other), weight));
      c1 = add(c1, mul(v128.load(other, PLANE), weight));
      c2 = add(c2, mul(v128.load(other, 2 * PLANE), weight));
      s0 = add(s0, mul(v128.load(other, SINE_PLANES), weight));
      s1 = add(s1, mul(v128.load(other, SINE_PLANES + PLANE), weight));
      s2 = add(s2, mul(v128.load(other, SINE_PLANES + 2 * PLANE), weight));
      weights = add(weights, weight);
      squares = add(squares, mul(weight, weight));
    }
  }
  const shares = inverseOf(weights);
  cosines0 = mul(c0, shares);
  cosines1 = mul(c1, shares);
  cosines2 = mul(c2, shares);
  sines0 = mul(s0, shares);
  sines1 = mul(s1, shares);
  sines2 = mul(s2, shares);
  variances = mul(mul(v128.load(own, VARIANCES), squares), mul(shares, shares));
}

/** The dot products of two readings over three planes. */
function productsOf(a: usize, b: usize): v128 {
  return dotX4(
    v128.load(a),
    v128.load(a, PLANE),
    v128.load(a, 2 * PLANE),
    v128.load(b),
    v128.load(b, PLANE),
    v128.load(b, 2 * PLANE),
  );
}
