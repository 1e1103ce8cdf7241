import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createEnvironment, Intrinsics } from '../../src/index.js';
import {
  box,
  captureOnce,
  fill,
  floor,
  forEachPixel,
  median,
  region,
  simulate,
  valid,
  wall,
} from '../support/scenes.js';
import { CPU, scratch, slow, withGpu, GPU } from '../support/tools.js';

const stereo = (more = {}) => ({ name: 'eye', type: 'stereo', preset: 'd435', ...more });
const lensOf = async (sensor, camera = 'left') =>
  (await simulate({ sensors: [sensor] })).sensors[0].info.cameras[camera].intrinsics;

const POSE = { position: [0, 0, 0.4], rpyDeg: [0, 15, 0] };
/** A floor, stairs, a far wall, and a 5 cm cube whose face is 0.6 m along the sensor's axis. */
const ROOM = [
  floor(),
  box([0.1, 12, 6], [3, 0, 3], { name: 'wall' }),
  box([0.9, 1, 0.15], [1.3, 0.4, 0.075], { name: 'step' }),
  box([0.6, 1, 0.3], [1.45, 0.4, 0.15], { name: 'high step' }),
  box([0.05, 0.05, 0.05], [0.604, 0, 0.238], { name: 'cube' }),
];

function scores(depth, truth) {
  const known = truth.map((_, pixel) => pixel).filter((pixel) => truth[pixel] > 0);
  const measured = known.filter((pixel) => depth[pixel] > 0);
  return {
    error: median(measured.map((pixel) => Math.abs(depth[pixel] - truth[pixel]))),
    holes: 1 - measured.length / known.length,
  };
}

/** The pixels of `image`, which `from` took, that lie nearest to those of `to`. */
function nearestPixels(image, from, to) {
  return Array.from({ length: to.width * to.height }, (_, pixel) => {
    const ray = to.unproject(pixel % to.width, Math.floor(pixel / to.width), 1);
    const [u, v] = from.project(ray).map((at) => Math.round(at + 1e-6));
    return image.data[v * from.width + u];
  });
}

async function expectLikeShrunk(sizes, sensor, fullLens, options) {
  const full = new Intrinsics(fullLens);
  const sensors = [fullLens, ...sizes.map(([width, height]) => ({ width, height }))];
  const sim = await simulate(
    { actors: ROOM, sensors: sensors.map((intrinsics, at) => ({ ...sensor, name: `${at}`, intrinsics, pose: POSE })) },
    options,
  );
  const whole = await sim.sensors[0].capture(['depth', 'depthTruth']);
  for (const small of sim.sensors.slice(1)) {
    const lens = small.getIntrinsics();
    const { depth, depthTruth } = await small.capture(['depth', 'depthTruth']);
    const ours = scores([...depth.data], [...depthTruth.data]);
    const shrunk = scores(nearestPixels(whole.depth, full, lens), nearestPixels(whole.depthTruth, full, lens));
    expect(depth.shape).toEqual([lens.height, lens.width]);
    expect(Math.abs(ours.error / shrunk.error - 1), `the error at ${depth.shape}`).toBeLessThan(0.25);
    expect(Math.abs(ours.holes / shrunk.holes - 1), `the holes at ${depth.shape}`).toBeLessThan(0.25);
    expect(depth.data[(lens.height >> 1) * lens.width + (lens.width >> 1)], 'the cube').toBeCloseTo(0.6, 1);
  }
}

describe('a small depth image is like the full one shrunk', () => {
  const SIZES = [64, 128, 224].map((side) => [side, side]).concat([[96, 72]]);
  const WIDE_D435 = { width: 848, height: 848, fx: 427.1 };
  slow('from a D435', () => expectLikeShrunk(SIZES, stereo(), WIDE_D435, CPU));
  // Each sensor is a unit of its own, and at this range its bend would outweigh the noise that is compared.
  slow('from a D415', () =>
    expectLikeShrunk([[96, 54]], stereo({ preset: 'd415', bend: 0 }), { width: 1280, height: 720, fx: 900 }, CPU),
  );
  slow('from a Kinect v1', () =>
    expectLikeShrunk([[96, 72]], { type: 'structuredLight' }, { width: 640, height: 480, fx: 580 }, CPU),
  );
  slow('from an Azure Kinect', () =>
    expectLikeShrunk([[96, 72]], { type: 'tof' }, { width: 640, height: 576, fx: 489, fy: 508 }, CPU),
  );
});

