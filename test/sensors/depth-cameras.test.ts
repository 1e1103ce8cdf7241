import { expect, test } from 'vitest';
import {
  box,
  captureOnce,
  correlation,
  expectNear,
  fill,
  mean,
  region,
  simulate,
  spread,
  triples,
  valid,
  wall,
} from '../support/scenes.js';
import { onEachBackend, slow } from '../support/tools.js';

const grey = (irReflectance) => ({ extends: 'matte', irReflectance });
/** The middle of the image. */
const tof = (more = {}) => ({
  name: 'eye',
  type: 'tof',
  outline: 'none',
  intrinsics: { width: 64, height: 48, fx: 489 },
  ...more,
});
const kinect = (more = {}) => ({
  name: 'eye',
  type: 'structuredLight',
  intrinsics: { width: 320, height: 120, fx: 580 },
  ...more,
});
const UNFILTERED = {
  rangeJitter: 0,
  fixedPattern: 0,
  minBalance: 0,
  smoothing: { radius: 0 },
  edgeFilter: { jump: 0 },
  lamp: { position: [0, 0, 0], width: 0, halfPowerDeg: null },
};
const QUIET = { ...UNFILTERED, shotNoise: false, readNoise: 0, depthUnit: 0 };

onEachBackend('time of flight', (options) => {
  const depthOf = async (actors, settings) => [
    ...(await captureOnce({ actors, sensors: [tof(settings)] }, ['depth'], options)).depth.data,
  ];

  test('has the noise that its returned light gives', async () => {
    const settings = { ...UNFILTERED, frequenciesMhz: [30], signal: 20000, ambient: 300, readNoise: 10, depthUnit: 0 };
    for (const [distance, reflectance] of [
      [1, 0.8],
      [2, 0.8],
      [2, 0.2],
    ]) {
      const signal = (20000 * reflectance) / distance ** 2;
      const expected = Math.sqrt((2 / 3) * (signal + 300 + 100)) / signal / ((4 * Math.PI * 30e6) / 299792458);
      const depths = await depthOf([wall(distance, grey(reflectance))], settings);
      expectNear([mean(depths) / distance, spread(depths) / expected], [1, 1], 0.05);
    }
  });

  test('wraps at one frequency, and three unwrap it', async () => {
    const far = { ...QUIET, signal: 1e6, maxDepth: 30, intrinsics: { width: 2, height: 2, fx: 900 } };
    expectNear(
      await depthOf([wall(9)], { ...far, frequenciesMhz: [30] }),
      new Array(4).fill(9 - 299.792458 / 60),
      1e-3,
    );
    expectNear(await depthOf([wall(9)], { ...far, preset: 'kinect-v2' }), new Array(4).fill(9), 1e-3);
  });

  test('has flying pixels at an edge, which its true depth has not', async () => {
    const scene = {
      actors: [wall(1.2), box([0.001, 1, 1], [1, 0.5, 0], { material: 'matte' })],
      sensors: [
        tof({ ...QUIET, multipathRays: 0, footprint: 1, intrinsics: { width: 5, height: 1, fx: 489, cx: 2.05 } }),
      ],
    };
    const { depth, depthTruth } = await captureOnce(scene, ['depth', 'depthTruth'], options);
    expectNear(depthTruth.data, [1, 1, 1, 1.2, 1.2], 1e-3);
    expectNear(depth.data.with(2, 0), [1, 1, 0, 1.2, 1.2], 1e-3);
    expect(depth.data[2] > 1.02 && depth.data[2] < 1.18).toBe(true);
  });

  test('pushes a bright corner back, and a dark one hardly at all', async () => {
    const biasOf = async (reflectance, more) => {
      const sides = [45, -45].map((yaw) =>
        wall(1.5, grey(reflectance), { name: `side ${yaw}`, pose: { position: [1.5, 0, 0], rpyDeg: [0, -90, yaw] } }),
      );
      const { depth, depthTruth } = await captureOnce(
        { actors: sides, sensors: [tof({ ...QUIET, preset: 'kinect-v2', mode: 'exact', ...more })] },
        ['depth', 'depthTruth'],
        options,
      );
      return mean(Array.from(depth.data, (value, at) => value - depthTruth.data[at]));
    };
    const [bright, dark, direct] = [await biasOf(0.8), await biasOf(0.08), await biasOf(0.8, { multipathRays: 0 })];
    expect(bright).toBeGreaterThan(0.015);
    expect(dark).toBeLessThan(bright / 5);
    expect(Math.abs(direct)).toBeLessThan(2e-4);
  });

  test('has no depth where it is saturated or the light is weak, unless it is ideal', async () => {
    const fills = [
      await depthOf([wall(0.5, 'retroreflector')]),
      await depthOf([wall(3.5, 'black-rubber')]),
      await depthOf([wall(1)]),
    ].map(fill);
    expectNear(fills, [0, 0, 1], 0.01);
    expectNear(await depthOf([wall(1, 'retroreflector')], { ideal: true }), new Array(64 * 48).fill(1), 1e-3);
  });

  test('smooths its noise as a 3x3 mean does', async () => {
    const noiseOf = async (radius) =>
      (await depthOf([wall(2)], { ...UNFILTERED, depthUnit: 0, smoothing: { radius, sigma: 100, share: 1 } })).map(
        (depth) => depth - 2,
      );
    const [raw, smooth] = [await noiseOf(0), await noiseOf(1)];
    expectNear(spread(smooth) / spread(raw), 1 / 3, 0.04);
    expectNear(
      [raw, smooth].map((noise) => correlation(noise.slice(1), noise.slice(0, -1))),
      [0, 2 / 3],
      0.06,
    );
  });

  test("has a hole along each edge, and the lamp's shadow on one side, but none behind glass", async () => {
    const rowOf = async (material) => {
      const post = box([0.001, 0.02, 1], [0.5, 0, 0], { material });
      const lamp = { position: [0, 0.02, 0], width: 0 };
      return (await depthOf([wall(1.5), post], { lamp })).slice(64 * 24, 64 * 25);
    };
    // The post covers columns 22 to 41, and its shadow is 489 * 0.02 * (1/0.5 - 1/1.5) = 13 px wide.
    const row = await rowOf(grey(0.5));
    const holes = [row.slice(0, 32), row.slice(32)].map((half) => half.length - valid(half).length);
    expectNear(holes, [2.5, 13.5], 1.5);
    expect(valid(row).every((depth) => Math.min(Math.abs(depth - 0.5), Math.abs(depth - 1.5)) < 0.02)).toBe(true);
    expectNear((await rowOf('thin-glass')).slice(45), new Array(19).fill(1.5), 0.02);
  });

  test("halves its light at the edge of the lamp's field", async () => {
    const dome = { name: 'dome', shape: { type: 'sphere', radius: 1 }, material: grey(0.5) };
    const lamp = { ...QUIET.lamp, halfPowerDeg: [90, 20] };
    const lens = {
      intrinsics: { width: 3, height: 1, fx: 1 },
      modes: [{ width: 3, height: 1, fx: 1 }],
      distortion: null,
    };
    const sensors = [tof({ ...QUIET, ...lens, lamp, footprint: 0, multipathRays: 0, signal: 8000, irScale: 0.5 })];
    expectNear((await captureOnce({ actors: [dome], sensors }, ['ir'], options)).ir.data, [1000, 2000, 1000], 2);
  });

  test('keeps its fixed pattern from frame to frame', async () => {
    const sim = await simulate({ actors: [wall(1)], sensors: [tof({ ...QUIET, fixedPattern: 0.002 })] }, options);
    const first = [...(await sim.sensors[0].capture(['depth'])).depth.data];
    sim.step();
    expect([...(await sim.sensors[0].capture(['depth'])).depth.data]).toEqual(first);
    expectNear(spread(first), 0.002, 2e-4);
  });

  slow.each(['azure-kinect-nfov', 'kinect-v2'])(
    'gives a small %s image the holes and noise of the full one',
    async (preset) => {
      const bars = [0, 1, 2, 3, 4, 5].map((bar) =>
        box([0.01, 0.02, 2], [1, 0.05 * bar - 0.125, 0], {
          name: `bar ${bar}`,
          pose: { position: [1, 0.05 * bar - 0.125, 0], rpyDeg: [9, 0, 0] },
        }),
      );
      const figuresAt = async (intrinsics) => {
        const scene = { actors: [wall(2.5), ...bars], sensors: [tof({ preset, intrinsics, multipathRays: 0 })] };
        const { depth, depthTruth } = await captureOnce(scene, ['depth', 'depthTruth'], options);
        const errors = [...depth.data].flatMap((value, at) =>
          value && depthTruth.data[at] > 2 ? [Math.abs(value - 2.5)] : [],
        );
        return [1 - fill([...depth.data]), mean(errors.filter((error) => error < 0.1))];
      };
      const fx = preset === 'kinect-v2' ? 365 : 489;
      const full = await figuresAt({ width: 192, height: 192, fx, ...(fx === 489 && { fy: 508 }) });
      const small = await figuresAt({ width: 48, height: 48, fx: fx / 4 });
      expectNear([small[0] / full[0], small[1] / full[1]], [1, 1], 0.25);
    },
  );
});

