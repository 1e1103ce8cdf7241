import { expect, test } from 'vitest';
import { normal } from '../../src/core/random.js';
import { dilate } from '../../src/realism/filters.js';
import { blackLevelOf, dotContrast, meanScores, Scorer } from '../../src/realism/scores.js';
import { expectNear } from '../support/scenes.js';

const SIZE = { width: 160, height: 60 };
const imageOf = (valueAt, Type = Float32Array) => ({ ...SIZE, data: new Type(160 * 60).map((_, at) => valueAt(at)) });

test('depth with twice the noise of the device has noise ratios of 2', () => {
  const noisy = (key, metres) => imageOf((at) => 2 + metres * normal(key, at));
  const capture = { ...SIZE, intrinsics: { fx: 400 }, baseline: 0.05, truth: imageOf(() => 2), depth: noisy(1, 0.01) };
  const { fineNoiseRatio, coarseNoiseRatio, fillGap } = new Scorer(capture).twin(noisy(2, 0.02).data);
  expectNear([fineNoiseRatio, coarseNoiseRatio, fillGap], [2, 2, 0], 0.12);
});

test("the dots' contrast is taken above the black level", () => {
  const checks = imageOf((at) => (((at % 160) + Math.floor(at / 160)) % 2 ? 90 : 50), Uint8Array);
  expectNear([dotContrast(checks, 0), dotContrast(checks, 30)], [20 / 70, 20 / 40], 1e-3);
  expect(blackLevelOf(imageOf((at) => (at < 2 ? 0 : 16 + (at % 9)), Uint8Array))).toBe(16);
});

test('a dilation is square, and a mean leaves out the figures that do not exist', () => {
  expect(
    dilate(
      imageOf((at) => Number(at === 30 * 160 + 80)),
      3,
    ).filter(Boolean),
  ).toHaveLength(49);
  expect(
    meanScores([
      { a: 1, b: NaN },
      { a: 3, b: 5 },
    ]),
  ).toEqual({ a: 2, b: 5 });
});