describe('resampling', () => {
  /** One sensor in a small mode, whose noise is the same at any output size. */
  const MODE = { width: 128, height: 48, fx: 213.55 };
  const inSmallMode = (side, more, options) => {
    const intrinsics = { width: MODE.width / side, height: MODE.height / side, fx: MODE.fx / side };
    const sensors = [stereo({ modes: [MODE], mode: '128x48', intrinsics, pose: POSE, ...more })];
    return captureOnce({ actors: ROOM, sensors }, ['depth', 'disparity', 'irLeft'], options);
  };
  const blockOf = ({ data }, u, v, side) =>
    Array.from(
      { length: side * side },
      (_, at) => data[(v * side + Math.floor(at / side)) * MODE.width + u * side + (at % side)],
    );
  const sum = (values) => values.reduce((a, b) => a + b, 0);

  async function expectBlocks(options) {
    const full = await inSmallMode(1, {}, options);
    expect(fill([...full.depth.data])).toBeGreaterThan(0.5);
    const rules = [
      [4, 'nearest', (block) => block[10]],
      [2, 'decimate', (block) => valid(block).toSorted((a, b) => a - b)[(valid(block).length - 1) >> 1] ?? 0],
      [8, 'decimate', (block) => sum(block) / (valid(block).length || 1)],
    ];
    for (const [side, resample, rule] of rules) {
      const { depth, disparity, irLeft } = await inSmallMode(side, { resample }, options);
      const worst = [0, 0, 0];
      forEachPixel(depth, (u, v, pixel) => {
        const metres = depth.data[pixel];
        const errors = [
          metres - rule(blockOf(full.depth, u, v, side)),
          metres && ((MODE.fx / side) * 0.0501) / disparity.data[pixel] - metres,
          irLeft.data[pixel] - sum(blockOf(full.irLeft, u, v, side)) / side ** 2,
        ];
        errors.forEach((error, at) => (worst[at] = Math.max(worst[at], Math.abs(error))));
      });
      expect(worst[0], resample).toBeLessThan(resample === 'nearest' ? 1e-9 : 0.00051);
      expect(worst[1], resample).toBeLessThan(0.0011);
      expect(worst[2], resample).toBeLessThanOrEqual(0.5);
    }
  }
  slow("takes the nearest pixel, or the SDK's median or mean", () => expectBlocks(CPU));
  withGpu('on the gpu', () => test('does the same', () => expectBlocks(GPU)));

  slow("follows each environment's own lens", async () => {
    const sensors = [stereo({ mode: '424x240', intrinsics: { width: 64, height: 36 }, pose: POSE })];
    const sim = await simulate({ actors: ROOM, sensors }, { ...CPU, envs: 2 });
    sim.sensor('eye').setIntrinsics({ fx: 37, fy: 35, cx: 27, cy: 20, skew: 1 }, 1);
    const { depth, depthTruth } = await sim.sensor('eye').capture(['depth', 'depthTruth'], { envs: 1 });
    expect(scores([...depth.data], [...depthTruth.data]).error).toBeLessThan(0.012);
  });

  test("takes the matcher's region of interest in the output's pixels", async () => {
    const matcher = { roi: { x: 20, y: 5, width: 10, height: 8 } };
    const sensors = [stereo({ mode: '424x240', intrinsics: { width: 53, height: 30 }, matcher })];
    const { depth } = await captureOnce({ actors: [wall(1)], sensors }, ['depth']);
    forEachPixel(depth, (u, v, pixel) => expect(depth.data[pixel] > 0).toBe(u >= 20 && u < 30 && v >= 5 && v < 13));
  });
});

