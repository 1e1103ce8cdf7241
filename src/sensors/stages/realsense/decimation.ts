import type { SdkFrame } from './sdk-frame.js';

const LARGEST_MEDIAN_FACTOR = 3;

/** The SDK pads a decimated image with holes, to a multiple of 4. */
export const decimatedSide = (side: number, factor: number): number => Math.ceil(Math.floor(side / factor) / 4) * 4;

/** Each square's valid values give their lower median, or for a large square their mean, rounded down. */
export function decimate({ data, width, height }: SdkFrame, factor: number): SdkFrame {
  const [outWidth, outHeight] = [decimatedSide(width, factor), decimatedSide(height, factor)];
  const out = new Float32Array(outWidth * outHeight);
  const takesMedian = factor <= LARGEST_MEDIAN_FACTOR;
  const sorted = new Float32Array(factor * factor);
  for (let y = 0; (y + 1) * factor <= height; y++) {
    for (let x = 0; (x + 1) * factor <= width; x++) {
      let count = 0;
      let sum = 0;
      for (let row = y * factor; row < (y + 1) * factor; row++) {
        for (let column = x * factor; column < (x + 1) * factor; column++) {
          const depth = data[row * width + column];
          if (depth === 0) continue;
          sum += depth;
          let rank = count++;
          for (; takesMedian && rank > 0 && sorted[rank - 1] > depth; rank--) sorted[rank] = sorted[rank - 1];
          sorted[rank] = depth;
        }
      }
      if (count > 0) out[y * outWidth + x] = takesMedian ? sorted[(count - 1) >> 1] : Math.floor(sum / count);
    }
  }
  return { data: out, width: outWidth, height: outHeight, isDisparity: false };
}
