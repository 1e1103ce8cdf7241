import { clampInt, FAR, splat, sub } from '../common/math';
import { AssignCellsJob } from '../generated/layout';

/** The sky has a range of 0. */
export function rangeAt(ranges: usize, index: i32): f32 {
  const range = load<f32>(ranges + index * 4);
  return range > 0 ? range : FAR;
}

export function assignCells(job: AssignCellsJob, row: i32): void {
  const size = job.cellSize;
  const firstCell = (row / job.height) * job.cellsDown * job.cellsAcross;
  const above = ((row % job.height) + (size >> 1)) / size - 1;
  const upper = firstCell + clampInt(above, 0, job.cellsDown - 1) * job.cellsAcross;
  const lower = firstCell + clampInt(above + 1, 0, job.cellsDown - 1) * job.cellsAcross;
  for (let x = 0, before = -1; x < job.columns; before++) {
    const left = clampInt(before, 0, job.cellsAcross - 1);
    const right = min(before + 1, job.cellsAcross - 1);
    const ranges = f32x4(
      rangeAt(job.cellRange, upper + left),
      rangeAt(job.cellRange, upper + right),
      rangeAt(job.cellRange, lower + left),
      rangeAt(job.cellRange, lower + right),
    );
    for (const end = min((before + 2) * size - (size >> 1), job.columns); x < end; x++) {
      const apart = f32x4.abs(sub(ranges, splat(rangeAt(job.range, row * job.columns + x))));
      const pairs = f32x4.pmin(apart, f32x4.shuffle(apart, apart, 1, 0, 3, 2));
      const corner =
        31 - clz(i32x4.bitmask(f32x4.eq(apart, f32x4.pmin(pairs, f32x4.shuffle(pairs, pairs, 2, 3, 0, 1)))));
      const best = select(lower, upper, corner & 2) + select(right, left, corner & 1);
      store<i32>(job.cells + (row * job.columns + x) * 4, best);
    }
  }
}