slow.each([
  ['azure-kinect-nfov', [576, 640], 0.75, [75, 65], [0.51, 3.8]],
  ['azure-kinect-wfov', [1024, 1024], Math.PI / 4, [120, 120], [0.26, 2.18]],
  ['azure-kinect-nfov-binned', [288, 320], 0.75, [75, 65], [0.51, 5.4]],
  ['azure-kinect-wfov-binned', [512, 512], Math.PI / 4, [120, 120], [0.26, 2.84]],
])("%s has the device's image, and stays inside its published errors", async (preset, shape, area, fieldsDeg, ends) => {
  const dome = { name: 'dome', shape: { type: 'sphere', radius: 1.2 }, material: 'matte' };
  const { depth, points, ir } = await captureOnce(
    { actors: [dome], sensors: [{ name: 'eye', type: 'tof', preset, multipathRays: 0, footprint: 0 }] },
    ['depth', 'points', 'ir'],
  );
  expect([depth.shape, ir.dtype]).toEqual([shape, 'uint16']);
  expectNear(fill(region(depth, [0, 1])), area, 0.01);
  const seen = triples(points.data).filter(([, , z]) => z > 0);
  expectNear(
    [0, 1].map(
      (axis) =>
        (360 / Math.PI) *
        seen.reduce((most, point) => Math.max(most, Math.asin(point[axis] / Math.hypot(...point))), 0),
    ),
    fieldsDeg,
    0.6,
  );
  for (const distance of ends) {
    for (const reflectance of [0.15, 0.95]) {
      const depths = [
        ...(await captureOnce({ actors: [wall(distance, grey(reflectance))], sensors: [tof({ preset })] }, ['depth']))
          .depth.data,
      ];
      expect(fill(depths)).toBeGreaterThan(0.97);
      expect(spread(valid(depths))).toBeLessThan(0.017);
      expect(Math.abs(mean(valid(depths)) - distance)).toBeLessThan(0.011 + 0.001 * distance);
    }
  }
});

