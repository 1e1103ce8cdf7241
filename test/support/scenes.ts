import { expect, onTestFinished } from 'vitest';
import { createSimulator } from '../../src/index.js';
import { CPU } from './tools.js';

/** Unequal focal lengths, skew and an off-centre principal point, so that no convention can hide. */
export const ASYMMETRIC = { width: 67, height: 45, fx: 60, fy: 75, cx: 30.3, cy: 25.6, skew: 1.5 };

/** A wall that faces a sensor at the origin. */
export const wall = (distance, material = 'matte', more = {}) => ({
  name: 'wall',
  shape: { type: 'plane' },
  pose: { position: [distance, 0, 0], rpyDeg: [0, -90, 0] },
  material,
  ...more,
});

export const camera = (more = {}) => ({ name: 'eye', type: 'camera', intrinsics: ASYMMETRIC, ...more });

/** The middle of a D435's image, which is quicker to render and behaves the same. */
export const smallD435 = (more = {}) => ({
  name: 'eye',
  type: 'stereo',
  preset: 'd435',
  intrinsics: { width: 240, height: 128, fx: 427 },
  color: { intrinsics: { width: 200, height: 112, fx: 500 } },
  ...more,
});

export async function simulate(scene, options = CPU) {
  const sim = await createSimulator(scene, options);
  onTestFinished(() => sim.dispose());
  return sim;
}

export async function captureOnce(scene, channels, options = CPU) {
  const sim = await createSimulator(scene, options);
  return sim.sensors[0].capture(channels).finally(() => sim.dispose());
}

export const floor = (more = {}) => ({ name: 'floor', shape: { type: 'plane' }, ...more });
export const ball = (more = {}) => ({ name: 'ball', shape: { type: 'sphere', radius: 0.1 }, ...more });
export const box = (size, position, more = {}) => ({
  name: 'box',
  shape: { type: 'box', size },
  pose: { position },
  ...more,
});

export function expectNear(actual, expected, tolerance) {
  const [a, b] = [actual, expected].map((values) => (typeof values === 'number' ? [values] : [...values].flat()));
  expect(a).toHaveLength(b.length);
  const worst = a.reduce((most, value, at) => Math.max(most, value === b[at] ? 0 : Math.abs(value - b[at])), 0);
  expect(worst, a.length > 16 ? '' : `${a} should be ${b}`).toBeLessThanOrEqual(tolerance);
}

export const triples = (data) =>
  Array.from({ length: data.length / 3 }, (_, at) => [...data.subarray(at * 3, at * 3 + 3)]);

export function forEachPixel({ shape: [height, width] }, visit) {
  for (let v = 0; v < height; v++) for (let u = 0; u < width; u++) visit(u, v, v * width + u);
}

/** The values in the box that spans these shares of the image. */
export function region(tensor, [left, right], [top, bottom] = [left, right]) {
  const [height, width] = tensor.shape;
  const values = [];
  forEachPixel(tensor, (u, v, pixel) => {
    if (u >= left * width && u < right * width && v >= top * height && v < bottom * height)
      values.push(tensor.data[pixel]);
  });
  return values;
}

export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
export const spread = (values, centre = mean(values)) => Math.sqrt(mean(values.map((value) => (value - centre) ** 2)));
export const median = (values) =>
  values.some(Number.isNaN) ? NaN : values.toSorted((a, b) => a - b)[values.length >> 1];
export const valid = (values) => values.filter((value) => value > 0);
export const fill = (values) => valid(values).length / values.length;

/** NaN differs from everything, itself too. */
export function shareDiffering(a, b, tolerance = 0) {
  expect(a.length).toBeGreaterThan(0);
  expect(b).toHaveLength(a.length);
  return mean(Array.from(a, (value, at) => Number(value !== b[at] && !(Math.abs(value - b[at]) <= tolerance))));
}

export function correlation(a, b) {
  expect(b).toHaveLength(a.length);
  const [meanA, meanB] = [mean(a), mean(b)];
  return mean(a.map((value, at) => (value - meanA) * (b[at] - meanB))) / (spread(a) * spread(b));
}

/** A mesh shape from a three.js geometry. */
export const meshOf = (geometry, more = {}) => ({
  type: 'mesh',
  positions: geometry.attributes.position.array,
  indices: geometry.index?.array,
  ...more,
});
