/** Masks as lengths of runs of 0 and 1 in turn, row by row. */
import { encodePng } from '../formats/image/image-codec.js';
import type { Box2d } from './sample.js';

export function runsOf(ids: ArrayLike<number>, id: number): number[] {
  const runs: number[] = [];
  for (let at = 0, inside = false; at < ids.length; inside = !inside) {
    const start = at;
    if (inside) while (at < ids.length && ids[at] === id) at++;
    else while (at < ids.length && ids[at] !== id) at++;
    runs.push(at - start);
  }
  return runs;
}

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
export function maskPng(runs: readonly number[], width: number, height: number): Promise<Uint8Array> {
  const data = new Uint8Array(width * height);
  forEachSpan(runs, width, (row, start, end) => data.fill(255, row * width + start, row * width + end));
  return encodePng({ width, height, data }, { isFlat: true });
}

/** The same mask, column by column. */
export function columnRuns(runs: readonly number[], width: number, height: number): number[] {
  const inside: number[] = [];
  forEachSpan(runs, width, (row, start, end) => {
    for (let column = start; column < end; column++) inside.push(column * height + row);
  });
  const turned: number[] = [];
  let next = 0;
  for (const at of Uint32Array.from(inside).sort()) {
    if (at === next && turned.length > 0) turned[turned.length - 1]++;
    else turned.push(at - next, 1);
    next = at + 1;
  }
  return next < width * height ? [...turned, width * height - next] : turned;
}
