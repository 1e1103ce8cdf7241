/** Recording, replay and merging on a task that is small enough to work out by hand. */
import { expect, test } from 'vitest';
import { OutputFolder } from '../../src/formats/common/output-folder.js';
import { recordEpisodes, registerTask } from '../../src/index.js';
import { mergeInto } from '../../src/recordings/merge.js';
import { Recording } from '../../src/recordings/recording.js';
import { chosenEpisodes, replayInto } from '../../src/recordings/replay.js';
import { camera, expectNear, wall } from '../support/scenes.js';
import { CPU, scratch } from '../support/tools.js';

const xOf = (sim, env) => sim.actor('wall').getPose(env).position[0];
registerTask({
  name: 'RecedingWall',
  actionSize: 1,
  maxSteps: 9,
  sensors: [camera({ intrinsics: { width: 3, height: 2, fx: 10 } })],
  scene: () => ({ timeStep: 0.25, actors: [wall(1, 'matte', { body: 'kinematic' })] }),
  initialize: () => undefined,
  act: (sim, env, [speed]) => sim.actor('wall').setVelocity({ linear: [speed, 0, 0] }, env),
  evaluate: (sim, env) => ({ success: xOf(sim, env) > 1.6 }),
});
const record = (out, more) => recordEpisodes('RecedingWall', { ...CPU, out, policy: () => [1], ...more });

test.each(['states', 'actions'])('a replay by %s sees the wall where it was at each step', async (by) => {
  const { path } = scratch();
  expect(await record(path('played'))).toEqual({ episodes: 1, successes: 1 });
  await Recording.reading(path('played'), (recording) =>
    OutputFolder.filling(path('seen'), (folder) => replayInto(folder, recording, { ...CPU, obsMode: 'depth' }, { by })),
  );
  await Recording.reading(path('seen'), async ({ data }) => {
    const depth = data.read('traj_0/obs/sensor_data/eye/depth');
    expect(depth.shape).toEqual([4, 2, 3, 1]);
    expectNear(
      depth.data,
      [1000, 1250, 1500, 1750].flatMap((millimetres) => new Array(6).fill(millimetres)),
      0,
    );
    expect([...data.read('traj_0/success').data]).toEqual([0, 0, 1]);
  });
});

test('merged episodes are numbered anew and keep their seeds, and shards divide them in order', async () => {
  const { path } = scratch();
  await record(path('a'), { episodes: 2, seed: 5 });
  await record(path('b'), { seed: 9 });
  await OutputFolder.filling(path('all'), (folder) => mergeInto(folder, [path('a'), path('b')]));
  await Recording.reading(path('all'), async (recording) => {
    const shards = [0, 1].map((index) => chosenEpisodes(recording, { shard: { index, count: 2 } }));
    expect(shards.map((entries) => entries.map((entry) => `${entry.episode_id}: ${entry.episode_seed}`))).toEqual([
      ['0: 5', '1: 6'],
      ['2: 9'],
    ]);
  });
});
