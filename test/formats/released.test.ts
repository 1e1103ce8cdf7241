/** Files that release 0.1.0 wrote or shipped, as its users still have them. They must never be edited. */
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { OutputFolder } from '../../src/formats/common/output-folder.js';
import { createSimulator, loadScene } from '../../src/index.js';
import { Recording } from '../../src/recordings/recording.js';
import { replayInto } from '../../src/recordings/replay.js';
import { expectNear, simulate } from '../support/scenes.js';
import { CPU, scratch, slow } from '../support/tools.js';

const FOLDER = 'test/formats/released';
const STRICT = { ...CPU, onWarning: expect.unreachable };

test('a scene opens with no warning, and a camera sees in it what it saw then', async () => {
  const scene = await loadScene(`${FOLDER}/tabletop.yaml`);
  const intrinsics = { width: 24, height: 14, fx: 22 };
  scene.sensors.push({ name: 'witness', type: 'camera', mount: 'rig', pose: { lookAt: [0.55, 0, -0.31] }, intrinsics });
  const sim = await simulate(scene, STRICT);
  sim.step(0.5);
  const { depth, instance, semantic } = await sim.sensor('witness').capture(['depth', 'instance', 'semantic']);
  const { depth: then, ...ids } = JSON.parse(readFileSync(`${FOLDER}/tabletop-seen.json`, 'utf8'));
  expectNear(depth.data, then, 2e-4);
  expect({ instance: [...instance.data], semantic: [...semantic.data], classes: sim.classes }).toEqual(ids);
});

test.each(readdirSync(`${FOLDER}/presets`))('every setting of the preset file %s reaches its sensor', async (name) => {
  const preset = `${FOLDER}/presets/${name}`;
  const { version: _version, type, ...settings } = parse(readFileSync(preset, 'utf8'));
  const sim = await createSimulator({ sensors: [{ name: 'own', type, preset }] }, STRICT);
  const { model } = sim.sensor('own');
  await sim.dispose();
  expect(model.settings).toMatchObject(settings);
});

slow.each([
  ['states', 0],
  ['actions', 1e-4],
])('a recording replays by %s into the observations that it holds', async (by, tolerance) => {
  const { path } = scratch();
  await Recording.reading(`${FOLDER}/recording`, async (old) => {
    await OutputFolder.filling(path('again'), (folder) => replayInto(folder, old, STRICT, { by }));
    await Recording.reading(path('again'), async ({ data, episodes }) => {
      expect(episodes).toEqual(old.episodes);
      const names = old.data.datasetsIn('traj_0');
      expect([names.includes('obs'), data.datasetsIn('traj_0')]).toEqual([true, names]);
      for (const name of names)
        expectNear(data.read(`traj_0/${name}`).data, old.data.read(`traj_0/${name}`).data, tolerance);
    });
  });
});
