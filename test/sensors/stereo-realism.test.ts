import { expect, test } from 'vitest';
import {
  box,
  captureOnce,
  correlation,
  fill,
  mean,
  region,
  shareDiffering,
  simulate,
  smallD435,
  spread,
  valid,
  wall,
} from '../support/scenes.js';
import { CPU, onEachBackend, slow } from '../support/tools.js';

const FOCAL_BASELINE = 427 * 0.0501;
const MIDDLE = [0.25, 0.95];

slow("a D435's disparity is not pulled towards whole pixels, and has a real one's noise", async () => {
  const sim = await simulate({ actors: [wall(1, 'matte', { body: 'kinematic' })], sensors: [smallD435({ bend: 0 })] });
  const [biases, noises] = [[], []];
  for (let disparity = 21; disparity < 22; disparity += 0.125) {
    sim.actor('wall').setPose({ position: [FOCAL_BASELINE / disparity, 0, 0], rpyDeg: [0, -90, 0] });
    const values = valid(region((await sim.sensor('eye').capture(['disparity'])).disparity, MIDDLE));
    biases.push(mean(values) - disparity);
    noises.push(spread(values));
  }
  expect(Math.abs(mean(noises) - 0.08)).toBeLessThan(0.015);
  // A millimetre at a metre.
  expect(spread(biases, 0)).toBeLessThan(0.001 * FOCAL_BASELINE);
});

test('a saturated lamp has no depth', async () => {
  const lamp = box([0.01, 0.2, 0.2], [0.99, 0, 0], { material: { baseColor: [1, 1, 1], emissive: [500, 500, 500] } });
  const { irLeft, depth } = await captureOnce(
    { actors: [wall(1), lamp], sensors: [smallD435({ imager: { exposure: 1 } })] },
    ['irLeft', 'depth'],
  );
  expect(Math.min(...region(irLeft, [0.4, 0.6]))).toBe(255);
  expect(fill(region(depth, [0.4, 0.6]))).toBe(0);
  expect(fill(region(depth, [0.75, 0.95]))).toBeGreaterThan(0.9);
});

slow('a stereo unit bends a wall by its bend, alike in each frame and differently for each seed', async () => {
  const blocksOf = async (seed, bend, steps = 0) => {
    const sensors = [{ name: 'eye', type: 'stereo', intrinsics: { width: 424, height: 240 }, bend }];
    const sim = await simulate({ actors: [wall(1)], sensors }, { ...CPU, seed });
    for (let step = 0; step < steps; step++) sim.step();
    const { disparity } = await sim.sensor('eye').capture(['disparity']);
    return Array.from({ length: 56 }, (_, at) => {
      const [x, y] = [1 + (at % 7), Math.floor(at / 7)];
      return mean(valid(region(disparity, [x / 8, (x + 1) / 8], [y / 8, (y + 1) / 8]))) - 213.55 * 0.0501;
    });
  };
  const [first, later, other] = [await blocksOf(1, 0.001), await blocksOf(1, 0.001, 1), await blocksOf(2, 0.001)];
  expect(spread(first, 0) / (0.001 * 213.55)).toBeCloseTo(1, 0.3);
  expect(correlation(first, later)).toBeGreaterThan(0.98);
  expect(Math.abs(correlation(first, other))).toBeLessThan(0.8);
  expect(spread(await blocksOf(1, 0), 0)).toBeLessThan(spread(first, 0) / 4);
});

onEachBackend('a stereo unit', (options) => {
  slow('shifts its right image by its bend, and not its left one', async () => {
    const imagesOf = (bend, backend) =>
      captureOnce({ actors: [wall(1)], sensors: [smallD435({ bend })] }, ['irLeft', 'irRight'], backend);
    const [straight, expected, bent] = [
      await imagesOf(0, CPU),
      await imagesOf(0.001, CPU),
      await imagesOf(0.001, options),
    ];
    expect(shareDiffering(bent.irLeft.data, straight.irLeft.data, 1)).toBeLessThan(0.003);
    expect(shareDiffering(bent.irRight.data, straight.irRight.data, 1)).toBeGreaterThan(0.05);
    expect(shareDiffering(bent.irRight.data, expected.irRight.data, 1)).toBeLessThan(0.003);
  });

  test('takes time to follow the light, in each environment by itself', async () => {
    const imager = { settlingTime: 0.2, ambient: 0, blackLevel: 0, setPoint: 10, maxExposure: 100 };
    const actors = [wall(1, 'matte', { body: 'kinematic' })];
    const sim = await simulate({ actors, sensors: [smallD435({ imager, ideal: true })] }, { ...options, envs: 2 });
    const level = async (envs) => mean([...(await sim.sensor('eye').capture(['irLeft'], { envs })).irLeft.data]);
    const settled = [await level(0), await level(1)];
    // Twice as far is a quarter of the light.
    sim.actor('wall').setPose({ position: [2, 0, 0], rpyDeg: [0, -90, 0] }, 1);
    sim.step(0.2);
    expect((await level(1)) / settled[1]).toBeCloseTo(0.25 ** Math.exp(-1), 1.3);
    expect((await level(0)) / settled[0]).toBeCloseTo(1, 2);
    sim.step(2);
    expect((await level(1)) / settled[1]).toBeCloseTo(1, 1.3);
  });
});

slow("a D415's dots lie further apart away from its axis, as a grating's orders do", async () => {
  const dotsIn = async (cx) => {
    const [imager, projector] = [
      { ambient: 0, setPoint: 30, vignetting: 0, maxExposure: 1000 },
      { dots: { falloff: 0 } },
    ];
    const sensor = smallD435({
      preset: 'd415',
      intrinsics: { width: 160, height: 160, fx: 900, cx },
      imager,
      projector,
      ideal: true,
    });
    const { data } = (await captureOnce({ actors: [wall(2)], sensors: [sensor] }, ['irLeft'], CPU)).irLeft;
    const isPeak = (level, at) =>
      level > 25 && [-161, -160, -159, -1].every((to) => level > data[at + to] && level >= data[at - to]);
    return data.filter(isPeak).length;
  };
  // A patch of sines covers 1 / cos^4 as much in tangents.
  expect((await dotsIn(80 - 500)) / (await dotsIn(80))).toBeCloseTo(Math.cos(Math.atan(500 / 900)) ** 4, 0.7);
});
