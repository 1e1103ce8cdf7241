import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadRecipe } from '../../src/dataset/recipe.js';
import { generateDataset } from '../../src/index.js';
import { filesIn, ONE_THREAD } from '../formats/small-models.js';
import { slow } from '../support/tools.js';

/** 100 long, 50 along y and 20 along z. */
const POINTS = '0 0 0\n100 0 0\n0 50 0\n0 0 20\n';
const OBJ = `${POINTS.replace(/^(?=.)/gm, 'v ')}f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n`;
const PLY = `ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\nelement face 4\nproperty list uchar int vertex_indices\nend_header\n${POINTS}3 0 2 1\n3 0 1 3\n3 0 3 2\n3 1 2 3\n`;
const json = (file) => JSON.parse(readFileSync(file, 'utf8'));

function recipeWith(files, group, more = {}) {
  const sensors = [
    {
      name: 'eye',
      type: 'camera',
      intrinsics: { width: 32, height: 24, fovDeg: 60 },
      pose: { position: [0, 0, 1], lookAt: [0, 0, 0] },
    },
  ];
  const objects = [{ name: 'item', scatter: { min: [0, 0, 0], max: [0, 0, 0] }, ...group }];
  return filesIn({ ...files, 'recipe.json': JSON.stringify({ samples: 1, scene: { sensors }, objects, ...more }) });
}

test.each([
  'NAME/google_16k/textured.obj',
  'NAME/textured_simple.obj',
  'NAME/meshes/model.obj',
  'NAME/models/model_normalized.obj',
  'NAME/v2/scan/final.obj',
  'NAME.obj',
])('the files %s get the classes that tell them apart', async (layout) => {
  const names = ['mug', 'soup_can'].map((name) => `set/${layout.replace('NAME', name)}`);
  const files = Object.fromEntries(names.map((name) => [name, OBJ]));
  for (const models of ['set', `set/${layout.replace('NAME', '*')}`, names])
    expect((await loadRecipe(recipeWith(files, { models })('recipe.json'))).classes).toEqual(['mug', 'soup_can']);
});

test('a data set of the first release keeps its classes', async () => {
  const file = recipeWith(
    { 'a/google_16k/textured.obj': OBJ, 'b/google_16k/textured.obj': OBJ },
    { models: '*/*/*.obj' },
  )('recipe.json');
  expect((await loadRecipe(file, { asFirstReleased: true })).classes).toEqual(['google_16k']);
});

slow.each([
  [{ 'set/a.obj': OBJ }, { models: 'set', scale: 0.001, up: 'y' }, { 1: [100, 20, 50] }],
  [{ 'set/a.obj': OBJ }, { models: { files: 'set/*.obj', scale: 0.002 } }, { 1: [200, 100, 40] }],
  [
    { 'models/obj_000005.ply': PLY, 'models/obj_000012.ply': PLY },
    { models: 'models' },
    { 5: [100, 50, 20], 12: [100, 50, 20] },
  ],
])('scale, up, and the ids and millimetres of BOP: %#', async (files, group, sizes) => {
  const path = recipeWith(files, group, { writers: ['bop'] });
  await generateDataset(path('recipe.json'), { ...ONE_THREAD, out: path('out') });
  const written = Object.entries(json(path('out/bop/models/models_info.json')));
  expect(
    Object.fromEntries(written.map(([id, one]) => [id, [one.size_x, one.size_y, one.size_z].map(Math.round)])),
  ).toEqual(sizes);
});

slow('a URDF is one object, with any joint values within their limits', async () => {
  const link = (name) => `<link name="${name}"><visual><geometry><box size="0.1 0.1 0.1"/></geometry></visual></link>`;
  const slide = (name) =>
    `${link(name)}<joint name="${name}" type="prismatic"><parent link="a"/><child link="${name}"/><limit lower="0.1" upper="0.3"/></joint>`;
  const path = recipeWith(
    { 'set/drawer/mobility.urdf': `<robot>${link('a')}${slide('b')}${slide('c')}</robot>` },
    { models: 'set', joints: { c: 0.2 } },
  );
  await generateDataset(path('recipe.json'), { ...ONE_THREAD, out: path('out'), samples: 3 });
  const joints = [0, 1, 2].map((index) => json(path(`out/scenes/00000${index}.json`)).actors[0].shape.joints);
  expect(new Set(joints.map(({ b }) => b)).size).toBe(3);
  expect(joints.every(({ b, c }) => b >= 0.1 && b <= 0.3 && c === 0.2)).toBe(true);
  expect(json(path('out/labels/000000.json')).objects).toMatchObject([{ label: 'drawer' }]);
});
