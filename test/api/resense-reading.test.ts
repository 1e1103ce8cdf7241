import fc from 'fast-check';
import { Matrix4, Vector3 } from 'three';
import { expect, test } from 'vitest';
import { resense, Tensor } from '../../src/index.js';
import { toMetres } from '../../src/resense/reading.js';
import { fill, median, valid } from '../support/scenes.js';
import { CPU, scratch } from '../support/tools.js';

const [WIDTH, HEIGHT, FX] = [96, 40, 427];
const OPTIONS = { ...CPU, intrinsics: { fx: FX } };
const image = (at, Type = Float32Array) => ({
  width: WIDTH,
  height: HEIGHT,
  data: new Type(WIDTH * HEIGHT).map((_, pixel) => at(pixel % WIDTH, Math.floor(pixel / WIDTH))),
});

async function sense(depth, options = {}) {
  const warnings = [];
  const sensed = await resense(depth, { ...OPTIONS, ...options, onWarning: (message) => warnings.push(message) });
  return { sensed, warnings, metres: median(valid(sensed.data)) };
}

/** What OpenGL writes, by three.js's own projection. */
function bufferValue(metres, near, far) {
  const projection = new Matrix4().makePerspective(-near, near, near, -near, near, far);
  return (new Vector3(0, 0, -metres).applyMatrix4(projection).z + 1) / 2;
}

test('a depth buffer is undone, whatever its planes', () => {
  const within = (min, max) => fc.double({ min, max, noNaN: true });
  const property = fc.property(within(0.01, 0.3), within(0.4, 4), within(5, 500), (near, metres, far) => {
    const value = bufferValue(metres, near, far);
    for (const [encoding, stored] of [
      ['opengl', [value, 1, 0]],
      ['opengl-reversed', [1 - value, 0, 1]],
    ]) {
      const read = toMetres(stored, { encoding, near, far, depthScale: 1 }, new Float32Array(3));
      expect([...read]).toEqual([expect.closeTo(metres, 3), Infinity, 0]);
    }
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  ['TUM', () => 7500, Uint16Array, { depthScale: 5000 }],
  ['centimetres', () => 150, Float32Array, { depthScale: 100 }],
  ['negative', () => -1.5, Float32Array, { encoding: 'negative' }],
  ['OpenGL', () => bufferValue(1.5, 0.01, 10), Float32Array, { encoding: 'opengl', near: 0.01, far: 10 }],
  ['normalized bytes', () => 51, Uint8Array, { encoding: 'normalized', near: 0.5, far: 5.5 }],
])('a wall at 1.5 m is read from %s', async (_, at, Type, options) => {
  expect(await sense(image(at, Type), options)).toMatchObject({ metres: expect.closeTo(1.5, 1.5), warnings: [] });
});

test('length along the ray becomes depth', async () => {
  const ranges = image((x, y) => 1.5 * Math.hypot(1, (x + 200) / FX, (y - 100) / FX));
  const { metres } = await sense(ranges, { encoding: 'range', intrinsics: { fx: FX, cx: -200, cy: 100 } });
  expect(metres).toBeCloseTo(1.5, 1.5);
});

test('the far plane is sky, and sky is never closed as a hole is', async () => {
  expect(
    fill(
      (
        await sense(
          image(() => 1.4995),
          { far: 1.5 },
        )
      ).sensed.data,
    ),
  ).toBeLessThan(0.05);
  const slats = (gap) => image((x, y) => (y % 20 < 8 ? gap : 1.5));
  const bytesOf = async (gap, options) => (await sense(slats(gap), options)).sensed.data;
  const open = await bytesOf(0, { closeHoles: 0 });
  expect(await bytesOf(30, { far: 30 })).toEqual(open);
  expect(await bytesOf(Infinity)).toEqual(open);
  expect(await bytesOf(0)).not.toEqual(open);
});

test.each([
  ['a depth buffer', (x) => 0.95 + x / 5000, /between 0.9 and 1.*encoding: 'opengl'.*near/],
  ['a buffer with sky', (x) => Math.min(0.5 + x / 150, 1), /exactly 1.*encoding/],
  ['millimetres', () => 1500, /out of range.*depthScale/],
  ['kilometres', () => 0.0015, /nearer than.*depthScale/],
  ['negative depth', (x) => (x < 9 ? -Infinity : -1.5), /negative.*encoding: 'negative'/],
  ['a far plane', (x) => (x < 30 ? 50 : 1.5), /exactly 50 m.*far: 50/],
])('%s gets a warning that names the option', async (_, at, message) => {
  expect((await sense(image(at))).warnings).toEqual([expect.stringMatching(message)]);
});

test('ordinary depth gets none, nor does what the user has explained', async () => {
  for (const at of [() => 1, (x) => 0.3 + x / 200, (x) => (x < 9 ? -1 : 2), () => 0])
    expect((await sense(image(at))).warnings).toEqual([]);
  expect(
    (
      await sense(
        image(() => 0.95),
        { encoding: 'z' },
      )
    ).warnings,
  ).toEqual([]);
});

test.each([
  [image(() => 200, Uint8Array), {}, /8-bit.*depthScale/],
  [image(() => 1500, Uint16Array), {}, /whole numbers.*depthScale: 1000/],
  [image(() => 0.5), { encoding: 'opengl', near: 0.1 }, /needs near and far/],
  [image(() => 0.5), { near: 0.1, far: 10 }, /add encoding: 'opengl'/],
  [image(() => 1.5), { encoding: 'opengl', near: 0.1, far: 10 }, /from 0 to 1/],
  [Tensor.zeros('float32', [40, 96, 3]), {}, /several channels/],
  [Tensor.zeros('float32', [2, 40, 96]), { intrinsics: [{ fx: FX }] }, /list of 1, but there are 2 images/],
  [image(() => 1), { intrinsics: undefined }, /fx, fovDeg or verticalFovDeg/],
  [image(() => 1), { preset: 'vlp16' }, /is for a lidar/],
])('what cannot be read is refused: %#', (depth, options, message) =>
  expect(sense(depth, options)).rejects.toThrow(message),
);

test('a field of view and a calibration give the same lens as fx', async () => {
  const wall = image((x) => 1 + x / 200);
  const degrees = (side) => (Math.atan(side / 2 / FX) * 360) / Math.PI;
  const calibration = scratch().write(
    'camera.yaml',
    `image_width: ${2 * WIDTH}\nimage_height: ${2 * HEIGHT}\ncamera_matrix: {data: [854, 0, 95.5, 0, 854, 39.5, 0, 0, 1]}\n`,
  );
  const { sensed } = await sense(wall);
  for (const lens of [
    { intrinsics: { fovDeg: degrees(WIDTH) } },
    { intrinsics: { verticalFovDeg: degrees(HEIGHT) } },
    { intrinsics: undefined, calibration },
  ])
    expect((await sense(wall, lens)).sensed.data).toEqual(sensed.data);
  const square = new Tensor(wall.data.subarray(0, 1600), [40, 40]);
  await expect(sense(square, { calibration })).rejects.toThrow(/192x80, but the depth image is 40x40/);
});
