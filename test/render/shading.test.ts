import { BoxGeometry } from 'three';
import { describe, expect, test } from 'vitest';
import { encodePfm } from '../../src/formats/image/pfm.js';
import { camera, captureOnce, mean, meshOf, wall } from '../support/scenes.js';
import { onEachBackend, scratch, slow } from '../support/tools.js';

const matte = (albedo, more) => ({ extends: 'matte', baseColor: [albedo, albedo, albedo], ...more });
const glowing = (emissive, more) => matte(0, { emissive, ...more });
const ball = (material, radius = 1, position = [2, 0, 0]) => ({
  name: 'ball',
  shape: { type: 'sphere', radius },
  pose: { position },
  material,
});
const WHITE_SKY = [{ type: 'environment' }];
/** So narrow that all its pixels see one point. */
const SPOT_METER = { width: 8, height: 8, fx: 4000 };

onEachBackend('shading', (backend) => {
  /** The mean red, green and blue. */
  async function measure(actors, lights, render, sensor = {}) {
    const scene = { actors, lights, render, sensors: [camera({ intrinsics: SPOT_METER, ...sensor })] };
    const { data } = (await captureOnce(scene, ['radiance'], backend)).radiance;
    return [0, 1, 2].map((channel) => mean(data.filter((_, at) => at % 3 === channel)));
  }
  const expectNear = (found, wanted, share) =>
    expect(Math.abs(found / wanted - 1), `${found}, not ${wanted}`).toBeLessThan(share);

  describe.each([{ quality: 'fast' }, { quality: 'path', samples: 64 }])('at quality $quality', (render) => {
    test.each([
      ['matte', matte(1), 0.001],
      ['mirror', { extends: 'mirror', baseColor: [1, 1, 1] }, 0.001],
      ['glass', 'glass', 0.01],
      ['thin glass', 'thin-glass', 0.01],
      ['plastic', { extends: 'plastic', baseColor: [1, 1, 1] }, 0.03],
    ])('a white %s ball vanishes in a white furnace', async (_, material, tolerance) => {
      const [red] = await measure(
        [ball(material)],
        WHITE_SKY,
        { ...render, maxDepth: 32 },
        { intrinsics: { width: 12, height: 12, fx: 14 } },
      );
      expectNear(red, 1, tolerance);
    });

    test('lamps follow the inverse square and cosine laws, and cast shadows', async () => {
      const lit = async (light, ...more) =>
        (await measure([wall(1, matte(0.5)), ...more], [{ intensity: 3, ...light }], render))[0];
      const expected = ((0.5 / Math.PI) * 3 * 0.8) / 25;
      const [position, direction] = [
        [-3, 3, 0],
        [4, -3, 0],
      ];
      expectNear(await lit({ type: 'point', position }), expected, 0.002);
      expectNear(await lit({ type: 'directional', direction }), expected * 25, 0.002);
      expectNear(await lit({ type: 'spot', position, direction, innerConeDeg: 5, outerConeDeg: 10 }), expected, 0.002);
      expect(await lit({ type: 'spot', position, lookAt: [1, 3, 0], outerConeDeg: 30 })).toBe(0);
      expect(await lit({ type: 'point', position }, ball(matte(0), 0.2, [-1, 1.5, 0]))).toBe(0);
      // Through the middle of a glass ball: two faces that each pass 96%.
      const throughGlass = await lit({ type: 'point', position }, ball('glass', 0.2, [-1, 1.5, 0]));
      expectNear(throughGlass, expected * 0.96 ** 2, 0.005);
    });

    test("an area light gives a rectangle's form factor", async () => {
      const light = { type: 'area', position: [-1, 0, 0], direction: [1, 0, 0], size: [2, 2], intensity: 4 };
      const side = 0.5 / Math.hypot(1, 0.5);
      expectNear(
        (await measure([wall(1, matte(0.5))], [light], render))[0],
        0.5 * 4 * (4 / Math.PI) * side * Math.atan(side),
        0.02,
      );
    });

    test('a mirror shows what is beside it', async () => {
      const mirror = wall(1, 'mirror', { pose: { position: [1, 0, 0], rpyDeg: [0, -90, -45] } });
      const [red, green] = await measure([mirror, ball(glowing([0, 1, 0]), 0.05, [1, 2, 0])], [], render);
      expect(red).toBe(0);
      expectNear(green, 0.95, 0.002);
    });

    test("a slab shifts a ray by Snell's law, and dims it by Fresnel's and Beer's", async () => {
      const [angle, thickness] = [Math.PI / 4, 0.4];
      const inside = Math.asin(Math.sin(angle) / 1.5);
      const path = thickness / Math.cos(inside);
      const material = { extends: 'glass', attenuationColor: [1, 0.5, 1], attenuationDistance: 1 };
      const slab = {
        name: 'slab',
        shape: { type: 'box', size: [thickness, 3, 3] },
        pose: { position: [2, 0, 0], rpyDeg: [0, 0, 45] },
        material,
      };
      const [red, green] = await measure(
        [slab, ball(glowing([1, 1, 0]), 0.02, [5, path * Math.sin(angle - inside), 0])],
        [],
        render,
      );
      const reflected =
        ((Math.sin(angle - inside) / Math.sin(angle + inside)) ** 2 +
          (Math.tan(angle - inside) / Math.tan(angle + inside)) ** 2) /
        2;
      expectNear(red, (1 - reflected) ** 2, 0.02);
      expectNear(green / red, 0.5 ** path, 0.002);
    });
  });

  test('each bounce in a glowing closed room adds the next term of a geometric series', async () => {
    const room = {
      name: 'room',
      shape: meshOf(new BoxGeometry(2, 2, 2)),
      material: matte(0.5, { emissive: [1, 1, 1] }),
    };
    expectNear((await measure([room], [], { quality: 'path', samples: 4, maxDepth: 2 }))[0], 1.75, 0.001);
    expectNear((await measure([room], [], { quality: 'path', samples: 128, maxDepth: 40 }))[0], 2, 0.01);
  });

  test('quality fast has no noise', async () => {
    const scene = { actors: [ball('glass'), wall(4)], sensors: [camera()] };
    const [a, b] = await Promise.all([1, 2].map((seed) => captureOnce(scene, ['rgb'], { ...backend, seed })));
    expect(a.rgb.data).toEqual(b.rgb.data);
  });

  test('a texture comes back upright and unchanged through sRGB, and averages in the distance', async () => {
    const quarters = [
      [200, 30, 30],
      [30, 200, 30],
      [30, 30, 200],
      [128, 128, 128],
    ];
    const data = Uint8Array.from(
      Array.from({ length: 256 }, (_, at) => quarters[2 * (at >> 7) + ((at >> 3) & 1)]).flat(),
    );
    const picture = {
      name: 'picture',
      shape: { type: 'box', size: [0.01, 1, 1] },
      pose: { position: [1, 0, 0] },
      material: matte(1, { baseColorTexture: { width: 16, height: 16, data } }),
    };
    const { rgb } = await captureOnce(
      { actors: [picture], lights: WHITE_SKY, sensors: [camera({ intrinsics: { width: 40, height: 40, fx: 40 } })] },
      ['rgb'],
      backend,
    );
    const colorAt = (u, v) => [...rgb.data.subarray((v * 40 + u) * 3, (v * 40 + u + 1) * 3)];
    expect([colorAt(10, 10), colorAt(30, 10), colorAt(10, 30), colorAt(30, 30)]).toEqual(quarters);

    const checkered = wall(
      50,
      matte(1, {
        baseColorTexture: {
          checker: [2, 2],
          colors: [
            [0, 0, 0],
            [1, 1, 1],
          ],
        },
      }),
    );
    expectNear(
      (
        await measure([checkered], WHITE_SKY, {}, { intrinsics: { width: 1, height: 1, fx: 10, cx: 0.03, cy: 0.02 } })
      )[0],
      0.5,
      0.01,
    );
  });

  test('a normal map tilts the light', async () => {
    const normalTexture = { width: 1, height: 1, data: Uint8Array.of(204, 128, 230) };
    const slab = {
      name: 'slab',
      shape: { type: 'box', size: [0.1, 1, 1] },
      pose: { position: [1, 0, 0] },
      material: matte(1, { normalTexture }),
    };
    // The normal leans 0.6 to the right, which is -y, and the light comes straight down it.
    expectNear(
      (await measure([slab], [{ type: 'directional', direction: [0.8, 0.6, 0], intensity: Math.PI }], {}))[0],
      1,
      0.01,
    );
  });

  slow('an environment map has +X at its centre and +Y to the left, and lights what faces it', async () => {
    const data = new Float32Array(64 * 32 * 3).map(
      (_, at) => (Math.floor(at / 3) % 64 < 32 ? [6, 0, 0] : [0, 0, 2])[at % 3],
    );
    const lights = [
      { type: 'environment', file: scratch().write('sky.pfm', encodePfm({ width: 64, height: 32, data })) },
    ];
    const near = (values) => values.map((value) => expect.closeTo(value, 1));
    expect(await measure([], lights, {}, { pose: { lookAt: [0, 1, 0] } })).toEqual(near([6, 0, 0]));
    expect(await measure([wall(1, matte(0.5))], lights, {})).toEqual(near([1.5, 0, 0.5]));
  });
});
