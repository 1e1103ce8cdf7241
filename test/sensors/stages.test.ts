import { expect, test } from 'vitest';
import { registerSensor } from '../../src/index.js';
import {
  ball,
  box,
  camera,
  captureOnce,
  correlation,
  expectNear,
  fill,
  mean,
  median,
  simulate,
  smallD435,
  spread,
  triples,
  valid,
  wall,
} from '../support/scenes.js';
import { CPU, onEachBackend } from '../support/tools.js';

const slope = wall(2, 'matte', { pose: { position: [2, 0, 0], rpyDeg: [0, -70, 20] } });
const HOLES = { type: 'dropout', probability: 0.4 };

onEachBackend('stages', (options) => {
  const depthWith = async (stages, actors = [slope], more = {}) =>
    (await captureOnce({ actors, sensors: [camera({ stages, ...more })] }, ['depth'], options)).depth;

  test("run a user's function, however it is written, and the points follow", async () => {
    const sim = await simulate({ actors: [slope], sensors: [camera()] }, { ...options, envs: 2 });
    sim.actor('wall').setPose({ position: [3, 0, 0], rpyDeg: [0, -80, 0] }, 1);
    const eye = sim.sensor('eye');
    const before = await eye.capture(['depth', 'rgb']);
    await eye.addStage({
      constants: { gain: 3 },
      pixel: ({ value, x, y: row, width }, { gain }) => (value * gain) / 2 + x / width + row / 100,
    });
    await eye.addStage({
      channel: 'rgb',
      pixel(here) {
        if (here.component === 1) return 300;
        return here.at(-1, 2) + 0.4;
      },
    });
    const { depth, points, rgb } = await eye.capture(['depth', 'points', 'rgb']);
    expectNear(
      depth.data,
      before.depth.data.map((value, at) => 1.5 * value + (at % 67) / 67 + (Math.floor(at / 67) % 45) / 100),
      1e-5,
    );
    expectNear(
      triples(points.data).map(([, , z]) => z),
      depth.data,
      1e-5,
    );
    expect([0, 1, 2].map((channel) => rgb.ndarray().get(1, 44, 9, channel))).toEqual([
      before.rgb.ndarray().get(1, 44, 8, 0),
      255,
      before.rgb.ndarray().get(1, 44, 8, 2),
    ]);
  });

  test('add noise and holes of the stated size, each stage its own, and none to an ideal sensor', async () => {
    const stages = [
      HOLES,
      { type: 'gaussian', sigma: 0.01, quadratic: 0.005 },
      { type: 'gaussian', proportional: 0.02 },
    ];
    const depths = [...(await depthWith(stages, [wall(2)])).data];
    expectNear([fill(depths), mean(valid(depths)), spread(valid(depths)) / Math.hypot(0.03, 0.04)], [0.6, 2, 1], 0.04);
    expect(Math.abs(correlation(valid(depths).slice(1), valid(depths).slice(0, -1)))).toBeLessThan(0.06);
    expectNear(
      (await depthWith(stages, [wall(2)], { ideal: true })).data,
      depths.map(() => 2),
      1e-5,
    );
  });

  test("follow Nguyen's model along the ray and across an edge", async () => {
    const intrinsics = { width: 20, height: 400, fx: 580 };
    const { data } = await depthWith([{ type: 'nguyen' }], [wall(2.5), box([0.001, 1, 9], [1, 0.5, 0])], {
      intrinsics,
    });
    const columnOf = (u) => [...data.filter((_, at) => at % 20 === u)];
    expectNear(
      [spread([0, 1, 2, 3].flatMap(columnOf)) / 0.001884, spread([16, 17, 18, 19].flatMap(columnOf)) / 0.009579],
      [1, 1],
      0.06,
    );
    // A normal shift of 0.8 px passes half a pixel 27% of the time.
    expectNear(
      [9, 10].map((u) => mean(columnOf(u).map((value) => value > 2))),
      [0.27, 0.73],
      0.06,
    );
  });

  test.each([2, 3, 4])('decimate by %i as a plain reference does', async (factor) => {
    const input = (await depthWith([HOLES])).ndarray();
    const sim = await simulate(
      { actors: [slope], sensors: [camera({ stages: [HOLES, { type: 'decimation', factor }] })] },
      options,
    );
    const { depth, points, rgb } = await sim.sensor('eye').capture(['depth', 'points', 'rgb']);
    const [height, width] = [45, 67].map((side) => Math.floor(side / factor));
    expect([depth.shape, points.shape, rgb.shape]).toEqual([
      [height, width],
      [height, width, 3],
      [45, 67, 3],
    ]);
    const expected = Array.from(depth.data, (_, at) => {
      const square = valid(
        Array.from({ length: factor ** 2 }, (_, cell) =>
          input.get(
            Math.floor(at / width) * factor + Math.floor(cell / factor),
            (at % width) * factor + (cell % factor),
          ),
        ),
      );
      return square.length === 0
        ? 0
        : factor > 3
          ? mean(square)
          : square.sort((a, b) => a - b)[(square.length - 1) >> 1];
    });
    expectNear(depth.data, expected, 1e-5);
    const pixel = depth.data.findIndex(Boolean);
    const centre = [pixel % width, Math.floor(pixel / width)].map((at) => at * factor + (factor - 1) / 2);
    expectNear(sim.sensor('eye').getIntrinsics().project(triples(points.data)[pixel]), centre, 1e-3);
  });

  test('threshold, and fill holes, as plain references do', async () => {
    const input = await depthWith([HOLES]);
    const at = (pixel, right, down) =>
      input
        .ndarray()
        .get(Math.min(Math.max(Math.floor(pixel / 67) + down, 0), 44), Math.min(Math.max((pixel % 67) + right, 0), 66));
    const around = (pixel) => valid([-1, 0, 1].flatMap((down) => [-1, 0, 1].map((right) => at(pixel, right, down))));
    const cases = [
      [{ type: 'threshold', min: 1.9, max: 2.2 }, (value) => (value >= 1.9 && value <= 2.2 ? value : 0)],
      [{ type: 'holeFilling' }, (value, pixel) => value || Math.max(0, ...around(pixel))],
      [{ type: 'holeFilling', mode: 'nearest' }, (value, pixel) => value || Math.min(...around(pixel)) % Infinity || 0],
      [
        { type: 'holeFilling', mode: 'left', reach: 2 },
        (value, pixel) => value || at(pixel, -1, 0) || at(pixel, -2, 0),
      ],
    ];
    for (const [stage, reference] of cases)
      expectNear((await depthWith([HOLES, stage])).data, input.data.map(reference), 1e-6);
  });

  test('smooth over time, hold a value through a short hole, and forget at a reset', async () => {
    const sim = await simulate(
      {
        actors: [wall(2)],
        sensors: [
          camera({
            intrinsics: { width: 1, height: 1, fx: 1 },
            stages: [{ type: 'temporal', alpha: 0.25, delta: 0.1 }],
          }),
        ],
      },
      options,
    );
    const depths = [];
    for (const distance of [2, 2.08, 2.08, 3, -1, -1, -1, -1]) {
      sim.step();
      sim.actor('wall').setPose(wall(distance).pose);
      const [first, again] = await Promise.all([0, 1].map(() => sim.sensor('eye').capture(['depth'])));
      expect(again).toEqual(first);
      depths.push(first.depth.data[0]);
    }
    expectNear(depths, [2, 2.02, 2.035, 3, 3, 3, 3, 0], 1e-5);
    sim.reset();
    await sim.sensor('eye').capture(['depth']);
    sim.reset();
    sim.step();
    sim.actor('wall').setPose(wall(2.08).pose);
    expectNear((await sim.sensor('eye').capture(['depth'])).depth.data, [2.08], 1e-5);
  });
});