describe("a device's modes", () => {
  test.each([
    ['d435', 384, 610],
    ['d415', 600, 610],
  ])('give a %s its real lenses at 640x480', async (preset, depthFocal, colorFocal) => {
    const size = { intrinsics: { width: 640, height: 480 } };
    const sensor = stereo({ preset, ...size, color: size, projector: { enabled: false } });
    expect((await lensOf(sensor)).fx / depthFocal).toBeCloseTo(1, 1.7);
    expect((await lensOf(sensor, 'color')).fx / colorFocal).toBeCloseTo(1, 1.7);
  });

  test('leave any other size its field of view', async () => {
    expect((await lensOf(stereo({ intrinsics: { width: 212, height: 212 } }))).fx).toBeCloseTo(427.1 / 4, 9);
  });

  test("keep the device's nearest depth behind a longer lens, with no left band inside the device's view", async () => {
    const sensors = [stereo({ intrinsics: { width: 848, height: 100, fx: 690 } })];
    const sim = await simulate({ actors: [wall(0.27)], sensors });
    const { depth } = await sim.sensor('eye').capture(['depth']);
    expect(sim.sensor('eye').info.minDepth).toBeCloseTo((427.1 * 0.0501) / 127, 6);
    expect(fill([...depth.data])).toBeGreaterThan(0.98);
    expect(median(valid([...depth.data]))).toBeCloseTo(0.27, 2);
  });

  slow('are widened, dots and all, for a wider view', async () => {
    const sensors = [stereo({ intrinsics: { width: 96, height: 64, fovDeg: 120 } })];
    const { depth } = await captureOnce({ actors: [wall(1)], sensors }, ['depth']);
    const corner = region(depth, [0.9, 1], [0, 0.1]);
    expect(fill(corner)).toBeGreaterThan(0.9);
    expect(median(valid(corner))).toBeCloseTo(1, 1);
  });

  test("follow a unit's own lens, from a preset file", async () => {
    const { write } = scratch();
    const unit =
      'version: 1\ntype: stereo\nextends: d435\nintrinsics: { width: 1280, height: 720, fx: 660, cx: 650 }\n';
    const sensor = stereo({ preset: write('unit.yaml', unit), projector: { enabled: false } });
    expect(await lensOf(sensor)).toMatchObject({ fx: 660, cx: 650 });
    expect((await lensOf({ ...sensor, intrinsics: { width: 640, height: 480 } })).fx).toBeCloseTo(660 * 0.6, 1);
  });

  test('are named in an error, and an impossible view is refused', async () => {
    await expect(lensOf(stereo({ mode: '800x600' }))).rejects.toThrow(/unknown mode "800x600".*848x480/);
    await expect(lensOf(stereo({ intrinsics: { width: 64, height: 64, fovDeg: 175 } }))).rejects.toThrow(/this wide/);
  });

  slow('give right depth or a warning that names the cause, for any size, view and baseline', async () => {
    const cases = fc.record({
      width: fc.integer({ min: 8, max: 300 }),
      aspect: fc.double({ min: 0.2, max: 1.1, noNaN: true }),
      fovDeg: fc.integer({ min: 10, max: 110 }),
      baseline: fc.constantFrom(0.004, 0.03, 0.05, 0.05, 0.08, 0.4),
      mode: fc.constantFrom('auto', 'auto', 'auto', 'exact'),
    });
    const property = fc.asyncProperty(cases, async ({ width, aspect, fovDeg, baseline, mode }) => {
      const intrinsics = { width, height: Math.ceil(width * aspect), fovDeg };
      const warnings = [];
      const scene = { actors: [wall(1)], sensors: [stereo({ intrinsics, baseline, mode })] };
      const { depth } = await captureOnce(scene, ['depth'], { ...CPU, onWarning: (text) => warnings.push(text) });
      const middle = region(depth, [0.3, 1], [0, 1]);
      const isRight = fill(middle) > 0.9 && median(valid(middle).map((metres) => Math.abs(metres - 1))) < 0.015;
      expect(isRight || /baseline|mode: exact/.test(warnings.join())).toBe(true);
    });
    await fc.assert(property, { numRuns: 12, seed: 17 });
  });
});

slow("a task's 128x128 stereo sensor observes right depth", async () => {
  const size = { intrinsics: { width: 128, height: 128, fovDeg: 55 } };
  const pose = { position: [0.4, 0, 0.5], lookAt: [0, 0, 0] };
  const sensors = [
    stereo({ ...size, color: { ...size, position: [0, 0, 0] }, pose }),
    { name: 'truth', type: 'camera', ...size, pose },
  ];
  const environment = await createEnvironment('PushCube', { ...CPU, obsMode: 'depth', sensors });
  const { observation } = await environment.reset().finally(() => environment.dispose());
  const [sensed, truth] = ['eye', 'truth'].map((name) => [...observation.sensor_data[name].depth.data]);
  const { error, holes } = scores(sensed, truth);
  expect(error).toBeLessThanOrEqual(3);
  expect(holes).toBeLessThan(0.1);
});
