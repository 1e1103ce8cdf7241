/** Guesses what a depth image leaves out. Images here hold 1 / depth, which is linear on a plane; 0 is unknown. */
import type { Intrinsics } from '../core/intrinsics.js';

/** A surface is taken to break where it would be steeper than this tangent, about 85 degrees, to the line of sight. */
const MAX_SLOPE = 12;
/** Nor does it break at steps under this share of the depth, which may be the input's noise or rounding. */
const MIN_STEP = 0.01;
/** The background is continued far enough for a second camera or a projector this many metres to the side. */
const SIDESTEP = 0.12;

/** Tells whether two pixels, some way apart, lie on one surface. */
export function surfaceTest({ fx }: Intrinsics): (a: number, b: number, pixelsApart?: number) => boolean {
  return (a, b, pixelsApart = 1) =>
    Math.abs(a - b) <= Math.min(a, b) * Math.max(MIN_STEP, (MAX_SLOPE * pixelsApart) / fx);
}

/** Calls `visit` for each run of chosen pixels that has an unchosen pixel at one end or both; -1 is the border. */
function forEachGap(
  { width, height }: Intrinsics,
  chosen: (pixel: number) => boolean,
  visit: (first: number, count: number, stride: number, before: number, after: number) => void,
): void {
  for (const [lines, lineStride, length, stride] of [
    [height, width, width, 1],
    [width, 1, height, width],
  ]) {
    for (let line = 0; line < lines; line++) {
      const at = (index: number): number => (index < 0 || index >= length ? -1 : line * lineStride + index * stride);
      for (let start = 0; start < length; start++) {
        let end = start;
        while (end < length && chosen(at(end))) end++;
        if (end > start && end - start < length) visit(at(start), end - start, stride, at(start - 1), at(end));
        start = end;
      }
    }
  }
}

/** Fills holes up to `size` pixels across, in place. A hole along an edge is shared out between its two sides. */
export function closeSmallHoles(inverse: Float32Array, intrinsics: Intrinsics, size: number): void {
  const joined = surfaceTest(intrinsics);
  const known = inverse.slice();
  const shortestGap = new Uint16Array(inverse.length).fill(size + 1);
  forEachGap(
    intrinsics,
    (pixel) => known[pixel] === 0,
    (first, count, stride, before, after) => {
      const a = known[before < 0 ? after : before];
      const b = known[after < 0 ? before : after];
      const bridged = joined(a, b, Math.sqrt(count + 1));
      for (let index = 0, pixel = first; index < count; index++, pixel += stride) {
        if (count >= shortestGap[pixel]) continue;
        shortestGap[pixel] = count;
        const along = (index + 1) / (count + 1);
        inverse[pixel] = bridged ? a + (b - a) * along : along < 0.5 ? a : b;
      }
    },
  );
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
  const joined = surfaceTest(intrinsics);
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
  forEachGap(intrinsics, isClear, (first, count, stride, before, after) => {
    const a = inverse[before < 0 ? after : before];
    const b = inverse[after < 0 ? before : after];
    if (stride !== 1 || !a || !b) return;
    for (let index = 0; index < count; index++) {
      const across = a + ((b - a) * (index + 1)) / (count + 1);
      behind[first + index] = Math.min(across, inverse[first + index] * (1 - MIN_STEP / 2));
    }
  });
  return behind;
}
