// Sums each pixel's paths, and finds the best sum of each left pixel and of each right one.
import { MatchJob } from '../generated/layout';
import { costRow, fill, full, leftBest, RIGHT_LISTS, rightBest, smallestLane } from './cost-volume';

/** Every path has the pixel's own cost once. The sum is offered to the right pixel that it points at. */
function sumLanes<T>(paths: i32, costs: usize, tolls: usize, right: usize, offset: usize): v128 {
  const cost = v128.load(costs + offset);
  const twice = v128.add_sat<T>(cost, cost);
  const sums = v128.add_sat<T>(v128.add_sat<T>(v128.load(tolls + offset), twice), paths == 4 ? twice : cost);
  v128.store(costs + offset, sums);
  v128.store(right + offset, v128.min<T>(sums, v128.load(right + offset)));
  return sums;
}

function sumPixel<T>(paths: i32, costs: usize, bytes: i32, tolls: usize, right: usize): v128 {
  const end = costs + bytes;
  let best = full();
  do {
    const low = v128.min<T>(sumLanes<T>(paths, costs, tolls, right, 0), sumLanes<T>(paths, costs, tolls, right, 16));
    const high = v128.min<T>(sumLanes<T>(paths, costs, tolls, right, 32), sumLanes<T>(paths, costs, tolls, right, 48));
    best = v128.min<T>(best, v128.min<T>(low, high));
    costs += 64;
    tolls += 64;
    right += 64;
  } while (costs < end);
  return best;
}

/** Replaces the block costs in `costRow` with the sums, and fills `leftBest` and `rightBest`. */
export function sumPaths<T>(job: MatchJob, tolls: usize): void {
  const bytes = job.lanes * sizeof<T>();
  const listBytes = (job.width * sizeof<T>() + bytes + 15) & ~15;
  const hasFour = job.paths == 4;
  const lists = rightBest;
  fill(lists, RIGHT_LISTS * listBytes, full());
  let bests = leftBest;
  let costs = costRow;
  for (
    let backwards = job.width - 1;
    backwards >= 0;
    backwards--, costs += bytes, tolls += bytes, bests += sizeof<T>()
  ) {
    const right = lists + (backwards & (RIGHT_LISTS - 1)) * listBytes + backwards * sizeof<T>();
    const best = hasFour ? sumPixel<T>(4, costs, bytes, tolls, right) : sumPixel<T>(3, costs, bytes, tolls, right);
    v128.store_lane<T>(bests, smallestLane<T>(best), 0);
  }
  for (let list = 1; list < RIGHT_LISTS; list++)
    for (let at = lists; at < lists + listBytes; at += 16)
      v128.store(at, v128.min<T>(v128.load(at), v128.load(at + list * listBytes)));
}
