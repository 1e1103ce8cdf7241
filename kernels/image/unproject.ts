import { isWide, pixelOrigin, pixelRay } from '../common/lens';
import { addScaled, dot, length, storeVec3, zero } from '../common/math';
import { viewOfRow } from '../common/view';
import { UnprojectJob } from '../generated/layout';

export function unproject(job: UnprojectJob, row: i32): void {
  const view = viewOfRow(job.views, row, job.height);
  const y = f32(row % job.height);
  for (let x = 0; x < job.columns; x++) {
    const pixel = row * job.columns + x;
    const depth = load<f32>(job.depth + pixel * 4);
    let point = zero();
    if (depth > 0) {
      const ray = pixelRay(view, f32(x), y);
      const unit: f32 = job.byRange ? length(ray) : isWide(view) ? dot(ray, view.forward) : 1;
      if (unit > 0) point = addScaled(pixelOrigin(view, f32(x), y), ray, depth / unit);
    }
    storeVec3(job.points + pixel * 12, point);
  }
}
