import { clampInt } from '../common/math';
import { TofEdgesJob } from '../generated/layout';

/** A pixel with fewer neighbours on its own surface, of four, is a stray. */
const LEAST_SUPPORT = 2;

export function tofEdges(job: TofEdgesJob, row: i32): void {
  const y = row % job.height;
  for (let x = 0; x < job.columns; x++) {
    const pixel = row * job.columns + x;
    const own = load<f32>(job.source + pixel * 4);
    let support = 0;
    let isAtStep = false;
    for (let side = 0; side < 4; side++) {
      const step = 2 * (side & 1) - 1;
      const offset =
        side < 2
          ? clampInt(x + step, 0, job.columns - 1) - x
          : (clampInt(y + step, 0, job.height - 1) - y) * job.columns;
      const other = load<f32>(job.source + (pixel + offset) * 4);
      if (other <= 0) continue;
      if (abs(other - own) <= job.jump * max(own, other)) support++;
      else if (other < own || job.nearSide) isAtStep = true;
    }
    store<f32>(job.depth + pixel * 4, support >= LEAST_SUPPORT && !isAtStep ? own : 0);
  }
}
