import { normal, randomKey, uniform } from '../../src/core/random.js';

/** Smooth random texture that can be read anywhere. */
export function texture(seed, x, y) {
  const knot = (i, j) => uniform(randomKey(seed), i * 7919 + j * 104_729);
  const [i, j, s, t] = [Math.floor(x / 2), Math.floor(y / 2), (((x / 2) % 1) + 1) % 1, (((y / 2) % 1) + 1) % 1];
  return (
    20 +
    210 *
      ((knot(i, j) * (1 - s) + knot(i + 1, j) * s) * (1 - t) + (knot(i, j + 1) * (1 - s) + knot(i + 1, j + 1) * s) * t)
  );
}

/** A slanted background, a nearer box, a blank patch and a patch with no match, all with noise. */
export function syntheticPair(width, height, seed, nearest = 0) {
  const [left, right] = [new Uint8Array(width * height), new Uint8Array(width * height)];
  const key = randomKey(seed, 'noise');
  for (let pixel = 0; pixel < width * height; pixel++) {
    const [x, y] = [pixel % width, Math.floor(pixel / width)];
    const inBox = x > width * 0.3 && x < width * 0.6 && y > height * 0.3 && y < height * 0.7;
    const disparity = nearest + (inBox ? 9.3 : 2 + (3 * y) / height);
    const level = (column) => (column > width * 0.75 && y < height * 0.3 ? 90 : texture(seed, column, y));
    left[pixel] = level(x) + 2 * normal(key, 2 * pixel);
    right[pixel] =
      (x > width * 0.7 && y > height * 0.7 ? texture(seed + 1, x, y) : level(x + disparity)) +
      2 * normal(key, 2 * pixel + 1);
  }
  return { left, right };
}
