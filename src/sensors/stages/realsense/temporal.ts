import type { FilterOptions } from './options.js';
import { blender, type SdkFrame } from './sdk-frame.js';

export interface TemporalMemory {
  /** Each pixel's last valid output. */
  readonly values: Float32Array;
  /** Bit n is set if the pixel was valid n + 1 frames ago, and has not jumped since. */
  readonly history: Uint8Array;
}

/** For each value of `holesFill`: a hole is filled if the pixel was valid in `needed` of the last `frames`. */
const PERSISTENCY: readonly (readonly [needed: number, frames: number])[] = [
  [1, 0],
  [8, 8],
  [2, 3],
  [2, 4],
  [2, 8],
  [1, 2],
  [1, 5],
  [1, 8],
  [0, 0],
];

const bitCount = (bits: number): number => (bits === 0 ? 0 : (bits & 1) + bitCount(bits >> 1));

/** An exponential moving average of each pixel, in place. It leaves `memory` as it is, and returns the next. */
export function smoothOverTime(
  { data, isDisparity }: SdkFrame,
  { filterSmoothAlpha, filterSmoothDelta, holesFill }: FilterOptions<'temporalFilter'>,
  memory?: TemporalMemory,
): TemporalMemory {
  const values = memory?.values.slice() ?? new Float32Array(data.length);
  const history = memory?.history.slice() ?? new Uint8Array(data.length);
  const blend = blender(filterSmoothAlpha);
  const [needed, frames] = PERSISTENCY[holesFill];
  const persists = Array.from({ length: 256 }, (_, bits) => bitCount(bits % 2 ** frames) >= needed);
  for (let at = 0; at < data.length; at++) {
    const own = data[at];
    const last = values[at];
    if (own === 0) {
      if (persists[history[at]]) data[at] = last;
      history[at] <<= 1;
    } else if (last > 0 && Math.abs(Math.fround(own - last)) < filterSmoothDelta) {
      const mixed = blend(own, last);
      values[at] = data[at] = isDisparity ? mixed : Math.trunc(mixed);
      history[at] = (history[at] << 1) | 1;
    } else {
      values[at] = own;
      history[at] = 1;
    }
  }
  return { values, history };
}
