import { expect, test } from 'vitest';
import { generateDataset } from '../../src/index.js';
import { contentsOf, recipeFolder } from '../support/recipes.js';
import { camera, wall } from '../support/scenes.js';
import { CPU } from '../support/tools.js';

test('a data set that is carried on renders only what is missing, and has the bytes of one run', async () => {
  const { path, recipe } = recipeFolder({
    scene: { actors: [wall({ uniform: [1, 2] })], sensors: [camera()] },
    objects: [],
    views: undefined,
    channels: { eye: ['depth'] },
  });
  await generateDataset(recipe, { ...CPU, out: path('whole') });
  await generateDataset(recipe, { ...CPU, out: path('parts'), shard: { index: 1, count: 3 } });
  expect(await generateDataset(recipe, { ...CPU, out: path('parts') })).toMatchObject({
    rendered: 2,
    isComplete: true,
  });
  const whole = contentsOf(path('whole'));
  expect(contentsOf(path('parts'))).toEqual(whole);
  const depths = Object.keys(whole).filter((name) => /depth.*\.png$/.test(name));
  expect(new Set(depths.map((name) => whole[name])).size).toBe(3);
});
