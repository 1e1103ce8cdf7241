import { describe, expect, test } from 'vitest';
import { describePresets } from '../../src/api/describe-presets.js';
import { createEnvironment } from '../../src/index.js';
import {
  box,
  captureOnce,
  fill,
  forEachPixel,
  mean,
  median,
  region,
  simulate,
  smallD435,
  valid,
  wall,
} from '../support/scenes.js';
import { CPU, depthcast, slow } from '../support/tools.js';

const MIDDLE = [0.4, 0.9];
let state = 1;
const grain = Uint8Array.from({ length: 256 * 256 }, () => 60 + ((state = (state * 48271) % 2147483647) % 160));
/** A plate that fills the middle of the view, with texture a few pixels across. */
const poster = (distance) =>
  box([0.001, distance, distance], [distance + 0.0005, 0, 0], {
    material: { baseColor: [1, 1, 1], baseColorTexture: { width: 256, height: 256, data: grain } },
  });

slow.each([
  ['d405', 0.075],
  ['d435i', 1],
  ['d435f', 1],
  ['d456', 1],
  ['zed-2i', 1],
  ['zed-mini', 0.5],
  ['oak-d-pro', 1],
  ['gemini-335', 0.15],
])('a %s measures a poster at %f m', async (preset, distance) => {
  const sensor = { name: 'eye', type: 'stereo', preset, intrinsics: { width: 64, height: 16, fovDeg: 20 } };
  const { depth } = await captureOnce({ actors: [poster(distance)], sensors: [sensor] }, ['depth']);
  expect(fill([...depth.data])).toBeGreaterThan(0.9);
  expect(median(valid([...depth.data])) / distance).toBeCloseTo(1, 2);
});

slow.each([
  ['tof', 'azure-kinect-nfov'],
  ['tof', 'femto-bolt'],
  ['tof', 'kinect-v2'],
  ['structuredLight', 'kinect-v1'],
])("a %s's depth lines up with its colour image, with no cracks: %s", async (type, preset) => {
  const card = box([0.01, 0.3, 0.3], [1.005, 0, 0], { material: { baseColor: [0.9, 0.1, 0.1], irReflectance: 0.7 } });
  const sizes = { intrinsics: { width: 160, height: 144 }, color: { intrinsics: { width: 400, height: 224 } } };
  const sim = await simulate({ actors: [wall(2), card], sensors: [{ name: 'eye', type, preset, ...sizes }] });
  const { rgb, depthAligned } = await sim.sensor('eye').capture(['rgb', 'depthAligned']);
  const [onCard, onWall] = [[], []];
  forEachPixel(depthAligned, (u, v, pixel) =>
    (rgb.data[3 * pixel] > 1.5 * rgb.data[3 * pixel + 1] ? onCard : onWall).push(depthAligned.data[pixel]),
  );
  expect(onCard.filter((metres) => Math.abs(metres - 1) < 0.05).length / onCard.length).toBeGreaterThan(0.85);
  expect(onWall.filter((metres) => metres > 0 && metres < 1.5).length / onCard.length).toBeLessThan(0.12);
  expect(fill(region(depthAligned, [0.72, 0.8], [0.45, 0.7]))).toBeGreaterThan(0.99);
});

slow("a task observes a Kinect's depth in its own frame, unless colour is asked of it", async () => {
  const sensors = [
    {
      name: 'eye',
      type: 'tof',
      intrinsics: { width: 40, height: 36 },
      color: { intrinsics: { width: 32, height: 18 } },
    },
  ];
  const shapesIn = async (obsMode) => {
    const environment = await createEnvironment('PushCube', { ...CPU, obsMode, sensors });
    const { observation } = await environment.reset().finally(() => environment.dispose());
    return Object.entries(observation.sensor_data.eye).map(([key, { shape }]) => `${key} ${shape}`);
  };
  expect(await shapesIn('depth')).toEqual(['depth 1,36,40,1']);
  expect(await shapesIn('rgb+depth')).toEqual(['rgb 1,18,32,3', 'depth 1,18,32,1']);
  expect(await shapesIn('sensor_data')).toEqual(['ir 1,36,40', 'depth 1,36,40']);
});

