import { describe, expect, test } from 'vitest';
import { createMatcher } from '../../src/index.js';
import {
  captureOnce,
  correlation,
  fill,
  forEachPixel,
  mean,
  median,
  region,
  simulate,
  smallD435,
  spread,
  valid,
  wall,
} from '../support/scenes.js';
import { CPU, onEachBackend, slow } from '../support/tools.js';

const MIDDLE = [0.25, 0.75];
const D435_FOCAL_BASELINE = 427.1 * 0.0501;
const card = (distance) => ({
  name: 'card',
  shape: { type: 'box', size: [0.002, 0.1, 0.1] },
  pose: { position: [distance + 0.001, 0, 0] },
  material: 'matte',
});
const scene = (sensor) => ({ actors: [wall(1.5), card(0.6)], sensors: [smallD435(sensor)] });
const onWall = (distance, channels, sensor, more) =>
  captureOnce({ actors: [wall(distance)], sensors: [smallD435(sensor)], ...more }, channels);

describe('a D435 facing a matte wall', () => {
  const facing = (distance) =>
    captureOnce({ actors: [wall(distance)], sensors: [{ name: 'eye', type: 'stereo', preset: 'd435' }] }, ['depth']);

  test('has the fill, bias, noise and left band of a real one at 1 m', async () => {
    const { depth } = await facing(1);
    const centre = region(depth, [0.1, 0.9]);
    expect(fill(centre)).toBeGreaterThanOrEqual(0.99);
    expect(Math.abs(mean(valid(centre)) - 1)).toBeLessThan(0.01);
    const noise = spread(valid(centre).map((metres) => D435_FOCAL_BASELINE / metres));
    expect(noise).toBeGreaterThan(0.03);
    expect(noise).toBeLessThan(0.15);
    expect(fill(region(depth, [0, 20 / 848], [0, 1]))).toBeLessThan(0.02);
    expect(fill(region(depth, [30 / 848, 60 / 848], [0, 1]))).toBeGreaterThan(0.95);
  });

  slow('errs about as the square of the distance', async () => {
    const errors = [];
    for (const distance of [0.5, 1, 2]) errors.push(spread(valid(region((await facing(distance)).depth, [0.1, 0.9]))));
    const power = Math.log(errors[2] / errors[0]) / Math.log(4);
    expect(power).toBeGreaterThan(1.7);
    expect(power).toBeLessThan(2.4);
  });

  test('flickers a little about a fixed pattern of error', async () => {
    const sim = await simulate({ actors: [wall(1)], sensors: [smallD435()] });
    const next = async () => (sim.step(), region((await sim.sensor('eye').capture(['disparity'])).disparity, MIDDLE));
    const [first, second] = [await next(), await next()];
    expect(first).not.toEqual(second);
    expect(correlation(first, second)).toBeGreaterThan(0.5);
    expect(first.every((value) => Number.isInteger(value * 32))).toBe(true);
  });

  test('loses the wall with its projector off, or in sunlight', async () => {
    const fillOf = async (...args) => fill(region((await onWall(1.5, ['depth'], ...args)).depth, MIDDLE));
    expect(await fillOf({})).toBeGreaterThan(0.99);
    expect(await fillOf({ projector: { enabled: false } })).toBeLessThan(0.5);
    expect(
      await fillOf({}, { lights: [{ type: 'directional', direction: [1, 0, -1], intensity: 300, infrared: 1 }] }),
    ).toBeLessThan(0.5);
  });

  test('cannot see nearer than the minimum depth that it reports, unless its window is shifted', async () => {
    const sim = await simulate({
      actors: [wall(0.14)],
      sensors: [smallD435({ intrinsics: { width: 400, height: 64, fx: 427 } })],
    });
    const eye = sim.sensor('eye');
    const rightShare = async () =>
      mean(
        region((await eye.capture(['depth'])).depth, [0.5, 0.9]).map((depth) => Number(Math.abs(depth - 0.14) < 0.002)),
      );
    expect(eye.info.minDepth).toBeCloseTo((427 * 0.0501) / 127, 6);
    expect(await rightShare()).toBe(0);
    await eye.configure({ matcher: { disparityShift: 60 } });
    expect(eye.info.minDepth).toBeLessThan(0.14);
    expect(await rightShare()).toBeGreaterThan(0.95);
  });

  test.each(['d415', 'd455', 'simsense'])('measures as well with the preset %s', async (preset) => {
    const centre = region(
      (
        await onWall(1.5, ['depth'], {
          preset,
          intrinsics: { width: 240, height: 128, fx: preset === 'd415' ? 900 : 427 },
        })
      ).depth,
      MIDDLE,
    );
    expect(fill(centre)).toBeGreaterThan(0.98);
    expect(Math.abs(median(valid(centre)) / 1.5 - 1)).toBeLessThan(0.02);
  });

  test('rectifies a right imager that is turned, but not an error that it does not know of', async () => {
    const fillOf = async (sensor) =>
      fill(
        region((await onWall(1, ['depth'], sensor)).depth, MIDDLE).map((depth) => Number(Math.abs(depth - 1) < 0.02)),
      );
    expect(await fillOf({ rightRpyDeg: [1, 1, 0.5] })).toBeGreaterThan(0.98);
    expect(await fillOf({ rectificationErrorDeg: [1, 1, 0.5] })).toBeLessThan(0.1);
  });
});

