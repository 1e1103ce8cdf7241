// Semi-global matching's recurrence along one path (Hirschmüller 2008, equation 13). A path's cost is the pixel's own
// plus a toll, which is what it costs to get there. The tolls are summed apart, so that neighbouring rows can share them.
import { zero } from '../common/math';
import { MatchJob } from '../generated/layout';
import { fill, full, smallestLane, splatCost, STATE_TAIL_BYTES } from './cost-volume';

export function stateBytes<T>(job: MatchJob): i32 {
  return job.lanes * sizeof<T>() + STATE_TAIL_BYTES;
}

export function startPath<T>(job: MatchJob, state: usize): void {
  fill(state, stateBytes<T>(job), zero());
  v128.store(state + job.lanes * sizeof<T>(), full());
}

/** For each pixel, the penalty for a jump in disparity from `previous`. It is lower where the image has an edge. */
export function findJumpPenalties<T>(
  job: MatchJob,
  pixels: usize,
  previous: usize,
  from: i32,
  to: i32,
  target: usize,
): void {
  const flatLimit = i8x16.splat(i8(min(job.edgeContrast, 255)));
  const onFlat = splatCost<T>(job.p2);
  const atEdge = splatCost<T>(job.p2AtEdge);
  for (let x = from; x < to; x += 16) {
    const a = v128.load(pixels + x);
    const b = v128.load(previous + x);
    const isFlat = i8x16.le_u(i8x16.sub(i8x16.max_u(a, b), i8x16.min_u(a, b)), flatLimit);
    const at = target + x * sizeof<T>();
    if (sizeof<T>() == 1) v128.store(at, v128.bitselect(onFlat, atEdge, isFlat));
    else {
      v128.store(at, v128.bitselect(onFlat, atEdge, i16x8.extend_low_i8x16_s(isFlat)));
      v128.store(at, v128.bitselect(onFlat, atEdge, i16x8.extend_high_i8x16_s(isFlat)), 16);
    }
  }
}

/** Each lane's smaller neighbour. */
function neighbours<T>(below: v128, here: v128, above: v128): v128 {
  if (sizeof<T>() == 2) {
    return i16x8.min_u(
      i16x8.shuffle(below, here, 7, 8, 9, 10, 11, 12, 13, 14),
      i16x8.shuffle(here, above, 1, 2, 3, 4, 5, 6, 7, 8),
    );
  }
  return i8x16.min_u(
    i8x16.shuffle(below, here, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30),
    i8x16.shuffle(here, above, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16),
  );
}

/** What one register of a path adds to a pixel's own costs, from the old costs there and on either side. */
function tollOf<T>(below: v128, here: v128, above: v128, p1: v128, jump: v128, best: v128): v128 {
  return v128.sub<T>(
    v128.min<T>(v128.min<T>(here, jump), v128.add_sat<T>(neighbours<T>(below, here, above), p1)),
    best,
  );
}

// What `advancePath` does with a path's tolls.
export const KEEP = 0;
export const ADD = 1;

/** Returns the path's new costs. */
function payToll<T>(toll: v128, state: usize, costs: usize, use: i32, tolls: usize, offset: usize): v128 {
  const next = v128.add_sat<T>(toll, v128.load(costs + offset));
  v128.store(state + offset, next);
  v128.store(tolls + offset, use == ADD ? v128.add_sat<T>(toll, v128.load(tolls + offset)) : toll);
  return next;
}

/** Moves a path's state on by one pixel, in place. */
export function advancePath<T>(
  state: usize,
  costs: usize,
  bytes: i32,
  p1: v128,
  p2: v128,
  use: i32,
  tolls: usize,
): void {
  const end = state + bytes;
  const before = v128.load(end, 16);
  const jump = v128.add_sat<T>(before, p2);
  let best = full();
  let below = best;
  do {
    const a = v128.load(state);
    const b = v128.load(state, 16);
    const first = payToll<T>(tollOf<T>(below, a, b, p1, jump, before), state, costs, use, tolls, 0);
    const c = v128.load(state, 32);
    const second = payToll<T>(tollOf<T>(a, b, c, p1, jump, before), state, costs, use, tolls, 16);
    below = v128.load(state, 48);
    const third = payToll<T>(tollOf<T>(b, c, below, p1, jump, before), state, costs, use, tolls, 32);
    const above = v128.load(state, 64);
    const fourth = payToll<T>(tollOf<T>(c, below, above, p1, jump, before), state, costs, use, tolls, 48);
    // In pairs, since the next pixel waits for the result.
    best = v128.min<T>(best, v128.min<T>(v128.min<T>(first, second), v128.min<T>(third, fourth)));
    state += 64;
    costs += 64;
    tolls += 64;
  } while (state < end);
  v128.store(end, smallestLane<T>(best), 16);
}
