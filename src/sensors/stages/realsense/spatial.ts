/**
 * Edge-preserving smoothing by recursive sweeps, after Gastal and Oliveira (2011): right, left, down and up.
 * The SDK's sweeps differ slightly from each other, and between depth and disparity. Those differences are kept.
 */
import type { FilterOptions } from './options.js';
import { blender, type SdkFrame } from './sdk-frame.js';

interface Smoothing {
  readonly blend: (own: number, other: number) => number;
  readonly delta: number;
  /** How many pixels of a hole are filled from each side. */
  readonly reach: number;
}

/** For each value of `holesFill`. The SDK's "radius" counts the pixel that it fills from, and 255 is "unlimited". */
const REACHES = [0, 1, 3, 7, 15, 254];

const rounded = (value: number): number => Math.trunc(Math.fround(value + 0.5));

/** Visits `count` pixels after `first`. One of less than `least` units is a hole. */
function sweepDepthRow(
  data: Float32Array,
  first: number,
  step: number,
  count: number,
  least: number,
  { blend, delta, reach }: Smoothing,
): void {
  let filled = 0;
  for (let at = first + step, left = count; left > 0; at += step, left--) {
    const before = data[at - step];
    if (before === 0) continue;
    if (data[at] >= least) {
      filled = 0;
      if (Math.abs(data[at] - before) <= delta) data[at] = rounded(blend(data[at], before));
    } else if (++filled <= reach) data[at] = before;
  }
}

function smoothDepth({ data, width }: SdkFrame, smoothing: Smoothing): void {
  const { blend, delta } = smoothing;
  for (let row = 0; row < data.length; row += width) {
    sweepDepthRow(data, row, 1, width - 2, 1, smoothing);
    sweepDepthRow(data, row + width - 1, -1, width - 1, 2, smoothing);
  }
  for (let at = width; at < data.length; at++) {
    const above = data[at - width];
    if (Math.abs(data[at] - above) < delta) data[at] = rounded(blend(data[at], above));
  }
  for (let at = data.length - width - 1; at >= 0; at--) {
    const below = data[at + width];
    if (below > 0 && data[at] > 0 && Math.abs(data[at] - below) < delta) data[at] = rounded(blend(data[at], below));
  }
}

/** An edge is judged by the values from before this sweep. */
function sweepDisparity(data: Float32Array, first: number, step: number, count: number, smoothing: Smoothing): void {
  const { blend, delta } = smoothing;
  let before = data[first];
  for (let at = first + step, left = count; left > 0; at += step, left--) {
    const own = data[at];
    if (own > 0 && before > 0 && Math.abs(Math.fround(own - before)) < delta) data[at] = blend(own, data[at - step]);
    before = own;
  }
}

function smoothDisparity({ data, width, height }: SdkFrame, smoothing: Smoothing): void {
  for (let row = 0; row < data.length; row += width) {
    sweepDisparity(data, row, 1, width - 1, smoothing);
    sweepDisparity(data, row + width - 1, -1, width - 1, smoothing);
  }
  for (let column = 0; column < width; column++) {
    sweepDisparity(data, column, width, height - 1, smoothing);
    sweepDisparity(data, data.length - width + column, -width, height - 1, smoothing);
  }
}

function fillAlongRow(data: Float32Array, first: number, step: number, count: number, reach: number): void {
  let filled = 0;
  for (let at = first + step, left = count; left > 0; at += step, left--) {
    if (data[at] > 0) filled = 0;
    else if (++filled <= reach && at - step < data.length) data[at] = data[at - step];
  }
}

export function smoothSpatially(frame: SdkFrame, options: FilterOptions<'spatialFilter'>): void {
  const { data, width, isDisparity } = frame;
  const reach = REACHES[options.holesFill];
  const smoothing = { blend: blender(options.filterSmoothAlpha), delta: options.filterSmoothDelta, reach };
  const smooth = isDisparity ? smoothDisparity : smoothDepth;
  for (let iteration = 0; iteration < options.filterMagnitude; iteration++) smooth(frame, smoothing);
  if (!isDisparity || reach === 0) return;
  for (let row = 0; row < data.length; row += width) {
    fillAlongRow(data, row, 1, width - 1, reach);
    // The SDK's way back starts one pixel late, at the start of the next row.
    fillAlongRow(data, row + width, -1, width - 1, reach);
  }
}
