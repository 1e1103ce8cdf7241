import { expect, test } from 'vitest';
import { resense, Tensor } from '../../src/index.js';
import { texture } from '../support/pairs.js';
import {
  ASYMMETRIC,
  camera,
  captureOnce,
  fill,
  mean,
  median,
  region,
  shareDiffering,
  spread,
  valid,
} from '../support/scenes.js';
import { CPU } from '../support/tools.js';

const [WIDTH, HEIGHT] = [240, 128];
const OPTIONS = { ...CPU, preset: 'd435', intrinsics: { fx: 427 } };
const image = (at, Type = Float32Array, width = WIDTH, height = HEIGHT) => ({
  width,
  height,
  data: new Type(width * height).map((_, pixel) => at(pixel % width, Math.floor(pixel / width))),
});
const inBox = (x, y) => x >= 100 && x < 170 && y >= 30 && y < 100;
const boxBeforeWall = image((x, y) => (inBox(x, y) ? 0.7 : 1.5));

test('a depthMap seen from its own camera gives its depth back', async () => {
  const { width, height } = ASYMMETRIC;
  const depth = image(
    (x, y) => (x > 20 && x < 40 && y > 10 ? 0.8 : 1 / (0.5 + 0.002 * x + 0.001 * y)),
    Float32Array,
    width,
    height,
  );
  const scene = {
    actors: [{ name: 'scan', shape: { type: 'depthMap', depth, intrinsics: ASYMMETRIC } }],
    sensors: [camera()],
  };
  expect(shareDiffering((await captureOnce(scene, ['depth'])).depth.data, depth.data, 0.004)).toBe(0);
});

test('seen from the side, its edges are not sheets, and the background goes on behind them', async () => {
  const actors = [{ name: 'scan', shape: { type: 'depthMap', depth: boxBeforeWall, intrinsics: OPTIONS.intrinsics } }];
  const sensors = [camera({ intrinsics: { width: 160, height: 100, fx: 427 }, pose: { position: [0, -0.06, 0] } })];
  const { depth } = await captureOnce({ actors, sensors }, ['depth']);
  expect([...new Set(Array.from(depth.data, (metres) => metres.toFixed(3)))].sort()).toEqual(['0.700', '1.500']);
});

test('resense adds noise and an occlusion shadow, and nothing between the surfaces', async () => {
  const sensed = await resense(new Tensor(boxBeforeWall.data, [HEIGHT, WIDTH]), OPTIONS);
  expect(sensed.shape).toEqual([HEIGHT, WIDTH]);
  const box = valid(region(sensed, [0.48, 0.65], [0.35, 0.65]));
  expect(mean(box)).toBeCloseTo(0.7, 2);
  expect(spread(box)).toBeGreaterThan(3e-4);
  expect(fill(region(sensed, [86 / WIDTH, 95 / WIDTH], [0.35, 0.65]))).toBeLessThan(0.2);
  expect(mean(Array.from(sensed.data, (metres) => Number(metres > 0.8 && metres < 1.3)))).toBeLessThan(0.005);
});

test('small holes in the input cast no shadows, and large ones stay', async () => {
  const pitted = image((x, y) => (x % 20 < 4 && y % 20 < 4 ? [0, NaN][x % 2] : 1));
  expect(fill(region(await resense(pitted, OPTIONS), [0.2, 0.9]))).toBeGreaterThan(0.995);
  const halfKnown = await resense(
    image((x) => (x < 120 ? 1 : 0)),
    OPTIONS,
  );
  expect(fill(region(halfKnown, [0.6, 1], [0, 1]))).toBeLessThan(0.05);
});

test('a colour image gives a passive sensor something to match', async () => {
  const passive = { ...OPTIONS, sensor: { projector: { enabled: false } } };
  const right = async (options) =>
    mean(
      region(
        await resense(
          image(() => 1),
          options,
        ),
        [0.3, 0.8],
      ).map((metres) => Number(Math.abs(metres - 1) < 0.02)),
    );
  expect(await right({ ...passive, color: image((x, y) => texture(1, x, y), Uint8Array) })).toBeGreaterThan(0.99);
  expect(await right(passive)).toBeLessThan(0.2);
});

test('a mask makes glass of an object, and the sensor sees through it', async () => {
  const mask = image((x, y) => (inBox(x, y) ? 7 : 0), Uint8Array);
  const sensed = await resense(boxBeforeWall, { ...OPTIONS, mask, materials: { 7: 'glass' } });
  expect(median(valid(region(sensed, [0.48, 0.65], [0.35, 0.65])))).toBeCloseTo(1.5, 1);
});

test('resense names what is wrong', async () => {
  await expect(resense({ width: 3, height: 3, data: new Float32Array(8) }, OPTIONS)).rejects.toThrow(
    /depth: data: must hold 1 values/,
  );
  await expect(resense(boxBeforeWall, { ...OPTIONS, color: image(() => 0, Uint8Array, 4, 4) })).rejects.toThrow(
    /colour image is 4x4/,
  );
  await expect(resense(boxBeforeWall, { ...OPTIONS, materials: { 1: 'glass' } })).rejects.toThrow(/given together/);
});