test("a stereo sensor aligns its staged depth, and a lidar's points follow its staged range", async () => {
  const lidar = {
    name: 'lidar',
    type: 'lidar',
    azimuthDeg: [0, 60, 180],
    ideal: true,
    stages: [{ type: 'threshold', max: 1.5 }],
  };
  const sim = await simulate({
    actors: [wall(1)],
    sensors: [smallD435({ stages: [{ type: 'decimation' }, { pixel: ({ value }) => 2 * value }] }), lidar],
  });
  const { depth, depthAligned } = await sim.sensor('eye').capture(['depth', 'depthAligned']);
  expect([depth.shape, depthAligned.shape, fill([...depthAligned.data]) > 0.9]).toEqual([[64, 120], [112, 200], true]);
  expectNear(median(valid([...depthAligned.data])), 2, 0.03);
  const { range, points } = await sim.sensor('lidar').capture(['range', 'points']);
  expectNear([...range.data, ...points.data], [1, Infinity, Infinity, 1, 0, 0], 1e-5);
});

const outside = 3;

test.each([
  [{ pixel: ({ value }) => value * outside }, /stages\[0\]: it does not compile .* only its arguments/],
  [{ pixel: ({ valeu }) => valeu }, /unknown field "valeu"; did you mean "value"/],
  [{ pixel: (_, { gain }) => gain }, /unknown constant "gain"/],
  [{ pixel: 'function () { return 1; }' }, /must be a function/],
  [{ type: 'gausian' }, /did you mean "gaussian"/],
  [{ type: 'gaussian', channel: 'points' }, /points is worked out from depth/],
  [{ type: 'dropout', probability: 0.1, channel: 'instance' }, /holds ids/],
])('a bad stage is refused, and the sensor stays as it was: %#', async (stage, message) => {
  const sim = await simulate({ actors: [wall(2)], sensors: [camera()] });
  await expect(sim.sensor('eye').addStage(stage)).rejects.toThrow(message);
  expectNear((await sim.sensor('eye').capture(['depth'])).depth.data[0], 2, 1e-5);
});

