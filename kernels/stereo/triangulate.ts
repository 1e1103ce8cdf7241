import { scale, splat } from '../common/math';
import { TriangulateJob } from '../generated/layout';

function depthsAt(job: TriangulateJob, focalBaseline: v128, at: usize): v128 {
  // A hole gives infinity, which is out of range.
  let depths = f32x4.div(focalBaseline, v128.load(job.disparity + at));
  if (job.depthUnit > 0) depths = scale(f32x4.nearest(f32x4.div(depths, splat(job.depthUnit))), job.depthUnit);
  return v128.and(depths, v128.and(f32x4.ge(depths, splat(job.minDepth)), f32x4.le(depths, splat(job.maxDepth))));
}

export function triangulate(job: TriangulateJob, row: i32): void {
  const focalBaseline = v128.load32_splat(job.focalBaselines + (row / job.height) * 4);
  const end = (row + 1) * job.columns * 4;
  let at = row * job.columns * 4;
  for (; at + 16 <= end; at += 16) v128.store(job.depth + at, depthsAt(job, focalBaseline, at));
  for (; at < end; at += 4) v128.store32_lane(job.depth + at, depthsAt(job, focalBaseline, at), 0);
}
