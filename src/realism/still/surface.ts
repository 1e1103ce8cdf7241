/** Rebuilds what a device looked at from its own frames, in place of ground truth. */
import type { Image } from '../../core/image.js';
import type { RangeFrame, Recording } from '../../formats/captures/recording.js';
import { medianOf } from '../filters.js';

type Plane = Image<Float32Array>;

export interface Surface extends Plane {
  /** The mean of the frames' own. */
  readonly brightness?: Float32Array;
}

/** Values within this share of each other are on one surface. */
export const SAME_SURFACE = 0.05;
/** Holes up to this many pixels or beams long have a surface behind them. */
const LONGEST_HOLE = { camera: 160, lidar: 3 };
/** Of the 25 pixels around a camera's, this many must be on its surface. */
const LEAST_SUPPORT = 10;
const SMOOTHING_REACH = 4;
export const CLIPPED = 65_535;

export const isSameSurface = (a: number, b: number): boolean => Math.abs(a - b) < SAME_SURFACE * a;

function medianOver(frames: readonly RangeFrame[]): Float32Array {
  const values = new Float32Array(frames.length);
  return frames[0].data.map((_, pixel) => {
    let count = 0;
    for (const { data } of frames) if (data[pixel] > 0) values[count++] = data[pixel];
    if (count === 2 && isSameSurface(values[0], values[1])) return (values[0] + values[1]) / 2;
    return count > 0 ? medianOf(values.subarray(0, count)) : 0;
  });
}

function withoutStrays({ width, height, data }: Plane): Float32Array {
  return data.map((own, pixel) => {
    const [x, y] = [pixel % width, Math.floor(pixel / width)];
    let support = 0;
    for (let row = Math.max(y - 2, 0); own > 0 && row <= Math.min(y + 2, height - 1); row++) {
      for (let column = Math.max(x - 2, 0); column <= Math.min(x + 2, width - 1); column++)
        if (isSameSurface(own, data[row * width + column])) support++;
    }
    return support >= LEAST_SUPPORT ? own : 0;
  });
}

/** Along rows. A hole between two surfaces is a shadow or an edge, and lies on the farther one. */
function fillHoles({ width, data }: Plane, longest: number): void {
  for (let start = 0; start < data.length; start += width) {
    for (let pixel = start, last = -1; pixel < start + width; pixel++) {
      if (!(data[pixel] > 0)) continue;
      const [before, after, span] = [data[last], data[pixel], pixel - last];
      const isOne = Math.abs(before - after) < 2 * SAME_SURFACE * before;
      for (let step = 1; last >= 0 && span <= longest + 1 && step < span; step++)
        data[last + step] = isOne
          ? 1 / (1 / before + ((1 / after - 1 / before) * step) / span)
          : Math.max(before, after);
      last = pixel;
    }
  }
}

/** Averages inverse depth over pairs of opposite neighbours, which leaves planes and edges where they are. */
function smoothAlong({ width, height, data }: Plane, isAcross: boolean): Float32Array {
  const [stride, size] = isAcross ? [1, width] : [width, height];
  return data.map((own, pixel) => {
    const place = isAcross ? pixel % width : Math.floor(pixel / width);
    let [sum, count] = [1 / own, 1];
    for (let step = 1; step <= Math.min(SMOOTHING_REACH, place, size - 1 - place); step++) {
      const [before, after] = [data[pixel - step * stride], data[pixel + step * stride]];
      if (!isSameSurface(own, before) || !isSameSurface(own, after)) break;
      sum += 1 / before + 1 / after;
      count += 2;
    }
    return count / sum;
  });
}

/** A lidar gives a reflectivity only with a return, so a lost beam takes that of the one before it. */
function meanBrightness(frames: readonly RangeFrame[], kind: Recording['kind']): Float32Array | undefined {
  if (!frames.every(({ brightness }) => brightness)) return undefined;
  let last = 0;
  return frames[0].data.map((_, pixel) => {
    let [sum, count] = [0, 0];
    for (const { data, brightness } of frames) {
      if (kind === 'lidar' && !(data[pixel] > 0)) continue;
      const level = brightness?.[pixel] ?? 0;
      // A pixel that is clipped and has no depth was brighter than its level says.
      sum += level === CLIPPED && data[pixel] === 0 ? 2 * level : level;
      count++;
    }
    return (last = count > 0 ? sum / count : last);
  });
}

export function rebuildSurface(frames: readonly RangeFrame[], kind: Recording['kind']): Surface {
  const { width, height } = frames[0];
  const plane = { width, height, data: medianOver(frames) };
  if (kind === 'camera') plane.data = withoutStrays(plane);
  fillHoles(plane, LONGEST_HOLE[kind]);
  if (kind === 'camera') for (const isAcross of [true, false, true, false]) plane.data = smoothAlong(plane, isAcross);
  return { ...plane, brightness: meanBrightness(frames, kind) };
}
