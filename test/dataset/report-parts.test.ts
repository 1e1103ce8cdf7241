import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Histogram, LOGARITHMIC } from '../../src/dataset/report/histogram.js';
import { outlinesOf } from '../../src/dataset/report/outlines.js';
import { Survey } from '../../src/dataset/report/survey.js';

/** By the even-odd rule: how often the path's upright edges cross the row to the left of the pixel's middle. */
function covers(path, column, row) {
  let [x, y, crossings] = [0, 0, 0];
  for (const [, command, first, second] of path.matchAll(/([Mhv])(-?\d+) ?(\d*)/g)) {
    if (command === 'M') [x, y] = [Number(first), Number(second)];
    if (command === 'h') x += Number(first);
    if (command !== 'v') continue;
    if (x <= column && y <= row !== y + Number(first) <= row) crossings++;
    y += Number(first);
  }
  return crossings % 2 === 1;
}

test("an id's outline holds exactly its pixels", () => {
  const images = fc.array(fc.nat(2), { minLength: 42, maxLength: 42 });
  fc.assert(
    fc.property(images, fc.constantFrom(1, 6, 7, 42), (ids, width) => {
      const paths = new Map(outlinesOf({ width, height: 42 / width, data: Uint32Array.from(ids) }));
      for (const id of [1, 2])
        expect(ids.map((_, at) => covers(paths.get(id) ?? '', at % width, Math.floor(at / width)))).toEqual(
          ids.map((one) => one === id),
        );
    }),
    { seed: 1 },
  );
});

test('a histogram keeps every value in the right bar, and its median is that of the sorted values', () => {
  fc.assert(
    fc.property(fc.array(fc.double({ min: 1e-3, max: 1e4, noNaN: true }), { minLength: 1 }), (values) => {
      const histogram = new Histogram(LOGARITHMIC);
      for (const value of values) histogram.add(value);
      const bars = histogram.bars(40);
      expect(bars.length).toBeLessThanOrEqual(40);
      expect(bars.reduce((sum, { count }) => sum + count, 0)).toBe(values.length);
      for (const { from, to, count } of bars)
        expect(values.filter((value) => value > from * 0.999 && value < to * 1.001).length).toBeGreaterThanOrEqual(
          count,
        );
      const median = values.toSorted((a, b) => a - b)[(values.length - 1) >> 1];
      expect(Math.abs(histogram.quantile(0.5) / median - 1)).toBeLessThan(0.015);
    }),
    { seed: 1 },
  );
});

test('only samples far from the rest are unusual, and few holes are no fault', () => {
  const survey = new Survey(40, []);
  for (let index = 0; index < 40; index++) {
    const mean = { 7: 30, 8: 100 }[index] ?? 120 + (index % 5);
    const fill = { 11: 0.2, 12: 1 }[index] ?? 0.6 + (index % 3) / 100;
    const figures = [{ sensor: 'eye', beams: 100, brightness: { mean, contrast: 90, black: 0, white: 0 } }];
    expect(
      survey.add(index, { files: [], seen: [], fill: [['eye', fill]], figures }, { objects: [], sensors: {} }),
    ).toEqual([]);
  }
  expect(survey.unusual().map(({ index, reason }) => [index, reason])).toEqual([
    [7, "eye's mean brightness is 30, and 122 is usual"],
    [11, 'eye has 80.0% holes, and 39.0% is usual'],
  ]);
});
