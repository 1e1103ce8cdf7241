/** Small files that stand for faults in public models. Each was once refused, or loaded wrong. */
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { EYE, lookAt, mesh, ONE_THREAD, WALL } from './small-models.js';
import { simulate } from '../support/scenes.js';

const inCases = (name) => resolve('test/formats/cases', name);
const thingOf = (name) => (name.endsWith('.urdf') ? { urdf: inCases(name) } : mesh(inCases(name)));

test.each([
  ['alpha-cutout/mask.gltf', 3, 'blue'],
  ['alpha-cutout/plate.obj', 3, 'blue'],
  ['dae-forms/polygons.dae', 2, 'red'],
  ['dae-forms/polygons-mixed.dae', 2, 'red'],
  ['dae-forms/strips.dae', 2, 'red'],
  ['dae-forms/empty-image.dae', 2, 'red'],
  // By the specification, A_ONE with an alpha of 1 and no <transparency> is opaque.
  ['dae-forms/aone.dae', 2, 'red'],
  ['obj-forms/c.obj', 2, 'grey'],
  ['obj-forms/vc.obj', 2, 'red'],
  ['obj-forms/nouse.obj', 2, 'red'],
  ['texture-lookup/box/meshes/model.obj', 2, 'red'],
  ['texture-lookup/win/abs.obj', 2, 'red'],
  ['texture-lookup/win/case.obj', 2, 'red'],
  ['missing-texture/p.gltf', 2, 'grey', /a texture is left out.*no such file/],
  ['missing-texture/robot.urdf', 1.99, 'grey', /a texture is left out.*no such file/],
  ['stl-colour-in-urdf/robot.urdf', 2, 'red'],
  ['stl-colour-in-urdf/textured.urdf', 2, 'red', /no texture coordinates/],
  ['gltf-spec-gloss/p.gltf', 2, 'red'],
  ['gltf-basis/p.gltf', 2, 'grey', /not used: GOOGLE_texture_basis/],
  ['pybullet-urdf-quirks/nul.urdf', 1.99, 'grey'],
  ['pybullet-urdf-quirks/optenv.urdf', 1.99, 'grey'],
  ['pybullet-urdf-quirks/four.urdf', 1.99, 'grey', /rpy has four numbers/],
  ['pybullet-urdf-quirks/sub/parent.urdf', 2, 'grey', /sub\/plate.stl is not there/],
])('%s has its centre at %f m, %s', async (name, depth, color, warning) => {
  const seen = await lookAt(thingOf(name));
  expect(seen).toMatchObject({ depth, color, warnings: warning ? [expect.stringMatching(warning)] : [] });
  expect(seen.covered).toBeGreaterThan(500);
});

test.each(['obj', 'dae'])('a doorway in %s is open', async (format) => {
  expect(await lookAt(thingOf(`concave-polygon/doorway.${format}`))).toMatchObject({ depth: 3, covered: 970 });
});

test('a blended leaf is there, and the rest of its plate is not', async () => {
  const { at } = await lookAt(thingOf('alpha-cutout/blend.gltf'));
  expect([at(0, 0), at(0.45, 0.45)]).toMatchObject([
    { depth: 2, color: 'green' },
    { depth: 3, color: 'blue' },
  ]);
});

test('the blue wall shows through a red plate of Tr 0.9', async () => {
  expect(await lookAt(thingOf('obj-forms/tr.obj'))).toMatchObject({ depth: 2, color: 'blue' });
});

test("a scene's colour wins over an STL's", async () => {
  const material = { baseColor: [0.8, 0.02, 0.02] };
  expect((await lookAt({ ...thingOf('stl-colour-in-urdf/plate.stl'), material })).color).toBe('red');
});

test('a texture on the second set of coordinates glows', async () => {
  expect(Math.max(...(await lookAt(thingOf('gltf-second-uv/p.gltf'))).levels)).toBeGreaterThan(200);
});

test('a glTF post stands as its collision shape does, unless meshUp says otherwise', async () => {
  const post = { ...thingOf('urdf-glb-up/robot.urdf'), pose: { position: [0, 0, -0.4] } };
  expect(await lookAt(post)).toMatchObject({ depth: 2, warnings: [] });
  expect((await lookAt({ ...post, meshUp: 'y' })).depth).toBe(3);
});

test('a mesh in survey coordinates looks as it does at the origin', async () => {
  const far = await lookAt({ ...thingOf('survey-coordinates/p.obj'), pose: { position: [-500_000, -5_400_000, 0] } });
  expect([far.covered, (await lookAt(thingOf('survey-coordinates/near.obj'))).covered]).toEqual([585, 585]);
});

test.each([
  ['that its file declares', { sensorsFrom: true }, undefined, 2.99],
  ['mounted by hand', {}, { mount: 'head/lens' }, 2.99],
  ['that is told to ignore nothing', {}, { mount: 'head/lens', ignore: [] }, 0.005],
  ['on an optical frame', {}, { mount: 'head/lens_optical_frame' }, 2.99, /taken for an optical frame/],
  ['said to be on an optical frame', {}, { mount: 'head/lens_optical_frame', optical: true }, 2.99],
  ['turned by hand', {}, { mount: 'head/lens_optical_frame', pose: { lookAt: [0, 0, 1] } }, 2.99],
])('a camera inside a head, %s', async (_, robot, sensor, metres, warning) => {
  const head = { name: 'head', ...thingOf('camera-inside-housing/robot.urdf'), pose: { position: [-2, 0, 0] } };
  const warnings = [];
  const sim = await simulate(
    { actors: [WALL, { ...head, ...robot }], sensors: sensor ? [{ ...EYE, pose: undefined, ...sensor }] : [] },
    { ...ONE_THREAD, onWarning: (message) => warnings.push(message) },
  );
  expect((await sim.sensors[0].capture(['depth'])).depth.data[24 * 65 + 32]).toBeCloseTo(metres, 3);
  expect(warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
});
