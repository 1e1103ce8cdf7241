import sharp from 'sharp';
import { expect, test } from 'vitest';
import { Tensor } from '../../src/index.js';
import { Animation } from '../../src/pictures/animation.js';
import { planPanel, scanImage } from '../../src/pictures/beam-panels.js';
import { differencePanel, flowPanel, measurementPanel, photoPanel, scaleFor } from '../../src/pictures/panels.js';
import { drawSheet } from '../../src/pictures/sheet.js';

const row = (...values) => ({ width: values.length, height: 1, data: Float32Array.from(values) });
const colorAt = ({ data }, pixel) => [...data.subarray(4 * pixel, 4 * pixel + 3)];
const hueOf = (color) => ['red', 'green', 'blue'][color.indexOf(Math.max(...color))];

test('near is red, far is violet, and a hole is black and counted', () => {
  const { image, note } = measurementPanel('Depth', row(1, 0, 2, 2), { ...scaleFor(row(1).data, 'm'), high: 2 });
  expect([hueOf(colorAt(image, 0)), colorAt(image, 1), hueOf(colorAt(image, 2))]).toEqual(['red', [0, 0, 0], 'blue']);
  expect(note).toMatch(/^75.0% valid/);
});

test('a difference is signed, and is not taken where either side has a hole', () => {
  const { values, image } = differencePanel('Error', [row(1.5, 1, 0, 1), row(1, 1.5, 1, 0)], {
    factor: 1000,
    limit: 500,
  });
  expect([...values.data]).toEqual([500, -500, NaN, NaN]);
  expect([0, 1].map((pixel) => hueOf(colorAt(image, pixel)))).toEqual(['red', 'blue']);
});

test('flow to the right is red, as its note says, and no flow is white', () => {
  const { image } = flowPanel('Flow', { ...row(3, 0, 0, 0), width: 2 });
  expect([hueOf(colorAt(image, 0)), colorAt(image, 1)]).toEqual(['red', [255, 255, 255]]);
});

test('a scan is drawn as seen from the sensor, and its plan has forward up and left to the left', () => {
  const range = new Tensor(Float32Array.of(1, 2, Infinity, 4), [2, 2]);
  expect([...scanImage(range, { scan: { elevationsDeg: [-5, 5] } }).data]).toEqual([4, 0, 2, 1]);
  const { width, data } = planPanel('Plan', Float32Array.of(1, 1, 0, 1, 1, 0)).image;
  const first = data.findIndex((level, at) => at % 4 < 3 && level > 0) >> 2;
  expect([first % width, Math.floor(first / width)].every((place) => place < width / 10)).toBe(true);
});

test('a sheet holds its panels in order, whatever its titles say', async () => {
  const swatch = (...color) =>
    photoPanel('</svg> & co', { width: 2, height: 1, data: Uint8Array.of(...color, ...color) });
  const sheet = await drawSheet('<b>', [swatch(255, 0, 0), swatch(0, 0, 255)]);
  const { data, info } = await sharp(sheet).ensureAlpha().raw().toBuffer({ resolveWithObject: true });
  const middleOf = (share) => colorAt({ data }, (info.height >> 1) * info.width + Math.round(share * info.width));
  expect([middleOf(0.25), middleOf(0.75)]).toEqual([
    [255, 0, 0],
    [0, 0, 255],
  ]);
});

test('a long animation keeps every so many frames, and still runs in real time', async () => {
  const animation = new Animation(480, 0.05);
  for (const frame of [0, 1, 2, 3].filter((at) => animation.wants(at)))
    animation.add([{ width: 1, height: 10, data: new Uint8Array(40).fill(80 * frame) }]);
  expect(await sharp(await animation.encode()).metadata()).toMatchObject({ pages: 2, delay: [150, 150] });
});
