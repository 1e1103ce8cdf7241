// The matcher keeps one cost a lane, disparity rising with the lane. `T` is u8 or u16, and all sums saturate.
// Inner loops are written out four registers at a time: in WebAssembly a turn of a loop costs as much as its work.
import { zero } from '../common/math';
import { threadIndex } from '../common/thread';
import { LANE_GROUP, MatchJob } from '../generated/layout';

/** After its lanes, a path's state has a register of full lanes to end on, and one with its smallest cost. */
export const STATE_TAIL_BYTES = 32;

/** A load waits for a store just before that it only partly overlaps, so neighbours take turns on this many lists. */
export const RIGHT_LISTS = 4;

/** The costs around a pixel's best lane, and the best sum of the right pixel that it points at. */
@unmanaged
export class Winner {
  blockBefore!: u16;
  block!: u16;
  blockAfter!: u16;
  unused!: u16;
  sumBefore!: u16;
  sum!: u16;
  sumAfter!: u16;
  rightSum!: u16;
}

export const WINNER_BYTES = i32(offsetof<Winner>());

// This thread's scratch memory, set by `claimScratch`. Its sizes come with the job, so unlike thread.ts it has no
// constant offsets. Each "row" has `lanes` costs for every pixel.
/** The last `blockHeight` rows of pixel costs, as bytes. */
export let recentRows: usize = 0;
/** Their sum. */
export let columnSums: usize = 0;
/** One row of block costs, which `sumPaths` turns into summed path costs, and one of summed tolls. */
export let costRow: usize = 0;
export let tollRow: usize = 0;
export let verticalStates: usize = 0;
export let horizontalStates: usize = 0;
/** Eight lanes of one pixel's block costs, always 16 bits each. */
export let blockWindow: usize = 0;
/** For each left pixel, its best sum. For each right pixel, backwards, the best sum that points at it. */
export let leftBest: usize = 0;
export let rightBest: usize = 0;
/** For each left pixel, the highest sum of a rival, and a `Winner`. */
export let rivalLimits: usize = 0;
export let winners: usize = 0;
/** See distance-tables.ts. */
export let distanceTables: usize = 0;
/** Full in those of the last group's lanes that are past the last disparity. */
export let spareLanes: usize = 0;

export function full(): v128 {
  return i32x4(-1, -1, -1, -1);
}

export function fill(address: usize, bytes: i32, value: v128): void {
  for (let at = 0; at < bytes; at += 16) v128.store(address + at, value);
}

/** src/stereo/cpu-passes.ts allots the memory that this divides. */
export function claimScratch<T>(job: MatchJob): void {
  const pixelBytes = job.lanes * sizeof<T>();
  const rowBytes = job.width * pixelBytes;
  recentRows = job.scratch + threadIndex * job.scratchBytes;
  const marginBytes = job.blockWidth * pixelBytes;
  columnSums = recentRows + job.blockHeight * job.width * job.lanes + marginBytes;
  costRow = columnSums + rowBytes + marginBytes;
  tollRow = costRow + rowBytes;
  verticalStates = tollRow + rowBytes;
  horizontalStates = verticalStates + 2 * (rowBytes + job.width * STATE_TAIL_BYTES);
  blockWindow = horizontalStates + 2 * (pixelBytes + STATE_TAIL_BYTES);
  spareLanes = blockWindow + 32;
  leftBest = spareLanes + LANE_GROUP * 2;
  const listBytes = (job.width * 2 + 63) & ~63;
  rivalLimits = leftBest + listBytes;
  winners = rivalLimits + listBytes;
  rightBest = winners + listBytes * (WINNER_BYTES / 2);
  distanceTables = (rightBest + RIGHT_LISTS * (listBytes + 2 * job.lanes) + 63) & ~63;
  fill(spareLanes, LANE_GROUP * 2, zero());
  for (let lane = LANE_GROUP - (job.lanes - job.disparities); lane < LANE_GROUP; lane++)
    store<T>(spareLanes + lane * sizeof<T>(), <T>-1);
}

export function splatCost<T>(value: i32): v128 {
  return sizeof<T>() == 1 ? i8x16.splat(i8(value)) : i16x8.splat(i16(value));
}

/** The smallest lane, in every lane. */
export function smallestLane<T>(costs: v128): v128 {
  costs = v128.min<T>(costs, i32x4.shuffle(costs, costs, 2, 3, 0, 1));
  costs = v128.min<T>(costs, i32x4.shuffle(costs, costs, 1, 0, 3, 2));
  costs = v128.min<T>(costs, i16x8.shuffle(costs, costs, 1, 2, 3, 4, 5, 6, 7, 0));
  if (sizeof<T>() == 2) return costs;
  return v128.min<T>(costs, i8x16.shuffle(costs, costs, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 0));
}
