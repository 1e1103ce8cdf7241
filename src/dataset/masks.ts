/** Masks as lengths of runs of 0 and 1 in turn, row by row. */
import { encodeStepsPng } from '../formats/image/png.js';
import type { Box2d } from './sample.js';

/** Of every id that is there, in one pass. */
export function runsById(ids: Uint32Array): Map<number, number[]> {
  const all = new Map<number, { runs: number[]; end: number }>();
  for (let start = 0, end = 0; start < ids.length; start = end) {
    const id = ids[start];
    end = endOfRun(ids, start);
    const mask = all.get(id) ?? { runs: [], end: 0 };
    mask.runs.push(start - mask.end, end - start);
    mask.end = end;
    all.set(id, mask);
  }
  return new Map([...all].map(([id, { runs, end }]) => [id, end < ids.length ? [...runs, ids.length - end] : runs]));
}

function endOfRun(ids: Uint32Array, start: number): number {
  const id = ids[start];
  let at = start + 1;
  while (at + 4 <= ids.length && ((ids[at] ^ id) | (ids[at + 1] ^ id) | (ids[at + 2] ^ id) | (ids[at + 3] ^ id)) === 0)
    at += 4;
  while (at < ids.length && ids[at] === id) at++;
  return at;
}

export const runsOf = (ids: Uint32Array, id: number): number[] => runsById(ids).get(id) ?? [ids.length];

export const areaOf = (runs: readonly number[]): number => runs.reduce((sum, run, index) => sum + run * (index % 2), 0);

/** How many of its pixels have depth. */
export function validPixels(runs: readonly number[], depth: ArrayLike<number>): number {
  let [at, count] = [0, 0];
  runs.forEach((run, index) => {
    for (let pixel = at; index % 2 && pixel < at + run; pixel++) count += Number(depth[pixel] > 0);
    at += run;
  });
  return count;
}

/** Calls back with each stretch of 1s within one row. `end` is past its last column. */
function forEachSpan(
  runs: readonly number[],
  width: number,
  visit: (row: number, start: number, end: number) => void,
): void {
  let at = 0;
  runs.forEach((run, index) => {
    for (let row = Math.floor(at / width); index % 2 && row * width < at + run; row++)
      visit(row, Math.max(at - row * width, 0), Math.min(at + run - row * width, width));
    at += run;
  });
}

export function boxOf(runs: readonly number[], width: number): Box2d | undefined {
  let [left, top, right, bottom] = [Infinity, Infinity, 0, 0];
  forEachSpan(runs, width, (row, start, end) => {
    [left, top, right, bottom] = [Math.min(left, start), Math.min(top, row), Math.max(right, end), row + 1];
  });
  return right > 0 ? [left, top, right - left, bottom - top] : undefined;
}

/** 255 inside. */
export function maskPng(runs: readonly number[], width: number, height: number): Uint8Array {
  return encodeStepsPng({ width, height }, 1, (step) =>
    forEachSpan(runs, width, (row, start, end) => {
      step(row, start, 0, 255);
      if (end < width) step(row, end, 255, 0);
    }),
  );
}

/** The same mask, column by column. */
export function columnRuns(runs: readonly number[], width: number, height: number): number[] {
  const [left, top, across, down] = boxOf(runs, width) ?? [0, 0, 0, 0];
  const box = new Uint8Array(across * down);
  forEachSpan(runs, width, (row, start, end) =>
    box.fill(1, (row - top) * across + start - left, (row - top) * across + end - left),
  );
  const turned: number[] = [];
  let next = 0;
  for (let column = 0; column < across; column++) {
    for (let row = 0; row < down; row++) {
      if (!box[row * across + column]) continue;
      const at = (left + column) * height + top + row;
      if (at === next && turned.length > 0) turned[turned.length - 1]++;
      else turned.push(at - next, 1);
      next = at + 1;
    }
  }
  return next < width * height ? [...turned, width * height - next] : turned;
}
