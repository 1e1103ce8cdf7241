import { existsSync, readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { draw } from '../../dist/dataset/distributions.js';
import { boxOf, columnRuns, runsOf } from '../../dist/dataset/masks.js';
import { generateDataset, verifyDataset } from '../../dist/index.js';
import { RECIPE, recipeFolder } from '../support/recipes.js';
import { CPU, depthcast, scratch, slow } from '../support/tools.js';

const json = (file) => JSON.parse(readFileSync(file, 'utf8'));
const cube = (side) => [{ shape: { type: 'box', size: [side, side, side] } }];

test('distributions have their means and spreads', () => {
  const template = [
    { uniform: [2, 4] },
    { normal: [5, 2] },
    { integer: [1, 6] },
    { choice: [0, { uniform: [10, 10] }] },
    { logUniform: [1, Math.E] },
  ];
  const draws = Array.from({ length: 5000 }, (_, key) => draw(template, key, () => ''));
  const mean = (of) => draws.reduce((sum, one) => sum + of(one), 0) / draws.length;
  [
    [3, 1 / 3],
    [5, 4],
    [3.5, 35 / 12],
    [5, 25],
    [Math.E - 1, 0.242],
  ].forEach(([middle, variance], at) => {
    expect(mean((one) => one[at]) / middle).toBeCloseTo(1, 1);
    expect(mean((one) => (one[at] - middle) ** 2) / variance).toBeCloseTo(1, 1);
  });
});

test('runs agree with the pixels that they stand for', () => {
  const property = fc.property(fc.array(fc.nat(1), { minLength: 20, maxLength: 20 }), (pixels) => {
    const turned = pixels.map((_, at) => pixels[(at % 4) * 5 + (at >> 2)]);
    const runs = runsOf(pixels, 1);
    expect(columnRuns(runs, 5, 4).flatMap((run, at) => Array(run).fill(at % 2))).toEqual(turned);
    const [left, top] = [turned.indexOf(1) >> 2, Math.floor(pixels.indexOf(1) / 5)];
    const box = [left, top, (turned.lastIndexOf(1) >> 2) - left + 1, Math.floor(pixels.lastIndexOf(1) / 5) - top + 1];
    expect(boxOf(runs, 5)).toEqual(pixels.includes(1) ? box : undefined);
  });
  fc.assert(property, { seed: 8 });
});

slow('objects go on, in and beside others, and a camera follows its trajectory', async () => {
  const keyframes = [0, 1].map((time) => ({ time, pose: { position: [-3, time, 2] } }));
  const { recipe, path } = recipeFolder({
    samples: 4,
    objects: [
      { name: 'table', models: cube(1), yawDeg: 0, scatter: { min: [-1, -1, 0], max: [1, 1, 0] } },
      { name: 'cup', models: cube(0.1), on: 'table' },
      { name: 'die', models: cube(0.1), in: 'cup', yawDeg: 0 },
      { name: 'stool', models: cube(2), size: 0.4, yawDeg: 0, beside: 'table', gap: 0.2 },
      { name: 'clutter', distractor: true, models: cube(0.1), on: 'stool' },
    ],
    views: [{ of: 'rig', trajectory: { keyframes }, interval: 0.25, lookAt: [0, 0, 0] }],
  });
  await generateDataset(recipe, { ...CPU, out: path('out') });
  for (let index = 0; index < 4; index++) {
    const { objects, sensors } = json(path('out', `labels/00000${index}.json`));
    const [table, cup, die, stool, ...others] = objects.map(({ worldFromObject }) =>
      worldFromObject.map((row) => row[3]),
    );
    const apart = (one) => Math.max(Math.abs(one[0] - table[0]), Math.abs(one[1] - table[1]));
    expect([table[2], cup[2], stool[2], apart(stool), sensors.eye.worldFromSensor[1][3]]).toEqual(
      [0.5, 1.05, 0.2, 0.9, index / 4].map((value) => expect.closeTo(value, 5)),
    );
    expect(die[2]).toBeCloseTo(1.15, 2);
    expect(Math.max(apart(cup), apart(die))).toBeLessThan(0.45);
    expect(others).toEqual([]);
  }
});

slow(
  "a sample's saved scene renders to the same bytes, and other sensors leave its objects where they were",
  async () => {
    const stereo = { name: 'eye', type: 'stereo', mount: 'rig', intrinsics: { width: 160, height: 96, fx: 100 } };
    const { recipe, path, write } = recipeFolder({ scene: { ...RECIPE.scene, sensors: [stereo] }, channels: {} });
    await generateDataset(recipe, { ...CPU, out: path('out') });
    const { seed, objects } = json(path('out', 'labels/000002.json'));
    depthcast(
      'render',
      path('out', 'scenes/000002.json'),
      '--out',
      path('again'),
      '--seed',
      seed,
      '--channels',
      'depth',
      '--backend',
      'cpu',
    );
    expect(
      readFileSync(path('again', 'eye/depth/000000.png')).equals(
        readFileSync(path('out', 'folders/eye/depth/000002.png')),
      ),
    ).toBe(true);
    await generateDataset(write('other.json', JSON.stringify(RECIPE)), { ...CPU, out: path('other') });
    expect(json(path('other', 'labels/000002.json')).objects).toEqual(objects);
  },
);

const [boxes] = RECIPE.objects;
slow.each([
  [{ objects: [{ ...boxes, models: 'nothing/*.obj' }] }, /recipe.yaml:\d+: "nothing\/\*.obj" finds no file/],
  [{ objects: [{ ...boxes, size: { uniform: [1] } }] }, /recipe.yaml:\d+: uniform/],
  [{ objects: [{ ...boxes, scatter: undefined, on: 'flor' }] }, /did you mean "floor"/],
  [{ objects: [{ ...boxes, on: 'floor' }] }, /give one of scatter/],
  [{ objects: [{ ...boxes, count: 1e9 }] }, /1000/],
  [{ objects: [{ ...boxes, size: { uniform: [0.1, 0.2] } }], writers: ['bop'] }, /one shape and size/],
  [{ writers: ['cocoa'] }, /did you mean "coco"/],
  [{ writers: ['coco'], channels: { eye: ['depth'] } }, /coco: it needs rgb/],
  [{ version: 2 }, /newer depthcast/],
])('a mistake is named, and no folder is made: %#', async (changes, message) => {
  const { recipe, path } = recipeFolder(changes);
  await expect(generateDataset(recipe, { ...CPU, out: path('out') })).rejects.toThrow(message);
  expect(existsSync(path('out'))).toBe(false);
});

slow.each(readdirSync('assets/recipes'))('%s gives a preview and then a data set', async (name) => {
  const options = { ...CPU, out: scratch().path('out'), samples: 1, onWarning: expect.unreachable };
  await generateDataset(`assets/recipes/${name}`, { ...options, preview: true });
  expect(readdirSync(options.out)).toEqual(['preview.png']);
  await generateDataset(`assets/recipes/${name}`, options);
  expect(await verifyDataset(options.out)).toEqual({ samples: 1, faults: [] });
  expect(json(`${options.out}/records/000000.json`).seen.length).toBeGreaterThan(2);
});
