// Semi-global matching that streams down the image, so that its working set stays in the cache.
// Three paths (from the left, the right and above) need nothing more. Four need both vertical paths done first.
import { clampInt } from '../common/math';
import { rowScratch } from '../common/thread';
import { MatchJob, WARM_UP_ROWS } from '../generated/layout';
import { ADD, advancePath, findJumpPenalties, KEEP, startPath, stateBytes } from './aggregation';
import { slideBlock, startBlock, sumBlocks } from './block-costs';
import { codeRow, planeCount } from './census';
import {
  claimScratch,
  costRow,
  horizontalStates,
  splatCost,
  STATE_TAIL_BYTES,
  tollRow,
  verticalStates,
} from './cost-volume';
import { disparityRow } from './disparity-image';
import { sumPaths } from './path-sums';
import { chooseDisparities } from './winner-takes-all';

function imageRow(job: MatchJob, pair: i32, y: i32): usize {
  return job.source + (2 * pair * job.height + clampInt(y, 0, job.height - 1)) * job.width;
}

function startVerticalPaths<T>(job: MatchJob, states: usize, from: i32, to: i32): void {
  for (let x = from; x < to; x++) startPath<T>(job, states + x * stateBytes<T>(job));
}

function findVerticalPenalties<T>(job: MatchJob, pair: i32, y: i32, step: i32, from: i32, to: i32): void {
  findJumpPenalties<T>(job, imageRow(job, pair, y), imageRow(job, pair, y - step), from, to, rowScratch());
}

/** Takes the vertical paths of columns `from` to `to` on to the row of `costRow`, with its penalties. */
function advanceVerticalPaths<T>(job: MatchJob, states: usize, from: i32, to: i32, use: i32, tolls: usize): void {
  const bytes = job.lanes * sizeof<T>();
  const p1 = splatCost<T>(job.p1);
  let state = states + from * stateBytes<T>(job);
  let penalty = rowScratch() + from * sizeof<T>();
  const toTolls = tolls - costRow;
  for (let costs = costRow + from * bytes, end = costRow + to * bytes; costs < end; costs += bytes) {
    const p2 = v128.load_splat<T>(penalty);
    if (use == ADD) advancePath<T>(state, costs, bytes, p1, p2, ADD, costs + toTolls);
    else advancePath<T>(state, costs, bytes, p1, p2, KEEP, costs + toTolls);
    state += bytes + STATE_TAIL_BYTES;
    penalty += sizeof<T>();
  }
}

function verticalTolls<T>(job: MatchJob, pair: i32, y: i32): usize {
  return job.vertical + (pair * job.height + y) * job.width * job.lanes * sizeof<T>();
}

/** Sweeps columns `from` to `to` down and then up, and sums both paths' tolls into `job.vertical`. */
function sumVerticalPaths<T>(job: MatchJob, pair: i32, from: i32, to: i32): void {
  const blockFrom = max(from - (job.blockWidth >> 1) - 1, 0);
  const blockTo = min(to + (job.blockWidth >> 1), job.width);
  for (let step = 1; step >= -1; step -= 2) {
    let y = step > 0 ? 0 : job.height - 1;
    startBlock<T>(job, pair, y, step, blockFrom, blockTo);
    startVerticalPaths<T>(job, verticalStates, from, to);
    for (; u32(y) < u32(job.height); y += step) {
      slideBlock<T>(job, pair, y + step * (job.blockHeight >> 1), blockFrom, blockTo);
      sumBlocks<T>(job, from, to);
      findVerticalPenalties<T>(job, pair, y, step, from, to);
      advanceVerticalPaths<T>(job, verticalStates, from, to, step > 0 ? KEEP : ADD, verticalTolls<T>(job, pair, y));
    }
  }
}

