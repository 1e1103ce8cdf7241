import fc from 'fast-check';
import { expect, test } from 'vitest';
import { asStored, resenseChannels } from '../../src/api/resense.js';
import { createResenser, resense, Tensor } from '../../src/index.js';
import { ball, box, camera, captureOnce, fill, floor, mean, median, region, valid, wall } from '../support/scenes.js';
import { CPU, onEachBackend, scratch, slow } from '../support/tools.js';

const LIGHTS = [
  { type: 'environment', color: [0.6, 0.6, 0.6], groundColor: [0.3, 0.3, 0.3] },
  { type: 'directional', direction: [0.5, -0.4, -0.75], shadows: false },
];
const ROOM = [
  wall(1.6, {}),
  floor({ pose: { position: [0, 0, -0.12] } }),
  ball({ shape: { type: 'sphere', radius: 0.06 }, pose: { position: [0.8, -0.08, -0.03] } }),
  box([0.005, 0.05, 0.05], [0.6, 0.04, 0.01]),
];
const cleanOf = async (intrinsics, actors = ROOM) =>
  (await captureOnce({ actors, sensors: [camera({ intrinsics })] }, ['depth'])).depth;
const live = (sensor, channels) =>
  captureOnce({ actors: ROOM, lights: LIGHTS, sensors: [{ name: 'eye', type: 'stereo', ...sensor }] }, channels);
const errorsOf = (sensed, clean) =>
  Array.from(sensed.data, (metres, at) => (metres ? Math.abs(metres - clean.data[at]) : NaN)).filter(
    (error) => error >= 0,
  );

const CROP = { width: 241, height: 130, fx: 427, fy: 433, cx: 110.3, cy: 40.6, skew: 2 };
const QUIET = { projector: { speckle: 0 }, imager: { shotNoise: 0, readNoise: 0, exposure: 3 } };

onEachBackend('the height field', (device) => {
  slow.each([
    ['between the cameras', {}],
    ['on the left, with a turned right camera', { position: [0, 0.03, 0] }],
  ])('looks as the traced scene does, with the projector %s', async (_, placed) => {
    const rightRpyDeg = placed.position ? [0.5, 0.3, -0.4] : [0, 0, 0];
    const sensor = { ...QUIET, rightRpyDeg, projector: { ...QUIET.projector, ...placed } };
    const channels = ['irLeft', 'irRight'];
    const traced = await live({ ...sensor, intrinsics: CROP }, channels);
    const options = { ...device, intrinsics: CROP, sensor, lights: LIGHTS };
    const ours = await resenseChannels(asStored(await cleanOf(CROP)), options, { channels });
    for (const channel of channels) {
      // The right camera also sees past the depth image's right border.
      const [a, b] = [ours, traced].map((frame) => region(frame[channel], [0, 0.85], [0.03, 0.97]));
      const differences = Array.from(a, (level, at) => Math.abs(level - b[at]));
      expect(mean(b)).toBeGreaterThan(40);
      expect(median(differences)).toBeLessThanOrEqual(1);
      expect(mean(differences.map((levels) => Number(levels > 10)))).toBeLessThan(0.01);
    }
  });

  slow('a colour image is seen as the ray tracer sees it', async () => {
    const clean = asStored(await cleanOf(CROP));
    const data = new Uint8Array(241 * 130).map((_, at) => 140 + 100 * Math.sin((at % 241) / 3) * Math.cos(at / 900));
    const options = { intrinsics: CROP, sensor: QUIET, color: { width: 241, height: 130, data } };
    const irOf = async (more) =>
      (await resenseChannels(clean, { ...options, ...more }, { channels: ['irLeft'] })).irLeft.data;
    const ours = await irOf({ ...device, lights: LIGHTS });
    // A second lamp is more than the height field takes.
    const traced = await irOf({ ...CPU, lights: [...LIGHTS, { ...LIGHTS[1], intensity: 0 }] });
    expect(mean(Array.from(ours, (level, at) => Math.abs(level - traced[at])))).toBeLessThan(1.5);
  });
});

slow.each([
  ['as a height field', LIGHTS],
  ['as a mesh', [...LIGHTS, { ...LIGHTS[1], intensity: 0 }]],
])('a small image is as good as the live sensor, %s', async (_, lights) => {
  const intrinsics = { width: 48, height: 32, fx: 64 };
  const clean = await cleanOf(intrinsics);
  const sensed = await resense(clean, { ...CPU, intrinsics, lights });
  const { depth } = await live({ intrinsics }, ['depth']);
  expect(median(errorsOf(sensed, clean)) / median(errorsOf(depth, clean))).toBeCloseTo(1, 0.3);
  expect(fill(sensed.data)).toBeCloseTo(fill(depth.data), 1.3);
  const onBox = [...sensed.data].filter((_, at) => Math.abs(clean.data[at] - 0.5975) < 0.001);
  expect(median(onBox)).toBeCloseTo(0.6, 2);
});

