// Semi-global matching's recurrence along one path (Hirschmüller 2008, equation 13).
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

/** One register of a path's new costs, from the old ones there and on either side. */
function stepLanes<T>(below: v128, here: v128, above: v128, p1: v128, jump: v128, best: v128, costs: usize): v128 {
  const cheapest = v128.min<T>(v128.min<T>(here, jump), v128.add_sat<T>(neighbours<T>(below, here, above), p1));
  return v128.add_sat<T>(v128.sub<T>(cheapest, best), v128.load(costs));
}

function keepLanes<T>(next: v128, state: usize, adds: bool, addend: usize, sums: usize): v128 {
  v128.store(state, next);
  if (adds) v128.store(sums, v128.add_sat<T>(next, v128.load(addend)));
  return next;
}

/** Moves a path's state on by one pixel, in place. With `adds`, its new costs and `addend` are summed into `sums`. */
export function advancePath<T>(
  state: usize,
  costs: usize,
  bytes: i32,
  p1: v128,
  p2: v128,
  adds: bool,
  addend: usize,
  sums: usize,
): void {
  const end = state + bytes;
  const before = v128.load(end, 16);
  const jump = v128.add_sat<T>(before, p2);
  let best = full();
  let below = best;
  do {
    const a = v128.load(state);
    const b = v128.load(state, 16);
    const first = keepLanes<T>(stepLanes<T>(below, a, b, p1, jump, before, costs), state, adds, addend, sums);
    const c = v128.load(state, 32);
    let next = stepLanes<T>(a, b, c, p1, jump, before, costs + 16);
    const lowBest = v128.min<T>(first, keepLanes<T>(next, state + 16, adds, addend + 16, sums + 16));
    below = v128.load(state, 48);
    const third = keepLanes<T>(
      stepLanes<T>(b, c, below, p1, jump, before, costs + 32),
      state + 32,
      adds,
      addend + 32,
      sums + 32,
    );
    next = stepLanes<T>(c, below, v128.load(state, 64), p1, jump, before, costs + 48);
    // In pairs, since the next pixel waits for the result.
    best = v128.min<T>(
      best,
      v128.min<T>(lowBest, v128.min<T>(third, keepLanes<T>(next, state + 48, adds, addend + 48, sums + 48))),
    );
    state += 64;
    costs += 64;
    addend += 64;
    sums += 64;
  } while (state < end);
  v128.store(end, smallestLane<T>(best), 16);
}
