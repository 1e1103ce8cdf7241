import { existsSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { gaussianBlur, medianOf } from '../../src/realism/filters.js';
import { Scorer } from '../../src/realism/scores.js';
import { recordCaptures } from '../support/captures.js';
import { median } from '../support/scenes.js';
import { depthcast, python, scratch, slow, withPython } from '../support/tools.js';

test('the median by selection is the median by sorting', () => {
  const lists = fc.array(fc.integer({ min: 0, max: 20 }), { minLength: 1, maxLength: 60, size: 'max' });
  fc.assert(
    fc.property(lists, (values) => medianOf(Float32Array.from(values)) === median(values)),
    { seed: 3 },
  );
});

withPython('the blur behind the noise ratios', () => {
  test("is OpenCV's", () => {
    const data = new Float32Array(40 * 25).map((_, at) => (at * 37) % 11);
    const expected = python(
      'print(json.dumps(cv2.GaussianBlur((np.arange(1000) * 37 % 11).astype("f4").reshape(25, 40), (0, 0), 8).ravel().tolist()))',
    );
    expect([...gaussianBlur({ width: 40, height: 25, data }, 8)]).toEqual(
      expected.map((value) => expect.closeTo(value, 4)),
    );
  });
});

test('scores are those worked out by hand', () => {
  const row = (...values) =>
    Float32Array.from([...new Array(128).fill(0), ...values, ...new Array(128 - values.length).fill(values.at(-1))]);
  const depth = { width: 256, height: 1, data: row(0, 0, 2, 2, 2, 2, 2) };
  const scorer = new Scorer({ width: 256, height: 1, intrinsics: { fx: 400 }, baseline: 0.05, depth });
  expect(scorer.matcher(row(0, 10, 0, 0, 0, 12, 10.25))).toEqual({
    medianErrorPx: 0.25,
    over1Px: 1 / 123,
    holeIoU: 1 / 5,
    fillGap: 2 / 128,
  });
});

slow("fit moves a preset towards a device's hidden settings, and validate confirms it", async () => {
  const { path } = scratch();
  await recordCaptures(path, 3);
  const run = (...args) => {
    const { status, stdout, stderr } = depthcast(...args, '--json', '--backend', 'cpu');
    expect(status, stderr).toBe(0);
    return JSON.parse(stdout);
  };
  const { before, after, fitted, heldOut } = run(
    'fit',
    path('captures'),
    '--preset',
    'd435',
    '--out',
    path('mine.yaml'),
  );
  expect([fitted.length, heldOut]).toEqual([2, [path('captures', '1')]]);
  expect(after.matcher.medianErrorPx).toBeLessThan(before.matcher.medianErrorPx / 2);
  expect(after.matcher.holeIoU).toBeGreaterThan(before.matcher.holeIoU);
  const preset = parse(readFileSync(path('mine.yaml'), 'utf8'));
  expect(preset).toMatchObject({ version: 1, extends: 'd435', baseline: 0.06, matcher: { subpixel: { bias: 0.06 } } });

  const { captures } = run('validate', heldOut[0], '--preset', path('mine.yaml'), '--out', path('report'));
  expect(captures).toEqual([{ ...after, name: '1' }]);
  expect(existsSync(path('report', '1.png'))).toBe(true);
});
