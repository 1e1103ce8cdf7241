import { expect, test } from 'vitest';
import { captureOnce, fill, mean, median, region, smallD435, valid, wall } from '../support/scenes.js';
import { slow } from '../support/tools.js';

/** The sensed minus the true depth where the object is, or undefined at a hole. */
async function errorsOn(shape, material) {
  const table = { name: 'table', shape: { type: 'plane' }, material: { baseColor: [0.6, 0.5, 0.4] } };
  const object = { name: 'object', shape, pose: { position: [0, 0, 0.061] }, material };
  const sensors = [smallD435({ pose: { position: [-0.45, 0, 0.4], lookAt: [0, 0, 0.05] } })];
  const { depth, depthTruth } = await captureOnce({ actors: [table, object], sensors }, ['depth', 'depthTruth']);
  const bare = (await captureOnce({ actors: [table], sensors }, ['depthTruth'])).depthTruth.data;
  const onObject = [...depth.data.keys()].filter((pixel) => depthTruth.data[pixel] < bare[pixel] - 1e-4);
  return onObject.map((pixel) => (depth.data[pixel] ? depth.data[pixel] - depthTruth.data[pixel] : undefined));
}

const holes = (errors) => mean(errors.map((error) => Number(error === undefined)));
const bias = (errors) => median(errors.filter((error) => error !== undefined));
const BALL = { type: 'sphere', radius: 0.06 };
const CAN = { type: 'cylinder', radius: 0.045, length: 0.12 };

slow.each([BALL, CAN])('solid glass has at least twice the holes of its opaque twin: %j', async (shape) => {
  const [glass, twin] = [await errorsOn(shape, 'glass'), await errorsOn(shape, 'matte')];
  expect(Math.abs(bias(twin))).toBeLessThan(0.002);
  expect(holes(glass)).toBeGreaterThan(Math.max(2 * holes(twin), 0.15));
});

test('thin glass reads as what is behind it', async () => {
  expect(bias(await errorsOn(CAN, 'thin-glass'))).toBeGreaterThan(0.03);
});

test('polished metal drops out in patches', async () => {
  const [metal, twin] = [await errorsOn(CAN, 'polished-metal'), await errorsOn(CAN, 'matte')];
  expect(holes(metal)).toBeGreaterThan(Math.max(2 * holes(twin), 0.1));
  expect(holes(metal)).toBeLessThan(0.9);
});

test('black rubber loses fill at a distance where matte paint does not', async () => {
  const fillAt = async (distance, material) =>
    fill(
      region(
        (await captureOnce({ actors: [wall(distance, material)], sensors: [smallD435()] }, ['depth'])).depth,
        [0.3, 0.8],
      ),
    );
  expect(await fillAt(0.6, 'black-rubber')).toBeGreaterThan(0.95);
  expect(await fillAt(5, 'matte')).toBeGreaterThan(0.95);
  expect(await fillAt(5, 'black-rubber')).toBeLessThan(0.6);
});

slow.each(['fast', 'path'])(
  'a mirror reports the wall that it reflects, lit through it, at quality %s',
  async (quality) => {
    // The wall is behind the sensor, so that only dots that come by way of the mirror can reach it.
    const mirror = { ...wall(0.5, 'mirror'), name: 'mirror' };
    const { depth } = await captureOnce(
      { actors: [mirror, wall(-0.3)], lights: [], render: { quality, samples: 4 }, sensors: [smallD435()] },
      ['depth'],
    );
    // In the middle, the sensor is blinded by the image of its own projector.
    expect(fill(region(depth, [0.5, 0.6], [0.45, 0.55]))).toBeLessThan(0.5);
    expect(fill(region(depth, [0.15, 0.35], [0.1, 0.9]))).toBeGreaterThan(0.95);
    expect(median(valid(region(depth, [0.15, 0.35], [0.1, 0.9])))).toBeCloseTo(1.3, 1.5);
  },
);

test('a retroreflector returns far more of the dots than matte paint', async () => {
  const sensors = [smallD435({ imager: { exposure: 0.05, blackLevel: 0 } })];
  const level = async (material) =>
    mean((await captureOnce({ actors: [wall(1, material)], lights: [], sensors }, ['irLeft'])).irLeft.data);
  expect(await level('retroreflector')).toBeGreaterThan(15 * (await level('matte')));
});
