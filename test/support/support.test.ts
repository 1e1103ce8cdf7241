import { expect, test } from 'vitest';
import { expectNear, median, shareDiffering } from './scenes.js';

test('the helpers that compare do not pass on NaN, on unequal lengths or on nothing', () => {
  expect(shareDiffering([1, NaN, 3, Infinity], [1, NaN, NaN, Infinity], 10)).toBe(0.5);
  expect(() => shareDiffering([1], [1, 2])).toThrow();
  expect(() => shareDiffering([], [])).toThrow();
  expect(() => expectNear([NaN, 1], [0, 1], 10)).toThrow();
  expect(median([1, NaN, 2, 3])).toBeNaN();
});
