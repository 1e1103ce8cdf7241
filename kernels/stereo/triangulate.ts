import { TriangulateJob } from '../generated/layout';

export function triangulate(job: TriangulateJob, row: i32): void {
  const focalBaseline = load<f32>(job.focalBaselines + (row / job.height) * 4);
  for (let at = row * job.columns * 4, end = at + job.columns * 4; at < end; at += 4) {
    // A hole gives infinity, which is out of range.
    let depth = focalBaseline / load<f32>(job.disparity + at);
    if (job.depthUnit > 0) depth = nearest<f32>(depth / job.depthUnit) * job.depthUnit;
    store<f32>(job.depth + at, depth >= job.minDepth && depth <= job.maxDepth ? depth : 0);
  }
}