slow('any plane comes back where it was, at any size of pixel', () => {
  const within = (min, max) => fc.double({ min, max, noNaN: true });
  const planes = fc.tuple(within(40, 900), within(0.4, 1.2), within(-1, 1), within(-1, 1));
  const property = fc.asyncProperty(planes, async ([fx, distance, across, down]) => {
    const side = Math.ceil(fx / 5);
    const intrinsics = { fx, cx: -0.1 * fx };
    const data = new Float32Array(side * side).map(
      (_, at) =>
        distance /
        (1 + (across * ((at % side) - intrinsics.cx) + down * (Math.floor(at / side) - (side - 1) / 2)) / fx),
    );
    const sensed = await resense(new Tensor(data, [side, side]), { ...CPU, intrinsics, mode: '848x480' });
    const disparityErrors = [...sensed.data].flatMap((metres, at) =>
      metres ? [Math.abs(21.4 / metres - 21.4 / data[at])] : [],
    );
    expect(median(disparityErrors)).toBeLessThan(0.2);
  });
  return fc.assert(property, { seed: 3, numRuns: 6 });
});

const [WIDTH, HEIGHT] = [128, 40];
const OPTIONS = { ...CPU, intrinsics: { fx: 427 } };
const walls = (distances, shape = [distances.length, HEIGHT, WIDTH], pixels = WIDTH * HEIGHT) =>
  new Tensor(
    new Float32Array(distances.length * pixels).map((_, at) => distances[Math.floor(at / pixels)]),
    shape,
  );
const WALL = walls([1.5], [HEIGHT, WIDTH]);
const imageAt = ({ data }, index) => data.subarray(index * WIDTH * HEIGHT, (index + 1) * WIDTH * HEIGHT);

test('a batch keeps its shape, and each image has its own noise and lens', async () => {
  const shape = [4, HEIGHT, WIDTH, 1];
  const intrinsics = [{ fx: 427 }, { fx: 427 }, { fx: 440 }, { fx: 690 }];
  const sensed = await resense(walls([1.5, 1.5, 1.1, 0.8], shape), { ...OPTIONS, intrinsics });
  expect(sensed.shape).toEqual(shape);
  expect([0, 1, 2, 3].map((index) => median(valid(imageAt(sensed, index))))).toEqual(
    [1.5, 1.5, 1.1, 0.8].map((metres) => expect.closeTo(metres, 1.5)),
  );
  expect(imageAt(sensed, 0)).toEqual((await resense(WALL, OPTIONS)).data);
  expect(imageAt(sensed, 1)).not.toEqual(imageAt(sensed, 0));
  expect((await resense(walls([]), OPTIONS)).shape).toEqual([0, HEIGHT, WIDTH]);
});

test('a resenser gives new noise at each call, repeats it from a seed, and overwrites nothing', async () => {
  const resenser = await createResenser({ ...OPTIONS, threads: 1, seed: 5 });
  const [first, second] = await Promise.all([resenser.sense(WALL), resenser.sense(WALL)]);
  expect(second.data).not.toEqual(first.data);
  expect(first).toEqual(await resense(WALL, { ...OPTIONS, seed: 5 }));
  expect(second).toEqual(await resense(WALL, { ...OPTIONS, seed: 5, frame: 1 }));
  await expect(resenser.sense(Tensor.zeros('float32', [3]))).rejects.toThrow(/shape/);
  resenser.reseed(5);
  expect(await resenser.sense(WALL)).toEqual(first);
  await resenser.dispose();
  await expect(resenser.sense(WALL)).rejects.toThrow(/disposed/);
});

test('the dots stay where they are from call to call', async () => {
  const irOf = async (frame) =>
    (await resenseChannels(asStored(WALL), { ...OPTIONS, frame, sensor: QUIET }, { channels: ['irLeft'] })).irLeft;
  expect(await irOf(1)).toEqual(await irOf(2));
});

test('no call is changed by those before it, or by a preset file that has since changed', async () => {
  const { write } = scratch();
  const preset = (unit) => write('mine.yaml', `version: 1\ntype: stereo\nextends: d435\ndepthUnit: ${unit}\n`);
  const before = await resense(WALL, OPTIONS);
  expect(median((await resense(WALL, { ...OPTIONS, preset: preset(0.4) })).data)).toBeCloseTo(1.6, 5);
  expect(median((await resense(WALL, { ...OPTIONS, preset: preset(0.7) })).data)).toBeCloseTo(1.4, 5);
  const shiny = { ...OPTIONS, material: 'plastic' };
  expect(await resense(WALL, shiny)).toEqual(await resense(WALL, shiny));
  expect(await resense(WALL, OPTIONS)).toEqual(before);
});

test("a colour camera's lens keeps the device's nearest depth", async () => {
  const sensed = await resense(walls([0.27], [HEIGHT, WIDTH]), { ...CPU, intrinsics: { fx: 690 } });
  expect(fill(sensed.data)).toBeGreaterThan(0.97);
  expect(median(sensed.data)).toBeCloseTo(0.27, 2);
});

slow.each(['azure-kinect-nfov', 'kinect-v2', 'kinect-v1', 'd405', 'passive'])(
  'the preset %s measures a wall',
  async (preset) => {
    const warnings = [];
    const sensed = await resense(walls([0.9], [HEIGHT, WIDTH]), {
      ...CPU,
      preset,
      intrinsics: { fx: 300 },
      encoding: 'z',
      onWarning: (text) => warnings.push(text),
    });
    expect(fill(sensed.data)).toBeGreaterThan(0.9);
    expect(median(valid(sensed.data))).toBeCloseTo(0.9, 1.5);
    expect(new Set(sensed.data).size).toBeGreaterThan(2);
    expect(warnings).toEqual(/d405|passive/.test(preset) ? [expect.stringMatching(/no projector.*color/)] : []);
  },
);
