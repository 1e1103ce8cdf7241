import { GrowRegionsJob } from '../generated/layout';

function nearestValue(job: GrowRegionsJob, pixel: i32, x: i32, y: i32): f32 {
  if (x < job.left || x >= job.right || y < job.top || y >= job.bottom) return 0;
  for (let step = 0; step <= job.reach; step++) {
    for (let side = 0; side < 4; side++) {
      const along = side & 1 ? step : -step;
      const column = side < 2 ? x + along : x;
      const row = side < 2 ? y : y + along;
      if (column < 0 || column >= job.columns || row < 0 || row >= job.height) continue;
      const value = load<f32>(job.source + (pixel + (row - y) * job.columns + column - x) * 4);
      if (value > 0) return value;
    }
  }
  return 0;
}

export function growRegions(job: GrowRegionsJob, row: i32): void {
  for (let x = 0, pixel = row * job.columns; x < job.columns; x++, pixel++)
    store<f32>(job.grown + pixel * 4, nearestValue(job, pixel, x, row % job.height));
}
