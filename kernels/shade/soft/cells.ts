// A cell is a square of four by four pixels. Cell (i, j) has pixel (4i, 4j) as its third in each direction, and gathers
// only those of its pixels that lie on that one's surface.
import { add } from '../../common/math';

/** CELL_SUM_SLOTS slots. */
@unmanaged
export class CellSums {
  position!: v128;
  normal!: v128;
  /** The lamps' red, green and blue that passed, then how many pixels face a lamp. */
  shadow!: v128;
  /** The light behind the blocked rays, times their blockers' red, green and blue; then that behind the open ones. */
  occlusion!: v128;
  /** Of the grey that passed: the sum of its squares, and the same if the cell were even. Then the light behind all rays. */
  more!: v128;
}

/** CELL_SLOTS slots. */
@unmanaged
export class Cell {
  position!: v128;
  normal!: v128;
  /** The share of the lamps' light that passes, then how far a shadow's edge here is too sharp for cells. */
  shadow!: v128;
  /** The share of the environment's light that arrives. */
  occlusion!: v128;
}

/** The sums of the lanes of four vectors. */
export function sumsOf(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = add(f32x4.shuffle(a, b, 0, 4, 1, 5), f32x4.shuffle(a, b, 2, 6, 3, 7));
  const cd = add(f32x4.shuffle(c, d, 0, 4, 1, 5), f32x4.shuffle(c, d, 2, 6, 3, 7));
  return add(f32x4.shuffle(ab, cd, 0, 1, 4, 5), f32x4.shuffle(ab, cd, 2, 3, 6, 7));
}
