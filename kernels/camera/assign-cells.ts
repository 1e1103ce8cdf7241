import { clampInt, FAR } from '../common/math';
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
    for (const end = min((before + 2) * size - (size >> 1), job.columns); x < end; x++) {
      const own = rangeAt(job.range, row * job.columns + x);
      let best = upper + left;
      let least = abs<f32>(rangeAt(job.cellRange, best) - own);
      for (let corner = 1; corner < 4; corner++) {
        const cell = (corner & 2 ? lower : upper) + (corner & 1 ? right : left);
        const apart = abs<f32>(rangeAt(job.cellRange, cell) - own);
        best = select(cell, best, apart <= least);
        least = select(apart, least, apart <= least);
      }
      store<i32>(job.cells + (row * job.columns + x) * 4, best);
    }
  }
}
