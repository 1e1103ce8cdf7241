import { BoxGeometry } from 'three';
import { expect, test } from 'vitest';
import { applyToAll } from '../../src/core/affine.js';
import { Recent } from '../../src/core/recent.js';
import { fileAssets } from '../../src/formats/file-assets.js';
import { createSimulator } from '../../src/index.js';
import { lightsSchema, loadLighting } from '../../src/scene/light.js';
import { withMetricUvs } from '../../src/scene/metric-uvs.js';
import { drawPattern, PATTERN_NAMES } from '../../src/scene/procedural/patterns.js';
import { loadShape } from '../../src/scene/shape.js';
import { tessellate } from '../../src/scene/tessellate.js';
import {
  box,
  camera,
  captureOnce,
  expectNear,
  floor,
  mean,
  meshOf,
  region,
  shareDiffering,
  simulate,
  smallD435,
  triples,
  wall,
} from '../support/scenes.js';
import { CPU, onEachBackend, slow } from '../support/tools.js';

/** A second copy of the module, with a cache of its own. */
const afresh = await import('../../src/scene/procedural/patterns.js?afresh');

const MAPS = ['baseColorTexture', 'metallicRoughnessTexture', 'normalTexture'];
const channelOf = ({ data }, channel) => Array.from({ length: data.length / 4 }, (_, at) => data[4 * at + channel]);
const isSame = (a, b) => Buffer.compare(a.data, b.data) === 0;

test.each(PATTERN_NAMES)('%s depends on its seed alone, has the means asked for, and has no seam', async (name) => {
  const variant = { seed: 5, resolution: 64, roughness: 0.3, irReflectance: 0.2 };
  const [first, other] = [await drawPattern(name, variant), await drawPattern(name, { ...variant, seed: 6 })];
  const again = await afresh.drawPattern(name, variant);
  for (const map of MAPS) {
    expect(again[map].image).not.toBe(first[map].image);
    expect(isSame(again[map].image, first[map].image)).toBe(true);
  }
  expect(isSame(other.baseColorTexture.image, first.baseColorTexture.image)).toBe(false);
  expectNear(
    [0, 1].map((channel) => mean(channelOf(first.metallicRoughnessTexture.image, channel)) / 255),
    [0.2, 0.3],
    0.01,
  );

  const green = channelOf(first.baseColorTexture.image, 1);
  const stepAfter = (x) =>
    mean(Array.from({ length: 64 }, (_, y) => Math.abs(green[64 * y + x] - green[64 * y + ((x + 1) % 64)])));
  expect(stepAfter(63)).toBeLessThan(1.3 * Math.max(...Array.from({ length: 63 }, (_, x) => stepAfter(x))));
});

test('the cache forgets what was used longest ago, and stays within its bytes', async () => {
  const cache = new Recent(30, ({ bytes }) => bytes);
  const made = [];
  for (const key of 'abcadba') await cache.get(key, () => (made.push(key), { bytes: 10 }));
  expect(made.join('')).toBe('abcdb');
});

const SQUARES = {
  checker: [2, 2],
  colors: [
    [1, 1, 1],
    [0, 0, 0],
  ],
};
const GLOWING = { baseColor: [0, 0, 0], specular: 0, emissiveTexture: SQUARES };
const bareCube = { ...meshOf(new BoxGeometry(1000, 1000, 1000)), scale: [0.0004, 0.0006, 0.0003] };
const eye = camera({
  intrinsics: { width: 96, height: 72, fx: 130 },
  pose: { position: [1.1, 0.1, 0.7], lookAt: [0, 0, 0] },
});

