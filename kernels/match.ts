// Semi-global matching that streams down the image, so that its working set stays in the cache.
// Three paths (from the left, the right and above) need nothing more. Four need both vertical paths done first.
import { nextBlockCosts, slideBlock, startBlock, startBlockRow } from './block-costs';
import { codeRow, planeCount } from './census';
import { disparityRow } from './disparity-image';
import { MatchJob, WARM_UP_ROWS } from './generated/layout';
import { clampInt } from './math';
import { advancePath, jumpPenalty, startPath, stateBytes } from './paths';
import {
  claimScratch,
  costRow,
  fill,
  full,
  horizontalState,
  rightBest,
  splatCost,
  sumRow,
  verticalStates,
} from './volume';
import { chooseDisparity, noteBestSums } from './winner';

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
  const pixels = imageRow(job, pair, y);
  const previous = imageRow(job, pair, y - step);
  startBlockRow<T>(job, from);
  for (let x = from; x < to; x++) {
    const costs = costRow + x * bytes;
    nextBlockCosts<T>(job, x, costs);
    const p2 = jumpPenalty<T>(job, pixels + x, previous + x);
    advancePath<T>(verticalStates + x * stateBytes<T>(job), costs, bytes, p1, p2, false, 0, 0);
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

/** From left to right: block costs, the downward path if it is streamed, and the path from the left. */
function sweepRight<T>(job: MatchJob, pair: i32, y: i32): void {
  const bytes = job.lanes * sizeof<T>();
  const p1 = splatCost<T>(job.p1);
  const pixels = imageRow(job, pair, y);
  const above = imageRow(job, pair, y - 1);
  startBlockRow<T>(job, 0);
  startPath<T>(job, horizontalState);
  for (let x = 0; x < job.width; x++) {
    const costs = costRow + x * bytes;
    nextBlockCosts<T>(job, x, costs);
    let vertical = job.vertical + ((pair * job.height + y) * job.width + x) * bytes;
    if (job.paths == 3) {
      vertical = verticalStates + x * stateBytes<T>(job);
      advancePath<T>(vertical, costs, bytes, p1, jumpPenalty<T>(job, pixels + x, above + x), false, 0, 0);
    }
    const p2 = jumpPenalty<T>(job, pixels + x, pixels + max(x - 1, 0));
    advancePath<T>(horizontalState, costs, bytes, p1, p2, true, vertical, sumRow + x * bytes);
  }
}

function sweepLeft<T>(job: MatchJob, pair: i32, y: i32): void {
  const bytes = job.lanes * sizeof<T>();
  const p1 = splatCost<T>(job.p1);
  const pixels = imageRow(job, pair, y);
  startPath<T>(job, horizontalState);
  fill(rightBest, (job.width + job.lanes) * sizeof<T>(), full());
  for (let x = job.width - 1; x >= 0; x--) {
    const p2 = jumpPenalty<T>(job, pixels + x, pixels + min(x + 1, job.width - 1));
    advancePath<T>(horizontalState, costRow + x * bytes, bytes, p1, p2, true, sumRow + x * bytes, sumRow + x * bytes);
    noteBestSums<T>(job, x);
  }
}

function chooseRow<T>(job: MatchJob, pair: i32, y: i32): void {
  const codes = codeRow(job.codes, 2 * pair * job.height + y, job.bits, job.pitch);
  const contrasts = codes + planeCount(job.bits) * job.pitch;
  const output = disparityRow(job.disparity, pair * job.height + y, job.width, job.height);
  for (let x = 0; x < job.width; x++) {
    store<u16>(output + x * 2, i32(load<u8>(contrasts + x)) >= job.textureCount ? chooseDisparity<T>(job, x) : 0);
  }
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
      sweepLeft<T>(job, pair, y);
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
