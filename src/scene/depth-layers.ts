/** Guesses what a depth image leaves out. Images here hold 1 / depth, which is linear on a plane; 0 is unknown. */
import type { Intrinsics } from '../core/intrinsics.js';
import { clamp } from '../core/vector.js';

/** A surface is taken to break where it would be steeper than this tangent, about 85 degrees, to the line of sight. */
export const MAX_SLOPE = 12;
/** Nor does it break at steps under this share of the depth, which may be the input's noise or rounding. */
export const MIN_STEP = 0.01;
/** The background is continued far enough for a second camera or a projector this many metres to the side. */
const SIDESTEP = 0.12;

/** Tells whether two pixels, some way apart, lie on one surface. */
function surfaceTest({ fx }: Intrinsics): (a: number, b: number, pixelsApart: number) => boolean {
  return (a, b, pixelsApart) => Math.abs(a - b) <= Math.min(a, b) * Math.max(MIN_STEP, (MAX_SLOPE * pixelsApart) / fx);
}

/** However large the pixels, surfaces that differ by more than this share of their depth do not meet. */
const MAX_STEP = 0.03;

/** Tells whether two depths in nearly one direction belong to one surface. */
export function meetingTest({ fx }: Intrinsics): (a: number, b: number) => boolean {
  const tolerance = clamp((MAX_SLOPE * Math.SQRT2) / fx, MIN_STEP, MAX_STEP);
  return (a, b) => Math.abs(a - b) <= Math.min(a, b) * tolerance;
}

/** The slope at a pixel between two others, as in kernels/resense/fit-facets.ts: at an edge, that of the smoother side. */
export function slopeOf(before: number, inverse: number, after: number, focal: number): number {
  const [rise, next] = [inverse - before, after - inverse];
  const gentler = Math.abs(rise) < Math.abs(next) ? rise : next;
  const isStraight = Math.abs(next - rise) <= Math.max(MIN_STEP * inverse, Math.abs(gentler));
  const slope = isStraight ? (rise + next) / 2 : gentler;
  const limit = Math.min(Math.max(MIN_STEP, MAX_SLOPE / focal) * (isStraight ? 4 : 1), 0.5);
  return Math.abs(slope) <= limit * inverse ? slope : 0;
}

/** Stands for the sky while holes are closed: it is known, and joins nothing. */
const SKY = 1e-20;
/** The default for `closeHoles`, as an angle: 16 px for a D415. */
const SMALL_HOLE_RADIANS = 0.018;
/** Anything nearer would be inside the camera. */
const NEAREST_METRES = 1e-4;

/** Fills holes up to `size` pixels across, in place. A hole along an edge is shared out between its two sides. */
function closeSmallHoles(inverse: Float32Array, intrinsics: Intrinsics, size: number): void {
  const { width, height } = intrinsics;
  const joined = surfaceTest(intrinsics);
  /** For each hole, the shortest gap that it has been filled across. 0 marks a known pixel. */
  const gaps = new Uint16Array(inverse.length);
  for (let pixel = 0; pixel < gaps.length; pixel++) if (inverse[pixel] === 0) gaps[pixel] = size + 1;

  function close(first: number, stride: number, place: number, length: number): void {
    let count = 1;
    while (count <= size && place + count < length && gaps[first + count * stride]) count++;
    if (count > size || count === length) return;
    const [before, after] = [first - stride, first + count * stride];
    const a = inverse[place > 0 ? before : after];
    const b = inverse[place + count < length ? after : before];
    const bridged = joined(a, b, Math.sqrt(count + 1));
    for (let index = 0, pixel = first; index < count; index++, pixel += stride) {
      if (count >= gaps[pixel]) continue;
      gaps[pixel] = count;
      const along = (index + 1) / (count + 1);
      inverse[pixel] = bridged ? a + (b - a) * along : along < 0.5 ? a : b;
    }
  }
  for (let y = 0, pixel = 0; y < height; y++)
    for (let x = 0; x < width; x++, pixel++)
      if (gaps[pixel] && (x === 0 || !gaps[pixel - 1])) close(pixel, 1, x, width);
  for (let pixel = 0; pixel < gaps.length; pixel++)
    if (gaps[pixel] && (pixel < width || !gaps[pixel - width])) close(pixel, width, Math.floor(pixel / width), height);
}

/** Fills `inverse` from metres, and closes its small holes. Infinity is sky, which is no hole. */
export function invertDepth(
  metres: Float32Array,
  intrinsics: Intrinsics,
  closeHoles = Math.min(Math.round(SMALL_HOLE_RADIANS * intrinsics.fx), 256),
  inverse: Float32Array = new Float32Array(metres.length),
): Float32Array {
  let [hasHoles, hasSky] = [false, false];
  for (let pixel = 0; pixel < metres.length; pixel++) {
    const depth = metres[pixel];
    if (depth === Infinity) {
      inverse[pixel] = SKY;
      hasSky = true;
    } else if (depth > NEAREST_METRES) inverse[pixel] = 1 / depth;
    else {
      inverse[pixel] = 0;
      hasHoles = true;
    }
  }
  if (hasHoles && closeHoles > 0) closeSmallHoles(inverse, intrinsics, closeHoles);
  if (hasSky) for (let pixel = 0; pixel < inverse.length; pixel++) if (inverse[pixel] < 2 * SKY) inverse[pixel] = 0;
  return inverse;
}

/**
 * A second layer: the background continued behind each foreground edge, and behind clear objects. A camera beside
 * the first would otherwise look into a void there.
 */
export function hiddenBackground(
  inverse: Float32Array,
  intrinsics: Intrinsics,
  isClear: (pixel: number) => boolean,
): Float32Array {
  const { width, fx } = intrinsics;
  const joined = meetingTest(intrinsics);
  const behind = new Float32Array(inverse.length);
  const continueUnder = (edge: number, step: number): void => {
    const far = inverse[edge];
    const column = edge % width;
    const reach = Math.min(
      Math.ceil((inverse[edge + step] - far) * fx * SIDESTEP),
      step > 0 ? width - 1 - column : column,
    );
    for (let pixel = edge + step, done = 0; done < reach && inverse[pixel] > far; pixel += step, done++) {
      if (!joined(inverse[pixel], far)) behind[pixel] = behind[pixel] ? Math.min(behind[pixel], far) : far;
    }
  };
  for (let pixel = 0; pixel + 1 < inverse.length; pixel++) {
    const [left, right] = [inverse[pixel], inverse[pixel + 1]];
    if (!left || !right || (pixel + 1) % width === 0 || joined(left, right)) continue;
    if (left < right) continueUnder(pixel, 1);
    else continueUnder(pixel + 1, -1);
  }
  for (let first = 0; first < inverse.length; first++) {
    if (!isClear(first)) continue;
    const rowEnd = first - (first % width) + width;
    let end = first + 1;
    while (end < rowEnd && isClear(end)) end++;
    const [before, after] = [first % width ? inverse[first - 1] : undefined, end < rowEnd ? inverse[end] : undefined];
    const [a, b] = [before ?? after, after ?? before];
    for (let pixel = first; a && b && pixel < end; pixel++) {
      const across = a + ((b - a) * (pixel - first + 1)) / (end - first + 1);
      behind[pixel] = Math.min(across, inverse[pixel] * (1 - MIN_STEP / 2));
    }
    first = end - 1;
  }
  return behind;
}
