/**
 * Shading is written three times: for one pixel, for four, and in WGSL. Each property of a material or a light is
 * changed here by itself. The change must show, and must show alike in all three. A new property needs a case.
 */
import { TorusKnotGeometry } from 'three';
import { describe, expect, test } from 'vitest';
import { encodePng } from '../../src/formats/image/image-codec.js';
import { lightsSchema } from '../../src/scene/light.js';
import { materialSchema } from '../../src/scene/material.js';
import { box, camera, floor, meshOf, shareDiffering, simulate } from '../support/scenes.js';
import { CPU, GPU, scratch, withGpu } from '../support/tools.js';

const checker = (a, b) => ({ checker: [4, 4], colors: [a, b] });
const GLASS = { transmission: 1, roughness: 0 };
const TEXTURED = { baseColorTexture: checker([0.9, 0.2, 0.1], [0.1, 0.3, 0.8]) };

/** For each property: its value, and what else the material needs for it to matter. */
const MATERIALS = {
  extends: ['brushed-metal'],
  baseColor: [[0.9, 0.2, 0.1]],
  irReflectance: [0.1],
  metallic: [0.7],
  roughness: [0.45],
  specular: [0, { roughness: 0.4 }],
  transmission: [0.6],
  ior: [2.6],
  thinWalled: [true, GLASS],
  attenuationColor: [[0.2, 0.5, 0.3], { ...GLASS, attenuationDistance: 0.2 }],
  attenuationDistance: [0.05, { ...GLASS, attenuationColor: [0.2, 0.5, 0.3] }],
  emissive: [[0.3, 0.1, 0]],
  retroreflection: [0.6],
  baseColorTexture: [TEXTURED.baseColorTexture],
  metallicRoughnessTexture: [checker([0, 0.9, 0], [0, 0.2, 1]), { metallic: 1, roughness: 1 }],
  normalTexture: [checker([0.5, 0.2, 0.8], [0.1, 0.2, 0.9])],
  emissiveTexture: [checker([1, 1, 0], [0, 0, 0]), { emissive: [0.3, 0.3, 0.3] }],
  alphaTexture: [checker([1, 1, 1], [0, 0, 0])],
  alphaCutoff: [0.9, { alphaTexture: checker([1, 1, 1], [0.4, 0.4, 0.4]) }],
  textureRepeat: [[2, 3], TEXTURED],
  textureSize: [0.23, { ...TEXTURED, normalTexture: checker([0.5, 0.2, 0.8], [0.1, 0.2, 0.9]) }],
  textureSet: ['a folder'],
  textureResolution: [64, { extends: 'packaging' }],
  seed: [1, { extends: 'packaging' }],
};

const AT = { position: [-0.5, 0.4, 0.9] };
const GLOW = { color: [[1, 0.3, 0.1]], intensity: [0.3], infrared: [0.8] };
const LAMP = { ...GLOW, shadows: [false] };
const AIMED = { ...LAMP, position: [[-0.3, -0.5, 0.7]], direction: [[0.8, -0.3, -0.6]], lookAt: [[0.3, -0.3, 0]] };
const SKY = { file: 'a picture' };
const DRAWN_SKY = { procedural: 'sky', cloudCover: 0.2 };
/** For each type of light: what it starts from, and then its properties as above. */
const LIGHTS = {
  point: [AT, { ...LAMP, position: AIMED.position, radius: [0.4] }],
  spot: [AT, { ...AIMED, innerConeDeg: [40], outerConeDeg: [80], radius: [0.4] }],
  directional: [{ direction: [0.5, 0.5, -1] }, { ...LAMP, direction: AIMED.direction, angleDeg: [40] }],
  area: [
    { ...AT, size: [0.5, 0.5], intensity: 5 },
    { ...AIMED, size: [[0.8, 0.2]] },
  ],
  environment: [
    {},
    {
      ...GLOW,
      groundColor: [[0.1, 0, 0]],
      file: [SKY.file],
      rotationDeg: [100, SKY],
      procedural: ['room'],
      seed: [1, DRAWN_SKY],
      azimuthDeg: [200, DRAWN_SKY],
      sunElevationDeg: [80, DRAWN_SKY],
      cloudCover: [1, DRAWN_SKY],
    },
  ],
};

const USUAL_LIGHTS = [
  { type: 'environment', color: [0.2, 0.25, 0.3], groundColor: [0.1, 0.1, 0] },
  { type: 'point', ...AT },
];
const CASES = [
  ...Object.entries(MATERIALS).map(([key, [value, needs]]) => ({
    name: `a material's ${key}`,
    before: { material: { ...needs } },
    after: { material: { ...needs, [key]: value } },
  })),
  ...Object.entries(LIGHTS).flatMap(([type, [base, properties]]) =>
    Object.entries(properties).map(([key, [value, needs]]) => ({
      name: `the ${key} of a light of type ${type}`,
      before: { lights: [{ type, ...base, ...needs }] },
      after: { lights: [{ type, ...base, ...needs, [key]: value }] },
      isSoft: key === 'radius' || key === 'angleDeg',
    })),
  ),
];

