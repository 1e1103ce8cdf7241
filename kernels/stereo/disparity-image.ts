// Disparity between the matcher and `disparityToFloat`: 16 bits a pixel, with a border of holes around each image.
import { DISPARITY_BORDER } from '../generated/layout';

/** Bytes from one row to the next. */
export function disparityPitch(width: i32): i32 {
  return (((width + 7) & ~7) + 2 * DISPARITY_BORDER) * 2;
}

/** The first pixel of a row, counting rows through all the stacked images. */
export function disparityRow(images: usize, row: i32, width: i32, height: i32): usize {
  const borderRows = (2 * (row / height) + 1) * DISPARITY_BORDER;
  return images + (row + borderRows) * disparityPitch(width) + DISPARITY_BORDER * 2;
}

export function isHole(disparities: v128): v128 {
  return i16x8.eq(disparities, i32x4(0, 0, 0, 0));
}

export function isWithin(a: v128, b: v128, tolerance: v128): v128 {
  return i16x8.le_u(i16x8.sub(i16x8.max_u(a, b), i16x8.min_u(a, b)), tolerance);
}
