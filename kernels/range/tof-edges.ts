import { clampInt } from '../common/math';
import { TofEdgesJob } from '../generated/layout';

/** A pixel with fewer neighbours on its own surface, of four, is a stray. */
const LEAST_SUPPORT = 2;

function depthBeside(job: TofEdgesJob, row: i32, x: i32, right: i32, down: i32): f32 {
  const y = row % job.height;
  const otherRow = row - y + clampInt(y + down, 0, job.height - 1);
  return load<f32>(job.source + (otherRow * job.columns + clampInt(x + right, 0, job.columns - 1)) * 4);
}

export function tofEdges(job: TofEdgesJob, row: i32): void {
  for (let x = 0; x < job.columns; x++) {
    const pixel = row * job.columns + x;
    const own = load<f32>(job.source + pixel * 4);
    let support = 0;
    let isAtStep = false;
    for (let side = 0; side < 4; side++) {
      const step = 2 * (side & 1) - 1;
      const right = side < 2 ? step : 0;
      const next = depthBeside(job, row, x, right, step - right);
      // A mixed pixel between two surfaces may be a hole already.
      const other = next > 0 ? next : depthBeside(job, row, x, 2 * right, 2 * (step - right));
      if (other <= 0) continue;
      if (abs(other - own) <= (next > 0 ? job.jump : 2 * job.jump) * max(own, other)) support++;
      else if (other < own || job.nearSide) isAtStep = true;
    }
    store<f32>(job.depth + pixel * 4, support >= LEAST_SUPPORT && !isAtStep ? own : 0);
  }
}
