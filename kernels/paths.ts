// Semi-global matching's recurrence along one path (Hirschmüller 2008, equation 13).
import { MatchJob } from './generated/layout';
import { zero } from './math';
import { fill, full, smallestLane, splatCost, STATE_TAIL_BYTES } from './volume';

export function stateBytes<T>(job: MatchJob): i32 {
  return job.lanes * sizeof<T>() + STATE_TAIL_BYTES;
}

export function startPath<T>(job: MatchJob, state: usize): void {
  fill(state, stateBytes<T>(job), zero());
  v128.store(state + job.lanes * sizeof<T>(), full());
}

/** The penalty for a jump in disparity between two pixels. It is lower where the image has an edge. */
export function jumpPenalty<T>(job: MatchJob, pixel: usize, previous: usize): v128 {
  const contrast = abs(i32(load<u8>(pixel)) - i32(load<u8>(previous)));
  return splatCost<T>(select(job.p2AtEdge, job.p2, contrast > job.edgeContrast));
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
  const previousBest = v128.load(state + bytes, 16);
  const jump = v128.add_sat<T>(previousBest, p2);
  let best = full();
  let below = best;
  let here = v128.load(state);
  for (let at = 0; at < bytes; at += 16) {
    const above = v128.load(state + at, 16);
    const cheapest = v128.min<T>(v128.min<T>(here, jump), v128.add_sat<T>(neighbours<T>(below, here, above), p1));
    const next = v128.add_sat<T>(v128.sub<T>(cheapest, previousBest), v128.load(costs + at));
    v128.store(state + at, next);
    if (adds) v128.store(sums + at, v128.add_sat<T>(next, v128.load(addend + at)));
    best = v128.min<T>(best, next);
    below = here;
    here = above;
  }
  v128.store(state + bytes, smallestLane<T>(best), 16);
}