const pose = { position: [-0.9, 0, 0.6], lookAt: [0, 0, 0.1] };
const intrinsics = { width: 96, height: 48, fx: 90 };
const colour = { intrinsics, pose, headlight: 0.2 };
const NO_BEND = { model: 'brown', coefficients: [1e-9] };
const SUBJECTS = [
  box([0.2, 0.2, 0.25], [0, 0.3, 0.13]),
  { name: 'ball', shape: { type: 'sphere', radius: 0.13 }, pose: { position: [0, 0, 0.14] } },
  { name: 'knot', shape: knot(), pose: { position: [0, -0.3, 0.17], rpyDeg: [0, 60, 0] } },
];
const SCENE = {
  // The texture keeps every case on one variant of the shader, which is slow to compile.
  actors: [
    floor(),
    box([0.05, 0.05, 0.05], [-0.3, 0, 0], { name: 'die', material: { ...TEXTURED, alphaCutoff: 0.5 } }),
    ...SUBJECTS,
  ],
  sensors: [
    camera(colour),
    // Only a pinhole's rays go in scanlines, so a lens that bends nothing gives the same image one ray at a time.
    camera({ ...colour, name: 'single', distortion: NO_BEND }),
    camera({ ...colour, name: 'soft eye', render: { softShadows: true } }),
    camera({ ...colour, name: 'soft single', render: { softShadows: true }, distortion: NO_BEND }),
    {
      name: 'infrared',
      type: 'stereo',
      mode: 'exact',
      intrinsics,
      pose,
      ideal: true,
      imager: { exposure: 4, blur: 0 },
    },
  ],
};

function knot() {
  const geometry = new TorusKnotGeometry(0.08, 0.03, 48, 8);
  return meshOf(geometry, { normals: geometry.attributes.normal.array, uvs: geometry.attributes.uv.array });
}

async function imagesOf(sim, { material = {}, lights = USUAL_LIGHTS }, { singly = false, isSoft = false }) {
  const data = Uint8Array.from({ length: 8 * 4 * 3 }, (_, at) => (at * at * 37) % 256);
  const file = scratch().write('sky_diff.png', await encodePng({ width: 8, height: 4, data }));
  // An area light, though it is dark, keeps infrared off the four-wide path.
  const dark = singly ? [{ type: 'area', position: [0, 0, -9], size: [1, 1], intensity: 0 }] : [];
  await sim.setLights([...lights.map((light) => (light.file ? { ...light, file } : light)), ...dark], 0);
  for (const { name } of SUBJECTS)
    await sim.actor(name).setMaterial(material.textureSet ? { textureSet: file } : material);
  const { radiance } = await sim
    .sensor(`${isSoft ? 'soft ' : ''}${singly ? 'single' : 'eye'}`)
    .capture(['radiance'], { envs: 0 });
  const { irLeft } = await sim.sensor('infrared').capture(['irLeft'], { envs: 0 });
  return [radiance.data, irLeft.data];
}

const differences = ([colorA, infraredA], [colorB, infraredB]) =>
  Math.max(shareDiffering(colorA, colorB, 2e-3), shareDiffering(infraredA, infraredB, 1));

/** Milliseconds. A software driver compiles several variants of the shader in this one test. */
const SEVERAL_COMPILES = 600_000;

function holdTogether(backend, options) {
  test(
    'every property of a material and of a light shows, and as it does on four pixels at once',
    async () => {
      const [wide, other] = [
        await simulate(SCENE, { ...CPU, envs: 2 }),
        await simulate(SCENE, { ...backend, envs: 2 }),
      ];
      // A map in the other environment does for the lights what the die does for the materials.
      if (backend === GPU) await other.setLights([{ type: 'environment', ...DRAWN_SKY }], 1);
      // Soft light's own shader is compared with the cpu in soft-light.test.ts.
      for (const { name, before, after, isSoft } of CASES.filter(({ isSoft }) => !isSoft || backend !== GPU)) {
        const expected = await imagesOf(wide, after, { isSoft });
        const shown = differences(await imagesOf(wide, before, { isSoft }), expected);
        expect(shown, `${name} should show`).toBeGreaterThan(0.005);
        expect(differences(await imagesOf(other, after, { ...options, isSoft }), expected), name).toBeLessThan(
          Math.min(shown / 4, 0.004),
        );
      }
    },
    SEVERAL_COMPILES,
  );
}

test('no property lacks a case', () => {
  expect(Object.keys(MATERIALS).sort()).toEqual(Object.keys(materialSchema.options[1].shape).sort());
  for (const { shape } of lightsSchema.element.options)
    expect(['type', ...Object.keys(LIGHTS[shape.type.value][1])].sort()).toEqual(Object.keys(shape).sort());
});

describe('shading one pixel at a time', () => holdTogether(CPU, { singly: true }));
withGpu('shading on the gpu', () => holdTogether(GPU));
