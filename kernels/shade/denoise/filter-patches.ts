// Non-local means by variance (Rousselle, Knaus and Zwicker 2012). Taps come in opposite pairs, whose mean keeps a slope.
import { add, addScaled, least, most, mul, scale, storeVec3, sub, wOf, zero } from '../../common/math';
import { FilterPatchesJob } from '../../generated/layout';
import { greyOf, square } from './layers';

/** A pair fades out as the square of its difference from the pixel reaches this many times their variance. */
const TOLERANCE: f32 = 5;

/** How well the mean of the pixels `step` before and after a patch agrees with it. */
function weightOfPair(at: usize, stride: i32, step: i32): f32 {
  let gaps = zero();
  let own = zero();
  let theirs = zero();
  for (let down = -1; down <= 1; down++) {
    for (let across = -1; across <= 1; across++) {
      const middle = at + down * stride + across * 16;
      const pair = scale(add(v128.load(middle + step), v128.load(middle - step)), 0.5);
      const gap = sub(pair, v128.load(middle));
      const weight = f32(4 >> (abs(across) + abs(down)));
      gaps = addScaled(gaps, mul(gap, gap), weight);
      own = addScaled(own, v128.load(middle), weight);
      theirs = addScaled(theirs, pair, weight);
    }
  }
  // A noisy highlight must not spill into a clean neighbour.
  const variance = wOf(own) + least(wOf(own), wOf(theirs));
  return square(square(most(0, 1 - greyOf(gaps) / (TOLERANCE * variance + 1e-20))));
}

export function filterPatches(job: FilterPatchesJob, row: i32): void {
  const y = row % job.height;
  const stride = job.columns * 16;
  for (let x = 0; x < job.columns; x++) {
    const at = job.colors + (row * job.columns + x) * 16;
    let sum = v128.load(at);
    let total: f32 = 1;
    const isInside = min(min(x, job.columns - 1 - x), min(y, job.height - 1 - y)) >= 2;
    for (let pair = isInside && wOf(sum) > 0 ? 0 : 4; pair < 4; pair++) {
      const step = pair ? stride + (pair - 2) * 16 : 16;
      const weight = weightOfPair(at, stride, step);
      sum = addScaled(sum, add(v128.load(at + step), v128.load(at - step)), weight);
      total += 2 * weight;
    }
    storeVec3(job.radiance + ((job.firstView * job.height + row) * job.columns + x) * 12, scale(sum, 1 / total));
  }
}
