import { UnprojectJob } from './generated/layout';
import { addScaled, storeVec3, zero } from './math';
import { pixelRay, viewAt } from './view';

export function unproject(job: UnprojectJob, row: i32): void {
  const view = viewAt(job.views, row / job.height);
  const y = f32(row % job.height);
  for (let x = 0; x < job.columns; x++) {
    const pixel = row * job.columns + x;
    const depth = load<f32>(job.depth + pixel * 4);
    storeVec3(job.points + pixel * 12, depth > 0 ? addScaled(view.origin, pixelRay(view, f32(x), y), depth) : zero());
  }
}