onEachBackend('a texture that is laid in metres', (backend) => {
  slow('has squares of that size on any shape, and so do its holes', async () => {
    const sim = await simulate({ lights: [], sensors: [eye] }, backend);
    const flat = ([x, y, z], normal) => (normal[2] > 0.9 ? [x, -y] : [y, -z]);
    const round = ([x, y, z], normal) => (normal[2] > 0.9 ? [x, -y] : [0.25 * Math.atan2(y, x), -z]);
    const turn = sim.sensor('eye').getPose().multiply(sim.sensor('eye').info.cameras.camera.opticalPose);
    for (const [shape, placeOf] of [
      [{ type: 'plane', size: [0.7, 0.5] }, flat],
      [{ type: 'box', size: [0.4, 0.6, 0.3] }, flat],
      [bareCube, flat],
      [{ type: 'cylinder', radius: 0.25, length: 0.3 }, round],
    ]) {
      await sim.addActor({ name: 'it', shape, material: { ...GLOWING, textureSize: [0.2, 0.14] } });
      const { points, depth } = await sim.sensor('eye').capture(['points', 'depth']);
      // A GPU's shading is slow to compile, and shading-twins.test.ts holds it to the CPU's.
      const { radiance } = backend === CPU ? await sim.sensor('eye').capture(['radiance']) : {};
      await sim.actor('it').setMaterial({ ...GLOWING, alphaTexture: SQUARES, textureSize: [0.2, 0.14] });
      const cut = (await sim.sensor('eye').capture(['depth'])).depth.data;
      let checked = 0;
      triples(points.data).forEach((seen, pixel) => {
        if (!depth.data[pixel]) return;
        const point = turn.transformPoint(seen);
        const isTop = shape.type === 'plane' || point[2] > 0.1499;
        const squares = placeOf(point, [0, 0, Number(isTop)]).map((metres, axis) => metres / [0.1, 0.07][axis]);
        if (squares.some((place) => Math.abs(place - Math.round(place)) < 0.25)) return;
        const isWhite = (Math.floor(squares[0]) + Math.floor(squares[1])) % 2 === 0;
        if (radiance) expect(radiance.data[3 * pixel] > 0.5, `${shape.type} at ${point}`).toBe(isWhite);
        expect(Math.abs(cut[pixel] - depth.data[pixel]) < 1e-4).toBe(isWhite);
        checked++;
      });
      expect(checked).toBeGreaterThan(200);
      await sim.removeActor('it');
    }
  });
});

test('the coordinates that the viewer gets, and a normal map on them, match those of the kernels', async () => {
  const maps = { baseColorTexture: SQUARES, normalTexture: { width: 1, height: 1, data: Uint8Array.of(190, 90, 230) } };
  const pose = { rpyDeg: [0, 0, 35] };
  const lights = [{ type: 'directional', direction: [-0.6, 0.2, -0.7], intensity: 3 }];
  const render = async (shape, material) =>
    (await captureOnce({ lights, actors: [{ name: 'it', shape, pose, material }], sensors: [eye] }, ['radiance']))
      .radiance.data;
  for (const shape of [
    { type: 'box', size: [0.4, 0.6, 0.3] },
    { type: 'cylinder', radius: 0.25, length: 0.3 },
    bareCube,
  ]) {
    const [part] = await loadShape(shape, fileAssets(expect.unreachable));
    const { positions, uvs, normals } = withMetricUvs(
      shape.type === 'mesh' ? part.geometry : await tessellate(part.geometry, 128),
      part,
    );
    const mesh = {
      type: 'mesh',
      positions: applyToAll(part.actorFromPart, positions),
      normals,
      uvs: uvs.map((metres) => metres / 0.3 + 0.5),
    };
    expect(
      shareDiffering(await render(shape, { ...maps, textureSize: 0.3 }), await render(mesh, maps), 0.03),
    ).toBeLessThan(0.01);
  }
});

const DAYLIGHT = [{ type: 'environment', intensity: 1, infrared: 1 }];

slow('with the projector off, a textured wall is matched and a blank one is not', async () => {
  const sim = await simulate({
    lights: DAYLIGHT,
    actors: [wall(0.8)],
    sensors: [smallD435({ projector: { enabled: false } })],
  });
  const shareRight = async (material) => {
    await sim.actor('wall').setMaterial(material);
    const { depth } = await sim.sensor('eye').capture(['depth']);
    return mean(region(depth, [0.25, 0.95], [0.1, 0.9]).map((metres) => Number(Math.abs(metres - 0.8) < 0.016)));
  };
  expect(await shareRight('matte')).toBeLessThan(0.2);
  for (const name of ['wood', 'cardboard', 'fabric', 'concrete'])
    expect(await shareRight(name), name).toBeGreaterThan(0.9);
});

