import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { createMatcher, Pose, Tensor } from '../../src/index.js';
import { syntheticPair, texture } from '../support/pairs.js';
import { referenceMatch } from '../support/reference-matcher.js';
import { fill, median, region, valid } from '../support/scenes.js';
import { CPU, onEachBackend, slow } from '../support/tools.js';

async function open(options) {
  const matcher = await createMatcher(options);
  onTestFinished(() => matcher.dispose());
  return matcher;
}

async function expectSameAsReference(matcher, width, height, seed) {
  const { left, right } = syntheticPair(width, height, seed, matcher.options.disparityShift);
  // A glint that saturates both imagers.
  for (const image of [left, right])
    for (let y = height >> 1; y < 0.7 * height; y++)
      image.fill(255, y * width + (width >> 3), y * width + (width >> 2));
  const expected = referenceMatch(left, right, width, height, matcher.options);
  const { data } = await matcher.match(left, right);
  const wrong = data.findIndex((value, pixel) => value !== expected[pixel]);
  expect(wrong, `pixel ${wrong % width}, ${Math.floor(wrong / width)}: ${data[wrong]}, not ${expected[wrong]}`).toBe(
    -1,
  );
  return fill(data);
}

const pick = fc.constantFrom;
const anyOptions = (disparities) =>
  fc.record({
    census: fc
      .tuple(
        pick(
          ['symmetric', 7, 7, 1],
          ['symmetric', 13, 5, 1],
          ['symmetric', 3, 3, 1],
          ['symmetric', 65, 1, 1],
          ['center', 7, 7, 2],
          ['center', 5, 5, 1],
          ['center', 9, 7, 2],
          ['center', 9, 11, [2, 3]],
        ),
        pick('zero', 'repeat'),
      )
      .map(([[kind, width, height, step], border]) => ({ kind, width, height, step, border })),
    block: fc.record({ width: pick(1, 3, 7, 11), height: pick(1, 5, 7) }),
    disparities: pick(...disparities),
    disparityShift: pick(0, 0, 3),
    paths: pick(3, 4),
    pathSpacing: pick(1, 2),
    costBits: pick(8, 16),
    p1: pick(0, 3, 8),
    p2: pick(8, 32, 300),
    p2AtEdge: pick(1, 0.25),
    edgeContrast: pick(5, 40),
    uniqueness: pick(0, 15, 50),
    peakMargin: pick(0, 1),
    minSlope: pick(0, 0.8),
    maxCost: pick(32, 5),
    texture: pick({ difference: 0, count: 0 }, { difference: 12, count: 3 }),
    dropsSaturated: fc.boolean(),
    leftRightTolerance: pick(null, 0, 1, 3),
    subpixel: fc.record({
      method: pick('parabola', 'equiangular'),
      steps: pick(8, 32, 128),
      blockShare: pick(0, 0.85, 1),
      bias: pick(0, -0.03, 0.1),
      straightening: pick(0, 0.7, -1),
    }),
    median: pick(1, 3, 5, 7),
    edgeJump: pick(null, 1.5),
    islands: fc.record({ minSize: pick(0, 5, 60), tolerance: pick(0.25, 1) }),
    smoothing: fc.record({
      radius: pick(0, 2, 8),
      tolerance: pick(0.5, 15),
      support: pick(0, 0.5),
      dither: fc.boolean(),
    }),
    roi: pick(null, null, { x: 3, y: 1, width: 9, height: 4 }),
  });

