/** The table by which the path tracer aims rays at the bright parts of an environment's map. */
import { memoize } from '../core/memoize.js';
import { resample, type RadianceImage } from './environment-map.js';

/** A pixel is then narrower than the sun. */
const WIDEST = 1024;
/** Bounces find light below this many times the mean well enough, so it is left to them (Karlík et al. 2019). */
const LEFT_TO_BOUNCES = 1;

export interface MapSampler {
  readonly width: number;
  readonly height: number;
  /** Rising sums from 0 to 1: `height + 1` of the rows' chances, then for each row `width + 1` of its pixels'. */
  readonly sums: Float32Array;
}

function brightness({ width, height, data }: RadianceImage): Float32Array {
  const own = new Float32Array(width * height);
  for (let pixel = 0; pixel < own.length; pixel++) {
    const sum = data[3 * pixel] + data[3 * pixel + 1] + data[3 * pixel + 2];
    own[pixel] = sum > 0 && sum < 1e30 ? sum : 0;
  }
  return own;
}

/** Undefined for a map so even that no part of it is worth a ray. */
export const mapSampler = memoize((source: RadianceImage): MapSampler | undefined => {
  const [width, height] = [Math.min(source.width, WIDEST), Math.min(source.height, WIDEST / 2)];
  const values = brightness(width * height < source.width * source.height ? resample(source, width, height) : source);
  const rows = Array.from({ length: height }, (_, y) => ({
    pixels: values.subarray(y * width, (y + 1) * width),
    area: (Math.cos((Math.PI * y) / height) - Math.cos((Math.PI * (y + 1)) / height)) / (2 * width),
  }));
  const mean = rows.reduce((sum, { pixels, area }) => sum + area * pixels.reduce((a, b) => a + b), 0);
  const sums = new Float32Array(height + 1 + height * (width + 1));
  const normalize = (start: number, count: number, total: number): void => {
    for (let at = start + 1; at <= start + count; at++) sums[at] = total ? sums[at] / Math.fround(total) : 1;
  };
  let total = 0;
  rows.forEach(({ pixels, area }, y) => {
    const start = height + 1 + y * (width + 1);
    let sum = 0;
    for (let x = 0; x < width; x++) sums[start + x + 1] = sum += Math.max(pixels[x] / mean - LEFT_TO_BOUNCES, 0);
    normalize(start, width, sum);
    sums[y + 1] = total += sum * area;
  });
  normalize(0, height, total);
  return total > 0.01 ? { width, height, sums } : undefined;
});
