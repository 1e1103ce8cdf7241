import { expect, test } from 'vitest';
import { loadScene, registerSensor } from '../../src/index.js';
import { scratch } from '../support/tools.js';

test("the schema, and not a key's name, says what is a path", async () => {
  registerSensor({
    type: 'logger',
    defaults: { file: '', color: '' },
    channels: () => ({}),
    rays: () => ({ directions: [1, 0, 0] }),
    measure: () => ({}),
  });
  const { path, write } = scratch();
  for (const name of ['a.urdf', 'a.png', 'own.yaml']) write(name, '');
  const scene = {
    actors: [
      { name: 'robot', urdf: 'a.urdf', packages: { image: '.' }, xacroArgs: { file: 'nowhere' } },
      { name: 'ball', shape: { type: 'sphere', radius: 1 }, material: { normalTexture: 'a.png' } },
    ],
    sensors: [
      { name: 'log', type: 'logger', file: 'not-there.txt', color: 'red' },
      { name: 'bundled', type: 'stereo', preset: 'd435', projector: { image: 'a.png' } },
      { name: 'own', type: 'stereo', preset: 'own.yaml' },
    ],
  };
  expect(await loadScene(write('scene.json', JSON.stringify(scene)))).toMatchObject({
    actors: [
      { urdf: path('a.urdf'), packages: { image: path() }, xacroArgs: { file: 'nowhere' } },
      { material: { normalTexture: path('a.png') } },
    ],
    sensors: [scene.sensors[0], { preset: 'd435', projector: { image: path('a.png') } }, { preset: path('own.yaml') }],
  });
});