onEachBackend('the matcher', (backend) => {
  slow.each(['d435', 'simsense'])('equals the reference with the %s preset', async (preset) => {
    const matcher = await open({ ...backend, preset, width: 141, height: 71 });
    expect(await expectSameAsReference(matcher, 141, 71, 1)).toBeGreaterThan(0.6);
  });

  slow.each([
    [53, 37, 11],
    [13, 135, 12],
    [241, 5, 13],
  ])('equals the reference over random options at %ix%i, seed %i', async (width, height, seed) => {
    const matcher = await open({ ...backend, width, height });
    // A GPU compiles its shaders anew for each count of lanes.
    const options = anyOptions(backend === CPU ? [4, 21, 64, 70] : [21, 32]);
    const agrees = fc.asyncProperty(options, async (changes) => {
      matcher.configure(changes);
      await expectSameAsReference(matcher, width, height, seed);
    });
    await fc.assert(agrees, { seed, numRuns: 25, endOnFailure: true });
  });

  test.each([
    [1, 1],
    [2, 9],
    [17, 1],
  ])('equals the reference on a %ix%i pair', async (width, height) => {
    const matcher = await open({
      ...backend,
      width,
      height,
      matcher: { disparities: 32, median: 1, islands: { minSize: 0 } },
    });
    await expectSameAsReference(matcher, width, height, 5);
  });

  test('rectifies a turned and distorted pair', async () => {
    const [width, height, fx, baseline] = [160, 96, 150, 0.1];
    const intrinsics = { width, height, fx };
    const rightFromLeft = Pose.from({ position: [baseline, 0, 0], rpyDeg: [2, -1.5, 3] }).inverse();
    const k1 = -0.1;
    // A textured wall 1.25 m away. The distortion is undone by iteration, unlike in the product.
    const photograph = (leftFromCamera) =>
      new Uint8Array(width * height).map((_, pixel) => {
        const seen = [((pixel % width) - 79.5) / fx, (Math.floor(pixel / width) - 47.5) / fx];
        let [x, y] = seen;
        for (let turn = 0; turn < 9; turn++) [x, y] = seen.map((value) => value / (1 + k1 * (x * x + y * y)));
        const ray = leftFromCamera.transformDirection([x, y, 1]);
        return texture(3, ...[0, 1].map((axis) => 120 * (leftFromCamera.position[axis] + (1.25 * ray[axis]) / ray[2])));
      });
    const lens = { intrinsics, distortion: [k1] };
    const matcher = await open({
      ...backend,
      width,
      height,
      matcher: { disparities: 32 },
      calibration: { left: lens, right: lens, rightFromLeft },
    });
    const middle = region(
      await matcher.match(photograph(Pose.identity), photograph(rightFromLeft.inverse())),
      [0.2, 0.8],
    );
    expect(matcher.rectified.baseline).toBeCloseTo(baseline, 9);
    expect(fill(middle)).toBeGreaterThan(0.99);
    expect(median(valid(middle).map((value) => Math.abs(value - (fx * baseline) / 1.25)))).toBeLessThan(0.1);
  });

  test('leaves earlier results alone, and overwrites one only when asked', async () => {
    const matcher = await open({ ...backend, width: 64, height: 32, matcher: { disparities: 32 } });
    const [a, b] = [1, 2].map((seed) => syntheticPair(64, 32, seed));
    const [first, second] = await Promise.all([matcher.match(a.left, a.right), matcher.match(b.left, b.right)]);
    expect(first.data).not.toEqual(second.data);
    const into = Tensor.zeros('float32', [32, 64]);
    expect(await matcher.match(a.left, a.right, { into })).toBe(into);
    expect(into.data).toEqual(first.data);
  });
});

slow.each([1, 3, 9])('%i threads divide the rows in their own way, and still equal the reference', async (threads) => {
  const matcher = await open({ ...CPU, threads, width: 24, height: 263, matcher: { disparities: 8 } });
  await expectSameAsReference(matcher, 24, 263, 3);
});

test('the matcher names what is wrong with its input', async () => {
  const matcher = await open({ ...CPU, width: 8, height: 8 });
  await expect(matcher.match(new Uint8Array(64), new Uint8Array(63))).rejects.toThrow(/right image has 63 bytes/);
  expect(() => matcher.configure({ block: { width: 4 } })).toThrow(/block.width: must be odd/);
  expect(() => matcher.configure({ census: { kind: 'symmetric', width: 9, height: 9, step: 1 } })).toThrow(/40 bits/);
  expect(() => matcher.configure({ roi: { x: 4, y: 0, width: 5, height: 1 } })).toThrow(/past the 8x8 image/);
  expect(matcher.options.roi).toBeNull();
  await expect(createMatcher({ width: 0, height: 8 })).rejects.toThrow(/width: must be at least 1/);
  await expect(createMatcher({ width: 1e5, height: 1e5 })).rejects.toThrow(/past the limit/);
  await expect(createMatcher({ width: 8, height: 8, preset: 'd453' })).rejects.toThrow(/unknown preset "d453"/);
});