onEachBackend('stereo depth', (options) => {
  slow('is exactly what the matcher makes of the two infrared images', async () => {
    const { irLeft, irRight, disparity, depth } = await captureOnce(
      scene({ depthUnit: 0 }),
      ['irLeft', 'irRight', 'disparity', 'depth'],
      options,
    );
    const matcher = await createMatcher({ ...CPU, preset: 'd435', width: 240, height: 128 });
    expect((await matcher.match(irLeft, irRight).finally(() => matcher.dispose())).data).toEqual(disparity.data);
    forEachPixel(depth, (u, v, pixel) =>
      expect(depth.data[pixel] * disparity.data[pixel]).toBeCloseTo(depth.data[pixel] ? 427 * 0.0501 : 0, 4),
    );
  });

  test('has a shadow on the left of an object, as wide as the jump in disparity', async () => {
    const { depth } = await captureOnce(scene(), ['depth'], options);
    const holesAcross = (columns) => (1 - fill(region(depth, columns, [0.4, 0.6]))) * 240 * (columns[1] - columns[0]);
    expect(Math.abs(holesAcross([0.15, 0.5]) - 427 * 0.0501 * (1 / 0.6 - 1 / 1.5))).toBeLessThan(6);
    expect(holesAcross([0.5, 0.9])).toBeLessThan(5);
  });

  test.each([
    [100, 56, 250],
    [600, 336, 1500],
  ])('lines up with a %ix%i colour image, and so does its cloud', async (width, height, fx) => {
    const intrinsics = { width, height, fx, fy: 1.1 * fx, cx: 0.45 * width, cy: 0.55 * height };
    const sim = await simulate(scene({ color: { intrinsics, position: [0, -0.03, 0] } }), options);
    const { depthAligned, instance, points } = await sim.sensor('eye').capture(['depthAligned', 'instance', 'points']);
    const cardPixels = [];
    let [agreeing, measured, worst] = [0, 0, 0];
    forEachPixel(depthAligned, (u, v, pixel) => {
      const depth = depthAligned.data[pixel];
      const onCard = instance.data[pixel] === sim.actor('card').instanceId;
      if (onCard) cardPixels.push(depth);
      measured += Number(depth > 0);
      agreeing += Number(Math.abs(depth / (onCard ? 0.6 : 1.5) - 1) < 0.05);
      const expected = [((u - intrinsics.cx) / fx) * depth, ((v - intrinsics.cy) / intrinsics.fy) * depth, depth];
      worst = Math.max(worst, ...expected.map((value, axis) => Math.abs(points.data[3 * pixel + axis] - value)));
    });
    expect(worst).toBeLessThan(1e-5);
    expect(agreeing / measured).toBeGreaterThan(0.93);
    expect(fill(cardPixels)).toBeGreaterThan(0.9);
  });

  test('is the same in a batch as alone', async () => {
    const batch = await captureOnce(scene(), ['depth'], { ...options, envs: 3 });
    const { depth } = await captureOnce(scene(), ['depth'], options);
    expect(batch.depth.data.subarray(0, depth.data.length)).toEqual(depth.data);
    expect(batch.depth.data.subarray(-depth.data.length)).not.toEqual(depth.data);
  });
});

describe('a stereo sensor', () => {
  slow.each(['fast', 'path'])(
    'has the same bytes for a seed on any number of threads, at quality %s',
    async (quality) => {
      const channels = ['irLeft', 'irRight', 'depth', 'depthAligned', 'rgb', 'points'];
      const bytesOf = async (threads, seed) => {
        const frame = await captureOnce({ ...scene(), render: { quality, samples: 2 } }, channels, {
          backend: 'cpu',
          threads,
          seed,
        });
        return Buffer.concat(channels.map((channel) => new Uint8Array(frame[channel].data.buffer)));
      };
      const alone = await bytesOf(1, 5);
      expect([
        (await bytesOf(2, 5)).equals(alone),
        (await bytesOf(5, 5)).equals(alone),
        (await bytesOf(2, 6)).equals(alone),
      ]).toEqual([true, true, false]);
    },
  );

  test('keeps its settings when a change is refused', async () => {
    const eye = (await simulate(scene())).sensor('eye');
    const before = await eye.capture(['depth']);
    await expect(eye.configure({ matcher: { p1: 100, p2: 1 } })).rejects.toThrow(/sensor "eye": matcher: p1/);
    await expect(eye.configure({ matcher: { medain: 3 } })).rejects.toThrow(/did you mean "median"/);
    expect((await eye.capture(['depth'])).depth.data).toEqual(before.depth.data);
  });
});

