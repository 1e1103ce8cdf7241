import { clampInt, scale, sub, zero } from '../common/math';
import { TofEdgesJob } from '../generated/layout';

/** A pixel with fewer neighbours on its own surface, of four, is a stray. */
const LEAST_SUPPORT = 2;

function depthBeside(job: TofEdgesJob, row: i32, x: i32, right: i32, down: i32): f32 {
  const y = row % job.height;
  const otherRow = row - y + clampInt(y + down, 0, job.height - 1);
  return load<f32>(job.source + (otherRow * job.columns + clampInt(x + right, 0, job.columns - 1)) * 4);
}

/** Whether each of four pixels is a hole already, or has all its neighbours on its own surface. Most are one or the other. */
function keepsFour(job: TofEdgesJob, first: usize): bool {
  const own = v128.load(first);
  const rowBytes = job.columns * 4;
  const left = v128.load(first - 4);
  const right = v128.load(first + 4);
  const above = v128.load(first - rowBytes);
  const below = v128.load(first + rowBytes);
  const nearest = f32x4.pmin(f32x4.pmin(left, right), f32x4.pmin(above, below));
  const farthest = f32x4.pmax(f32x4.pmax(left, right), f32x4.pmax(above, below));
  const isEven = f32x4.lt(f32x4.pmax(sub(own, nearest), sub(farthest, own)), scale(own, job.jump));
  return i32x4.all_true(v128.or(isEven, f32x4.eq(own, zero())));
}

export function tofEdges(job: TofEdgesJob, row: i32): void {
  const y = row % job.height;
  const isInside = y > 0 && y < job.height - 1;
  for (let x = 0; x < job.columns; x++) {
    const pixel = row * job.columns + x;
    if (isInside && x > 0 && x + 4 < job.columns && keepsFour(job, job.source + pixel * 4)) {
      v128.store(job.depth + pixel * 4, v128.load(job.source + pixel * 4));
      x += 3;
      continue;
    }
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
