import type { FilterOptions } from './options.js';
import type { SdkFrame } from './sdk-frame.js';

const FROM_LEFT = 0;
const FARTHEST = 1;

/**
 * Works in place and in reading order, so that a filled pixel fills the next. As in the SDK, "farthest" is the largest
 * value even in disparity, and "nearest" fills nothing below a hole.
 */
export function fillHoles({ data, width, height }: SdkFrame, { holesFill }: FilterOptions<'holeFillingFilter'>): void {
  if (holesFill === FROM_LEFT) {
    for (let at = 0; at < data.length; at++) if (data[at] === 0 && at % width > 0) data[at] = data[at - 1];
    return;
  }
  const neighbours = [-width - 1, -1, width - 1, width];
  for (let at = width; at < (height - 1) * width; at++) {
    if (data[at] > 0 || at % width === 0) continue;
    let best = data[at - width];
    for (const offset of neighbours) {
      const value = data[at + offset];
      if (holesFill === FARTHEST ? value > best : value > 0 && value < best) best = value;
    }
    data[at] = best;
  }
}