describe('an infrared image', () => {
  const FLOOD = { width: 2, height: 2, data: new Uint8Array(4).fill(255) };
  const QUIET = { blur: 0, vignetting: 0, shotNoise: 0, readNoise: 0, blackLevel: 0, exposure: 1 };
  const flooded = (projector, imager) => ({
    projector: { image: FLOOD, fovDeg: 140, power: 1, speckle: 0, position: [0, 0, 0], ...projector },
    imager: { ...QUIET, ...imager },
  });
  const levels = async (distance, sensor, box = [0.45, 0.55]) =>
    region((await onWall(distance, ['irLeft'], sensor, { lights: [] })).irLeft, box);

  test("falls off with distance, follows the laser's power, and saturates", async () => {
    expect(mean(await levels(1, flooded()))).toBeCloseTo(255 * 0.7, -0.3);
    expect(mean(await levels(2, flooded({ power: 2 })))).toBeCloseTo((255 * 0.7) / 2, -0.3);
    expect(mean(await levels(0.5, flooded()))).toBe(255);
  });

  test('is brought to its set point by auto-exposure, within limits', async () => {
    const auto = { exposure: 'auto', setPoint: 80, blackLevel: 10, maxExposure: 4 };
    for (const distance of [0.3, 2])
      expect(mean(await levels(distance, flooded({}, auto), [0, 1]))).toBeCloseTo(90, -0.3);
    expect(mean(await levels(10, flooded({}, auto)))).toBeCloseTo(10 + (4 * 255 * 0.7) / 100, -0.3);
  });

  test.each([
    [{ readNoise: 3 }, 9],
    [{ shotNoise: 0.1 }, 0.1 * 178.5],
    [{ gainShape: 1333 }, 178.5 ** 2 / 1333],
  ])('has the variance that %j asks for', async (imager, variance) => {
    const [noisy, clean] = [await levels(1, flooded({}, imager), MIDDLE), await levels(1, flooded(), MIDDLE)];
    expect(spread(noisy.map((level, at) => level - clean[at])) ** 2 / variance).toBeCloseTo(1, 0.7);
  });

  test('dims towards its corners by the cosine-fourth law', async () => {
    const corner = [0, 0.005];
    const ratio =
      mean(await levels(1, flooded({}, { vignetting: 1 }), corner)) / mean(await levels(1, flooded(), corner));
    expect(ratio).toBeCloseTo((1 + (119 ** 2 + 63.5 ** 2) / 427 ** 2) ** -2, 1.7);
  });

  test('has speckle that stays on the surface, and differs between the two cameras', async () => {
    // At this distance the disparity is 20 px, and the sidestep is 10 px.
    const distance = (427 * 0.0501) / 20;
    const sim = await simulate({
      actors: [wall(distance)],
      lights: [],
      sensors: [smallD435(flooded({ speckle: 0.3, power: 0.5 }))],
    });
    const patch = (image, shift) => region(image, [(99.5 - shift) / 240, (149.5 - shift) / 240], MIDDLE);
    const before = await sim.sensor('eye').capture(['irLeft', 'irRight']);
    sim.step();
    sim.sensor('eye').setPose({ position: [0, (-10 * distance) / 427, 0] });
    const after = await sim.sensor('eye').capture(['irLeft']);
    expect(spread(patch(before.irLeft, 0)) / mean(patch(before.irLeft, 0))).toBeCloseTo(0.3, 1);
    expect(correlation(patch(before.irLeft, 0), patch(after.irLeft, 10))).toBeGreaterThan(0.95);
    expect(Math.abs(correlation(patch(before.irLeft, 0), patch(before.irRight, 20)))).toBeLessThan(0.1);
  });

  test("shows the projector's shadow beside an object", async () => {
    const { irLeft } = await captureOnce(
      { actors: [wall(1.5), card(0.6)], lights: [], sensors: [smallD435(flooded({ position: [0, -0.03, 0] }))] },
      ['irLeft'],
    );
    expect(region(irLeft, [0, 1], [0.5, 0.505]).filter((level) => level === 0).length).toBeCloseTo(
      427 * 0.03 * (1 / 0.6 - 1 / 1.5),
      -0.4,
    );
  });
});
