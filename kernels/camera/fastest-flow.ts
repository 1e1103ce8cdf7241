import { dot, FAR, length, splat, sub, zero } from '../common/math';
import { FastestFlowJob } from '../generated/layout';

export function fastestFlow(job: FastestFlowJob, row: i32): void {
  const size = job.tileSize;
  const tilesDown = (job.cellsDown + size - 1) / size;
  const flow = job.flow + (row / tilesDown) * job.cellsDown * job.cellsAcross * 8;
  const top = (row % tilesDown) * size;
  for (let tile = 0; tile < job.columns; tile++) {
    let fastest = zero();
    let most: f32 = 0;
    let low = splat(FAR);
    let high = splat(-FAR);
    for (let y = max(top - size, 0); y < min(top + 2 * size, job.cellsDown); y++) {
      for (let x = max((tile - 1) * size, 0); x < min((tile + 2) * size, job.cellsAcross); x++) {
        const moved = v128.load64_zero(flow + (y * job.cellsAcross + x) * 8);
        low = f32x4.pmin(low, moved);
        high = f32x4.pmax(high, moved);
        if (dot(moved, moved) <= most) continue;
        most = dot(moved, moved);
        fastest = moved;
      }
    }
    v128.store(job.fastest + (row * job.columns + tile) * 16, f32x4.replace_lane(fastest, 2, length(sub(high, low))));
  }
}