const whiskers = registerSensor({
  type: 'whiskers',
  defaults: { count: 2, reach: 1, sigma: 0 },
  channels: ({ count }) => ({ touch: { shape: [count], dtype: 'uint8' }, nearest: { shape: [] } }),
  rays: ({ count }) => ({
    directions: Array.from({ length: count }, (_, ray) => [
      Math.cos((2 * Math.PI * ray) / count),
      Math.sin((2 * Math.PI * ray) / count),
      0,
    ]),
  }),
  measure: ({ range, settings, normal }) => ({
    touch: range.map((distance) => Number(distance < settings.reach)),
    nearest: [Math.min(...range) + settings.sigma * normal()],
  }),
});

onEachBackend("a sensor type of the user's own", (options) => {
  test('is mounted and batched like any other', async () => {
    const scene = {
      actors: [ball({ pose: { position: [0, 0.6, 0] } }), { name: 'rig' }],
      sensors: [whiskers({ name: 'feel', mount: 'rig', count: 4 })],
    };
    const sim = await simulate(scene, { ...options, envs: 2 });
    sim.actor('rig').setPose({ rpyDeg: [0, 0, 90] }, 1);
    const { touch, nearest } = await sim.sensor('feel').capture(['touch', 'nearest']);
    expect([touch.shape, [...touch.data]]).toEqual([
      [2, 4],
      [0, 1, 0, 0, 1, 0, 0, 0],
    ]);
    expectNear(nearest.data, [0.5, 0.5], 1e-5);
  });
});

test("a user's sensor has seeded noise and checked settings", async () => {
  const scene = { actors: [wall(1)], sensors: [{ name: 'feel', type: 'whiskers', sigma: 0.1 }] };
  const { nearest } = await captureOnce(scene, ['nearest'], { ...CPU, envs: 500 });
  expectNear([mean([...nearest.data]), spread([...nearest.data])], [1, 0.1], 0.015);
  await expect(simulate({ sensors: [{ name: 'feel', type: 'whiskers', raech: 2 }] })).rejects.toThrow(
    'did you mean "reach"',
  );
  expect(() => registerSensor({ type: 'lidar', channels: () => ({}), rays: () => ({}), measure: () => ({}) })).toThrow(
    /already a sensor type/,
  );
});