/** Adds the tolls of the paths from the left and from the right. They go at once, so that neither waits for itself. */
function sweepAcross<T>(job: MatchJob, pixels: usize, tolls: usize): void {
  const bytes = job.lanes * sizeof<T>();
  const p1 = splatCost<T>(job.p1);
  const fromLeft = horizontalStates;
  const fromRight = fromLeft + stateBytes<T>(job);
  const toTolls = tolls - costRow;
  // A path's first step has no use for its penalty.
  findJumpPenalties<T>(job, pixels, pixels - 1, 0, job.width, rowScratch());
  startPath<T>(job, fromLeft);
  startPath<T>(job, fromRight);
  let leftPenalty = rowScratch();
  let rightPenalty = leftPenalty + job.width * sizeof<T>();
  for (
    let left = costRow, end = left + job.width * bytes, right = end - bytes;
    left < end;
    left += bytes, right -= bytes
  ) {
    advancePath<T>(fromLeft, left, bytes, p1, v128.load_splat<T>(leftPenalty), ADD, left + toTolls);
    advancePath<T>(fromRight, right, bytes, p1, v128.load_splat<T>(rightPenalty), ADD, right + toTolls);
    leftPenalty += sizeof<T>();
    rightPenalty -= sizeof<T>();
  }
}

function chooseRow<T>(job: MatchJob, pair: i32, y: i32): void {
  const codes = codeRow(job.codes, 2 * pair * job.height + y, job.bits, job.pitch);
  const contrasts = codes + planeCount(job.bits) * job.pitch;
  chooseDisparities<T>(job, contrasts, disparityRow(job.disparity, pair * job.height + y, job.width, job.height));
}

/** The row at which a strip's downward paths start. */
function topOfStrip(job: MatchJob, strip: i32): i32 {
  return max(strip * job.stripRows - WARM_UP_ROWS, 0);
}

/** Leaves the tolls in `tollRow`. A strip warms up over the end of the one before, so they take turns on two states. */
function followDownwardPaths<T>(job: MatchJob, pair: i32, y: i32, from: i32, to: i32): void {
  findVerticalPenalties<T>(job, pair, y, job.pathSpacing, 0, job.width);
  const newest = min(y + WARM_UP_ROWS, to - 1) / job.stripRows;
  for (let strip = newest; strip >= max(y, from) / job.stripRows; strip--) {
    const states = verticalStates + (strip & 1) * job.width * stateBytes<T>(job);
    if (y < topOfStrip(job, strip)) continue;
    if (y == topOfStrip(job, strip)) startVerticalPaths<T>(job, states, 0, job.width);
    advanceVerticalPaths<T>(job, states, 0, job.width, KEEP, tollRow);
  }
}

/** The result is the same however the rows are divided. `from` is a multiple of `pathSpacing`. */
function matchRows<T>(job: MatchJob, pair: i32, from: i32, to: i32): void {
  const isStreamed = job.paths == 3;
  const top = isStreamed ? topOfStrip(job, from / job.stripRows) : from;
  startBlock<T>(job, pair, top, 1, 0, job.width);
  for (let y = top; y < to; y++) {
    const hasPaths = y % job.pathSpacing == 0;
    const tolls = isStreamed ? tollRow : verticalTolls<T>(job, pair, y);
    slideBlock<T>(job, pair, y + (job.blockHeight >> 1), 0, job.width);
    if (hasPaths || y >= from) sumBlocks<T>(job, 0, job.width);
    if (hasPaths && isStreamed) followDownwardPaths<T>(job, pair, y, from, to);
    if (y < from) continue;
    if (hasPaths) sweepAcross<T>(job, imageRow(job, pair, y), tolls);
    sumPaths<T>(job, tolls);
    chooseRow<T>(job, pair, y);
  }
}

function matchPart<T>(job: MatchJob, pair: i32, part: i32): void {
  claimScratch<T>(job);
  const from = part * job.partSize;
  if (job.verticalOnly) sumVerticalPaths<T>(job, pair, from, min(from + job.partSize, job.width));
  else matchRows<T>(job, pair, from, min(from + job.partSize, job.height));
}

export function match(job: MatchJob, row: i32): void {
  if (job.costLimit == 255) matchPart<u8>(job, row / job.parts, row % job.parts);
  else matchPart<u16>(job, row / job.parts, row % job.parts);
}
