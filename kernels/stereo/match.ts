// Semi-global matching that streams down the image, so that its working set stays in the cache.
// Three paths (from the left, the right and above) need nothing more. Vec3x4 need both vertical paths done first.
import { clampInt } from '../common/math';
import { rowScratch } from '../common/thread';
import { MatchJob, WARM_UP_ROWS } from '../generated/layout';
import { advancePath, findJumpPenalties, startPath, stateBytes } from './aggregation';
import { slideBlock, startBlock, sumBlocks } from './block-costs';
import { codeRow, planeCount } from './census';
import {
  claimScratch,
  costRow,
  fill,
  full,
  horizontalState,
  rightBest,
  splatCost,
  STATE_TAIL_BYTES,
  sumRow,
  verticalStates,
} from './cost-volume';
import { disparityRow } from './disparity-image';
import { chooseDisparities, noteBestSums } from './winner-takes-all';

function imageRow(job: MatchJob, pair: i32, y: i32): usize {
  return job.source + (2 * pair * job.height + clampInt(y, 0, job.height - 1)) * job.width;
}

function startVerticalPaths<T>(job: MatchJob, from: i32, to: i32): void {
  for (let x = from; x < to; x++) startPath<T>(job, verticalStates + x * stateBytes<T>(job));
}

/** Takes the vertical paths of columns `from` to `to` on to row `y`. Leaves that row's block costs in `costRow`. */
function advanceVerticalPaths<T>(job: MatchJob, pair: i32, y: i32, step: i32, from: i32, to: i32): void {
  const bytes = job.lanes * sizeof<T>();
  const p1 = splatCost<T>(job.p1);
  sumBlocks<T>(job, from, to);
  findJumpPenalties<T>(job, imageRow(job, pair, y), imageRow(job, pair, y - step), from, to, rowScratch());
  let state = verticalStates + from * stateBytes<T>(job);
  let penalty = rowScratch() + from * sizeof<T>();
  for (let costs = costRow + from * bytes, end = costRow + to * bytes; costs < end; costs += bytes) {
    advancePath<T>(state, costs, bytes, p1, v128.load_splat<T>(penalty), false, 0, 0);
    state += bytes + STATE_TAIL_BYTES;
    penalty += sizeof<T>();
  }
}

/** Sweeps columns `from` to `to` down and then up, and sums both paths into `job.vertical`. */
function sumVerticalPaths<T>(job: MatchJob, pair: i32, from: i32, to: i32): void {
  const bytes = job.lanes * sizeof<T>();
  const blockFrom = max(from - (job.blockWidth >> 1) - 1, 0);
  const blockTo = min(to + (job.blockWidth >> 1), job.width);
  for (let step = 1; step >= -1; step -= 2) {
    let y = step > 0 ? 0 : job.height - 1;
    startBlock<T>(job, pair, y, step, blockFrom, blockTo);
    startVerticalPaths<T>(job, from, to);
    for (; u32(y) < u32(job.height); y += step) {
      slideBlock<T>(job, pair, y + step * (job.blockHeight >> 1), blockFrom, blockTo);
      advanceVerticalPaths<T>(job, pair, y, step, from, to);
      for (let x = from; x < to; x++) {
        const state = verticalStates + x * stateBytes<T>(job);
        const sums = job.vertical + ((pair * job.height + y) * job.width + x) * bytes;
        for (let at = 0; at < bytes; at += 16) {
          const costs = v128.load(state + at);
          v128.store(sums + at, step > 0 ? costs : v128.add_sat<T>(costs, v128.load(sums + at)));
        }
      }
    }
  }
}

/** From left to right: the downward path if it is streamed, and the path from the left. */
function sweepRight<T>(job: MatchJob, pair: i32, y: i32): void {
  const bytes = job.lanes * sizeof<T>();
  const p1 = splatCost<T>(job.p1);
  const pixels = imageRow(job, pair, y);
  const isStreamed = job.paths == 3;
  const downwards = (job.width + 16) * sizeof<T>();
  const state = horizontalState;
  const toSums = sumRow - costRow;
  sumBlocks<T>(job, 0, job.width);
  // A path's first step has no use for its penalty.
  findJumpPenalties<T>(job, pixels, pixels - 1, 0, job.width, rowScratch());
  findJumpPenalties<T>(job, pixels, imageRow(job, pair, y - 1), 0, job.width, rowScratch() + downwards);
  startPath<T>(job, state);
  let vertical = isStreamed ? verticalStates : job.vertical + (pair * job.height + y) * job.width * bytes;
  let penalty = rowScratch();
  for (let costs = costRow, end = costs + job.width * bytes; costs < end; costs += bytes, penalty += sizeof<T>()) {
    if (isStreamed) advancePath<T>(vertical, costs, bytes, p1, v128.load_splat<T>(penalty + downwards), false, 0, 0);
    advancePath<T>(state, costs, bytes, p1, v128.load_splat<T>(penalty), true, vertical, costs + toSums);
    vertical += isStreamed ? bytes + STATE_TAIL_BYTES : bytes;
  }
}

/** With the penalties that `sweepRight` has left. */
function sweepLeft<T>(job: MatchJob): void {
  const bytes = job.lanes * sizeof<T>();
  const p1 = splatCost<T>(job.p1);
  const state = horizontalState;
  const toCosts = costRow - sumRow;
  startPath<T>(job, state);
  fill(rightBest, (job.width + job.lanes) * sizeof<T>(), full());
  let right = rightBest;
  let sums = sumRow + job.width * bytes;
  for (let x = job.width - 1; x >= 0; x--, right += sizeof<T>()) {
    sums -= bytes;
    advancePath<T>(
      state,
      sums + toCosts,
      bytes,
      p1,
      v128.load_splat<T>(rowScratch() + (x + 1) * sizeof<T>()),
      true,
      sums,
      sums,
    );
    noteBestSums<T>(x, sums, bytes, right);
  }
}

function chooseRow<T>(job: MatchJob, pair: i32, y: i32): void {
  const codes = codeRow(job.codes, 2 * pair * job.height + y, job.bits, job.pitch);
  const contrasts = codes + planeCount(job.bits) * job.pitch;
  chooseDisparities<T>(job, contrasts, disparityRow(job.disparity, pair * job.height + y, job.width, job.height));
}

function matchStrip<T>(job: MatchJob, pair: i32, start: i32): void {
  const top = job.paths == 3 ? max(start - WARM_UP_ROWS, 0) : start;
  startBlock<T>(job, pair, top, 1, 0, job.width);
  startVerticalPaths<T>(job, 0, job.width);
  for (let y = top, end = min(start + job.stripRows, job.height); y < end; y++) {
    slideBlock<T>(job, pair, y + (job.blockHeight >> 1), 0, job.width);
    if (y < start) advanceVerticalPaths<T>(job, pair, y, 1, 0, job.width);
    else {
      sweepRight<T>(job, pair, y);
      sweepLeft<T>(job);
      chooseRow<T>(job, pair, y);
    }
  }
}

function matchPart<T>(job: MatchJob, pair: i32, part: i32): void {
  claimScratch<T>(job);
  if (!job.verticalOnly) matchStrip<T>(job, pair, part * job.stripRows);
  else sumVerticalPaths<T>(job, pair, (part * job.width) / job.parts, ((part + 1) * job.width) / job.parts);
}

export function match(job: MatchJob, row: i32): void {
  if (job.costLimit == 255) matchPart<u8>(job, row / job.parts, row % job.parts);
  else matchPart<u16>(job, row / job.parts, row % job.parts);
}
