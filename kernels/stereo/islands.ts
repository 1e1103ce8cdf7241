// Removes small connected patches of disparity, by union-find over the runs of each row. One task does one image.
// For each run, `sizes` has its first pixel. `parents` has its parent, or for a root -1 less the patch's size.
import { RemoveIslandsJob } from '../generated/layout';
import { disparityPitch, disparityRow, isHole, isWithin } from './disparity-image';

function rootOf(parents: usize, run: i32): i32 {
  let root = run;
  for (let parent = load<i32>(parents + root * 4); parent >= 0; parent = load<i32>(parents + root * 4)) root = parent;
  if (root != run) store<i32>(parents + run * 4, root);
  return root;
}

function join(parents: usize, a: i32, b: i32): void {
  a = rootOf(parents, a);
  b = rootOf(parents, b);
  if (a != b) store<i32>(parents + max(a, b) * 4, min(a, b));
}

function linked(a: v128, b: v128, tolerance: v128): v128 {
  return v128.andnot(isWithin(a, b, tolerance), v128.or(isHole(a), isHole(b)));
}

/** A bit for each of eight pixels that starts a run. Holes form runs too. */
function runStarts(at: usize, tolerance: v128): i32 {
  const here = v128.load(at);
  const left = v128.load(at - 2);
  return i16x8.bitmask(v128.or(linked(here, left, tolerance), isHole(v128.or(here, left)))) ^ 255;
}

/** Returns the number of runs. */
function labelRuns(job: RemoveIslandsJob, image: usize, parents: usize, starts: usize): i32 {
  const width = job.columns;
  const pitch = disparityPitch(width);
  const tolerance = i16x8.splat(i16(job.tolerance));
  let run = -1;
  let lastOfRowBefore = -1;
  for (let y = 0; y < job.height; y++) {
    let runAbove = lastOfRowBefore;
    lastOfRowBefore = run;
    let linksBefore = 0;
    for (let x = 0; x < width; x += 8) {
      const at = image + y * pitch + x * 2;
      const begins = runStarts(at, tolerance) | i32(x == 0);
      const beginsAbove = runStarts(at - pitch, tolerance) | i32(x == 0);
      const links = i16x8.bitmask(linked(v128.load(at), v128.load(at - pitch), tolerance));
      const newLinks = links & ~((links << 1) | (linksBefore >> 7));
      linksBefore = links;
      const inImage = (1 << min(width - x, 8)) - 1;
      for (let events = (begins | beginsAbove | newLinks) & inImage; events; events &= events - 1) {
        const bit = events & -events;
        if (begins & bit) {
          run++;
          store<i32>(parents + run * 4, -1);
          store<i32>(starts + run * 4, y * width + x + ctz(bit));
        }
        if (beginsAbove & bit) runAbove++;
        if (links & bit) join(parents, run, runAbove);
      }
    }
  }
  return run + 1;
}

export function removeIslands(job: RemoveIslandsJob, index: i32): void {
  const width = job.columns;
  const pixels = width * job.height;
  const image = disparityRow(job.disparity, index * job.height, width, job.height);
  const parents = job.parents + index * (pixels + 1) * 4;
  const starts = job.sizes + index * (pixels + 1) * 4;
  const runs = labelRuns(job, image, parents, starts);
  store<i32>(starts + runs * 4, pixels);
  for (let run = 0; run < runs; run++) {
    const size = parents + rootOf(parents, run) * 4;
    store<i32>(size, load<i32>(size) - (load<i32>(starts + run * 4, 4) - load<i32>(starts + run * 4)));
  }
  for (let run = 0; run < runs; run++) {
    if (-1 - load<i32>(parents + rootOf(parents, run) * 4) >= job.minSize) continue;
    const start = load<i32>(starts + run * 4);
    const first = image + (start / width) * disparityPitch(width) + (start % width) * 2;
    for (let at = 0, bytes = (load<i32>(starts + run * 4, 4) - start) * 2; at < bytes; at += 2)
      store<u16>(first + at, 0);
  }
}