describe("the RealSense's controls", () => {
  const capture = (distance, more, channels = ['depth']) =>
    captureOnce({ actors: [wall(distance)], sensors: [smallD435(more)] }, channels);

  test('trade holes against wrong depth by the visual preset', async () => {
    // The limit on cost, which no visual preset moves, would make most of these holes.
    const DIM = { laserPower: 8, matcher: { maxCost: 7 } };
    const fills = [];
    for (const visualPreset of ['high-accuracy', 'default', 'high-density'])
      fills.push(fill(region((await capture(3, { visualPreset, ...DIM })).depth, MIDDLE)));
    expect(fills[0]).toBeLessThan(fills[1] - 0.05);
    expect(fills[2]).toBeGreaterThan(fills[1] + 0.01);
  });

  test('scale the dots by the laser power', async () => {
    const imager = { ambient: 0, exposure: 0.5, blackLevel: 0 };
    const levelAt = async (laserPower) =>
      mean([...(await capture(0.6, { laserPower, imager, ideal: true }, ['irLeft'])).irLeft.data]);
    expect((await levelAt(300)) / (await levelAt(150))).toBeCloseTo(2, 1);
    expect(await levelAt(0)).toBe(0);
  });

  test('end the range at 65,535 depth units', async () => {
    const near = valid([...(await capture(0.5, { depthUnit: 0.00001 })).depth.data]);
    expect(median(near)).toBeCloseTo(0.5, 2);
    expect(fill([...(await capture(0.7, { depthUnit: 0.00001 })).depth.data])).toBeLessThan(0.01);
  });
});

describe("another camera's dots", () => {
  const imager = { ambient: 0, exposure: 1, blackLevel: 0 };
  const other = (more) => smallD435({ name: 'other', pose: { position: [0, 0.3, 0], rpyDeg: [0, 0, -15] }, ...more });
  const seen = async (own, theirs = {}, actors = []) => {
    const sensors = [smallD435({ imager, ideal: true, ...own }), other(theirs)];
    return captureOnce({ actors: [wall(1), ...actors], sensors }, ['irLeft', 'depth']);
  };
  const DARK = { projector: { enabled: false } };

  test('add to its own, and give depth to a camera whose projector is off', async () => {
    const [own, theirs, both] = [
      await seen({}),
      await seen({ ...DARK, interference: ['other'] }),
      await seen({ interference: true }),
    ];
    const sums = own.irLeft.data.map((level, pixel) => Math.min(level + theirs.irLeft.data[pixel], 255));
    expect(both.irLeft.data.every((level, pixel) => Math.abs(level - sums[pixel]) <= 1)).toBe(true);
    expect(fill(region(theirs.depth, MIDDLE))).toBeGreaterThan(0.98);
    expect(median(region(theirs.depth, MIDDLE))).toBeCloseTo(1, 1.7);
  });

  test('come from where that camera is, and not when it is off', async () => {
    // Halfway from the other projector, 29 mm right of its imager, to the middle of the view.
    const blocker = box([0.001, 0.05, 0.05], [0.5, 0.138, 0]);
    const { irLeft } = await seen({ ...DARK, interference: true }, {}, [blocker]);
    expect(mean(region(irLeft, [0.45, 0.55]))).toBe(0);
    expect(mean(region(irLeft, [0.7, 0.9]))).toBeGreaterThan(2);
    expect(mean([...(await seen({ ...DARK, interference: true }, { enabled: false })).irLeft.data])).toBe(0);
    await expect(seen({ interference: ['otter'] })).rejects.toThrow(/interference: unknown sensor "otter".*"other"/);
  });
});

describe('the list of presets', () => {
  test("gives each mode's field of view and nearest depth", async () => {
    const [d405] = await describePresets((_, name) => name === 'd405');
    expect(d405.note).toMatch(/^Intel RealSense D405/);
    expect(d405.modes[0]).toEqual({
      width: 848,
      height: 480,
      fx: 425,
      fovDeg: [89.9, 58.9],
      minDepth: 0.07,
      maxDepth: 6.554,
    });
  });

  slow('is printed by the command, which names a near miss', () => {
    const { presets } = JSON.parse(depthcast('presets', '--json').stdout);
    expect(presets.find(({ name }) => name === 'vlp16')).toMatchObject({
      beams: 16,
      fovDeg: [expect.closeTo(360, -1), 30],
    });
    expect(presets.find(({ name }) => name === 'azure-kinect-nfov').modes[0].fovDeg).toEqual([75, 65]);
    expect(presets.every(({ note }) => note.length > 0)).toBe(true);
    expect(depthcast('presets', 'D435').stdout).toMatch(/depth +640x480 +386.8/);
    expect(depthcast('presets', 'd453')).toMatchObject({ status: 2, stderr: expect.stringMatching(/did you mean/) });
  });
});