slow.each([
  ['azure-kinect-nfov', 489, [0.25, 0.8], [0.17, 0.1], [7, 0.8]],
  ['kinect-v2', 365, [0.55, 0.85], [0.35, 0.1], [11, 0.85]],
])('%s is saturated by white up close, and otherwise reaches past its data sheet', async (preset, fx, ...walls) => {
  const fills = [];
  for (const [distance, reflectance] of walls) {
    const sensors = [tof({ preset, intrinsics: { width: 32, height: 32, fx } })];
    fills.push(
      fill([...(await captureOnce({ actors: [wall(distance, grey(reflectance))], sensors }, ['depth'])).depth.data]),
    );
  }
  expectNear(fills, [0, 1, 1], 0.03);
});

slow("a Kinect v1's noise on a wall is within a factor of 1.5 of Nguyen's model, from 0.5 to 2.75 m", async () => {
  const sim = await simulate({ actors: [wall(1)], sensors: [kinect()] });
  const ratios = [];
  for (const distance of [0.5, 0.75, 1, 1.5, 2, 2.75]) {
    // A slight slant spreads the wall over many steps of disparity.
    sim.actor('wall').setPose({ position: [distance, 0, 0], rpyDeg: [0, -80, 0] });
    const { depth, depthTruth } = await sim.sensor('eye').capture(['depth', 'depthTruth']);
    const [sensed, truth] = [depth, depthTruth].map((image) => region(image, [0.35, 0.95], [0.1, 0.9]));
    const errors = sensed.flatMap((value, at) => (value ? [value - truth[at]] : []));
    expect(fill(sensed)).toBeGreaterThan(0.97);
    ratios.push(spread(errors) / (0.0012 + 0.0019 * (distance - 0.4) ** 2));
  }
  expectNear(ratios.map(Math.log), new Array(6).fill(0), Math.log(1.5));
});

onEachBackend('structured light', (options) => {
  test('has steps of 1/8 px, and a shadow on the side away from its projector', async () => {
    const actors = [wall(2), box([0.001, 0.1, 2], [1, -0.05, 0], { material: 'matte' })];
    const { depth, disparity } = await captureOnce({ actors, sensors: [kinect()] }, ['depth', 'disparity'], options);
    const columnOf = (u) => Array.from({ length: 80 }, (_, v) => depth.ndarray().get(v + 20, u));
    // The box covers columns 160 to 217, and its shadow is 580 * 0.075 * (1/1 - 1/2) = 22 px wide.
    expectNear(
      [120, 148, 190, 232].map((u) => mean(columnOf(u))),
      [2, 0, 1, 2],
      0.05,
    );
    // Its regions grow 3 px into the shadow from each side. Only the columns at the right of the device's image are blind.
    const row = Array.from({ length: 320 }, (_, u) => depth.ndarray().get(60, u));
    expectNear(
      [row.slice(0, 190), row.slice(190)].map((part) => part.length - valid(part).length),
      [16, 0],
      3,
    );
    expect(disparity.data.every((value) => Number.isInteger(value * 8))).toBe(true);
  });
});

slow('a Kinect v1 has depth up to the left edge of its image, and none in the last 8 columns', async () => {
  const { depth } = await captureOnce(
    { actors: [wall(0.8)], sensors: [kinect({ intrinsics: { width: 640, height: 40, fx: 580 } })] },
    ['depth'],
  );
  const row = Array.from({ length: 640 }, (_, u) => depth.ndarray().get(20, u));
  expectNear(row, [...new Array(632).fill(0.8), ...new Array(8).fill(0)], 0.01);
});
