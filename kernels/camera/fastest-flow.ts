import { dot, zero } from '../common/math';
import { FastestFlowJob } from '../generated/layout';

export function fastestFlow(job: FastestFlowJob, row: i32): void {
  const size = job.tileSize;
  const tilesDown = (job.cellsDown + size - 1) / size;
  const flow = job.flow + (row / tilesDown) * job.cellsDown * job.cellsAcross * 8;
  const top = (row % tilesDown) * size;
  for (let tile = 0; tile < job.columns; tile++) {
    let fastest = zero();
    let most: f32 = 0;
    for (let y = max(top - size, 0); y < min(top + 2 * size, job.cellsDown); y++) {
      for (let x = max((tile - 1) * size, 0); x < min((tile + 2) * size, job.cellsAcross); x++) {
        const moved = v128.load64_zero(flow + (y * job.cellsAcross + x) * 8);
        if (dot(moved, moved) <= most) continue;
        most = dot(moved, moved);
        fastest = moved;
      }
    }
    v128.store64_lane(job.fastest + (row * job.columns + tile) * 8, fastest, 0);
  }
}
