import type { Image } from '../core/image.js';

type Plane = Image<Float32Array>;

/** Mirrors an index at the borders without repeating them, as OpenCV does. */
function mirror(index: number, size: number): number {
  const period = Math.max(2 * size - 2, 1);
  const folded = Math.abs(index) % period;
  return folded < size ? folded : period - folded;
}

/** Convolves each row with a symmetric kernel, and transposes the result. */
function convolveAndTranspose({ width, height, data }: Plane, weights: Float32Array): Plane {
  const reach = weights.length - 1;
  const line = new Float32Array(width + 2 * reach);
  const result = new Float32Array(data.length);
  const sources = Int32Array.from(line, (_, at) => mirror(at - reach, width));
  for (let y = 0; y < height; y++) {
    for (let at = 0; at < line.length; at++) line[at] = data[y * width + sources[at]];
    for (let x = 0, centre = reach; x < width; x++, centre++) {
      let sum = weights[0] * line[centre];
      for (let offset = 1; offset <= reach; offset++)
        sum += weights[offset] * (line[centre - offset] + line[centre + offset]);
      result[x * height + y] = sum;
    }
  }
  return { width: height, height: width, data: result };
}

const convolve = (image: Plane, weights: Float32Array): Float32Array =>
  convolveAndTranspose(convolveAndTranspose(image, weights), weights).data;

export function gaussianBlur(image: Plane, sigma: number): Float32Array {
  const weights = Float32Array.from({ length: Math.round(4 * sigma) + 1 }, (_, offset) =>
    Math.exp(-0.5 * (offset / sigma) ** 2),
  );
  const sum = 2 * weights.reduce((total, weight) => total + weight) - weights[0];
  return convolve(
    image,
    weights.map((weight) => weight / sum),
  );
}

/** Above 0 wherever a pixel above 0 lies within `reach` in both x and y. */
export const dilate = (mask: Plane, reach: number): Float32Array => convolve(mask, new Float32Array(reach + 1).fill(1));

/** The median, by selection. Reorders `values`; NaN if there are none. */
export function medianOf(values: Float32Array): number {
  const middle = values.length >> 1;
  for (let [low, high] = [0, values.length - 1]; low < high;) {
    const pivot = values[middle];
    let [left, right] = [low, high];
    while (left <= right) {
      while (values[left] < pivot) left++;
      while (values[right] > pivot) right--;
      if (left > right) break;
      const held = values[left];
      values[left++] = values[right];
      values[right--] = held;
    }
    if (right < middle) low = left;
    if (left > middle) high = right;
  }
  return values[middle] ?? NaN;
}