test('dark cloth is bright in the infrared, and black print is not', async () => {
  const eye = {
    name: 'eye',
    type: 'stereo',
    mode: 'exact',
    ideal: true,
    projector: { enabled: false },
    intrinsics: { width: 64, height: 64, fx: 300 },
    imager: { exposure: 1, blur: 0 },
  };
  const sim = await simulate({ lights: DAYLIGHT, actors: [wall(1)], sensors: [eye] });
  const levelsOf = async (material) => {
    await sim.actor('wall').setMaterial(material);
    return [...(await sim.sensor('eye').capture(['irLeft'])).irLeft.data];
  };
  const [baseColor, specular] = [[0.02, 0.02, 0.03], 0];
  const grey = mean(await levelsOf({ baseColor, specular, irReflectance: 0.4 }));
  expect(mean(await levelsOf({ extends: 'fabric', baseColor, specular }))).toBeGreaterThan(grey);
  expect(mean(await levelsOf({ extends: 'fabric', baseColor, specular, irReflectance: 0.4 })) / grey).toBeCloseTo(1, 1);
  const print = await levelsOf({ extends: 'packaging', specular });
  expect(Math.min(...print)).toBeLessThan(0.6 * mean(print));
});

test("a sky's sun casts its shadow where its angles say, and turns with the map", async () => {
  const sky = {
    type: 'environment',
    procedural: 'sky',
    azimuthDeg: 30,
    rotationDeg: 60,
    sunElevationDeg: 45,
    cloudCover: 0,
  };
  const above = camera({
    intrinsics: { width: 41, height: 41, fx: 1000 },
    pose: { position: [0, 0, 100], lookAt: [0, 0, 0] },
  });
  const actors = [floor({ material: 'matte' }), box([0.3, 0.3, 0.01], [0, 0, 1], { material: 'matte' })];
  const { radiance } = await captureOnce({ lights: [sky], actors, sensors: [above] }, ['radiance']);
  // +X is up the image and +Y to its left, at 10 pixels a metre.
  const at = (x, y) => radiance.data[3 * (41 * (20 - 10 * x) + 20 - 10 * y) + 1];
  expect(at(0, -1)).toBeLessThan(0.4 * at(0, 1));
  expectNear([at(1, 0), at(-1, 0)], [at(0, 1), at(0, 1)], 1e-3);
});

test.each([1, 2, 3])('room %i lights a table as the default light does, from the side of its windows', async (seed) => {
  const lights = lightsSchema.parse([{ type: 'environment', procedural: 'room', seed, azimuthDeg: 90 }]);
  const { width, height, data } = (await loadLighting(lights, fileAssets(expect.unreachable))).environmentMap;
  const half = (left) =>
    data
      .filter((_, at) => Math.floor(at / 3) % width < width / 2 === left && at > 0.3 * 3 * width * height)
      .reduce((a, b) => a + b);
  expect(half(true)).toBeGreaterThan(1.3 * half(false));
  const actors = [floor({ material: { extends: 'matte', baseColor: [1, 1, 1] } })];
  const { radiance } = await captureOnce(
    { lights, actors, sensors: [{ ...eye, pose: { position: [0, 0, 1], lookAt: [0, 0, 0] } }] },
    ['radiance'],
  );
  expect(radiance.data[1]).toBeCloseTo(0.9, 1);
});

test.each([
  [
    { actors: [floor({ material: { extends: 'plastic', seed: 1 } })] },
    /material.seed: is for a material that extends one of wood/,
  ],
  [{ actors: [floor({ material: { extends: 'wood', textureResolution: 4096 } })] }, /at most 2048/],
  [{ actors: [floor({ material: { extends: 'wood', textureSize: 0 } })] }, /textureSize: must be at least/],
  [{ lights: [{ type: 'environment', seed: 1 }] }, /seed: needs procedural/],
  [{ lights: [{ type: 'environment', procedural: 'room', cloudCover: 1 }] }, /needs procedural: sky/],
])('a setting that would do nothing is refused: %#', async (scene, message) => {
  await expect(createSimulator(scene, CPU)).rejects.toThrow(message);
});
