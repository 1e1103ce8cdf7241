import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { bytesOf } from '../../src/core/tensor.js';
import { createEnvironment, recordEpisodes } from '../../src/index.js';
import { leavesOf } from '../../src/tasks/observation.js';
import { expectNear, smallD435 } from '../support/scenes.js';
import { CPU, depthcast, python, scratch, slow, withLearningTools } from '../support/tools.js';

const sensors = [smallD435({ pose: { position: [0.8, 0.1, 0.4], lookAt: [0.3, 0, 0] } })];
const listOf = (folder) => JSON.parse(readFileSync(`${folder}/trajectory.json`, 'utf8'));

function run(...args) {
  const { status, stderr } = depthcast(...args, '--backend', 'cpu', '--quiet');
  expect(status, stderr).toBe(0);
  return stderr;
}

/** For each folder, every dataset's type, shape and hash, as h5py reads them. */
const contentsOf = (...folders) =>
  python(
    `import h5py, hashlib
def read(folder):
    found = {}
    def visit(name, item):
        if isinstance(item, h5py.Dataset):
            found[name] = [str(item.dtype), item.shape, hashlib.sha1(item[()].tobytes()).hexdigest()]
    h5py.File(folder + '/trajectory.h5').visititems(visit)
    return found
print(json.dumps([read(folder) for folder in sys.argv[1:]]))`,
    ...folders,
  );

withLearningTools('recordings', () => {
  test.each([
    ['PushCube', { obsMode: 'rgb+depth+segmentation', sensors, maxSteps: 9, rebuildEvery: 1 }],
    ['ReachGoal', { obsMode: 'pointcloud', pointcloud: { points: 64 }, maxSteps: 12 }],
  ])('%s: what was observed live is recorded, and replayed by states and by actions', async (task, options) => {
    const { path } = scratch();
    await recordEpisodes(task, { ...CPU, ...options, episodes: 2, seed: 4, out: path('a') });
    run('replay', path('a', 'trajectory.h5'), '--out', path('states'), '--workers', 2);
    run('replay', path('a'), '--out', path('actions'), '--by', 'actions');
    const [recorded, ...replayed] = contentsOf(path('a'), path('states'), path('actions'));
    expect(replayed).toEqual([recorded, recorded]);
    expect(listOf(path('states'))).toEqual(listOf(path('a')));

    const env = await createEnvironment(task, { ...CPU, ...options, seed: 4, autoReset: false });
    const hashes = {};
    let result = await env.reset({ seed: 5 });
    for (let step = 0; step <= options.maxSteps; step++) {
      if (step > 0) result = await env.step(await env.expertActions());
      for (const [keys, { data }] of leavesOf(result.observation))
        (hashes[keys.join('/')] ??= createHash('sha1')).update(bytesOf(data));
    }
    await env.dispose();
    expect(Object.keys(hashes).length).toBeGreaterThan(5);
    for (const [name, hash] of Object.entries(hashes))
      expect(recorded[`traj_1/obs/${name}`][2], name).toBe(hash.digest('hex'));
  });

  test("have ManiSkill's layout, keep only successes if asked, and merge", async () => {
    const { path } = scratch();
    run('record', 'PushCube', '--episodes', 3, '--max-steps', 12, '--only-success', '--out', path('a'));
    run('record', 'PushCube', '--max-steps', 12, '--policy', 'random', '--video', '--out', path('b'));
    run('merge', path('a'), path('b', 'trajectory.json'), '--out', path('both'));
    const { env_info: info, episodes } = listOf(path('both'));
    expect(info).toMatchObject({ env_id: 'PushCube', max_episode_steps: 12, env_kwargs: { obs_mode: 'none' } });
    expect(episodes.map(({ episode_id: id, success }) => [id, success])).toEqual([
      [0, true],
      [1, true],
      [2, true],
      [3, false],
    ]);
    expect(episodes[2].episode_seed).toBeGreaterThan(2);
    const [b, both] = contentsOf(path('b'), path('both'));
    expect(
      Object.fromEntries(Object.entries(b).map(([name, [dtype, shape]]) => [name.slice(7), `${dtype} ${shape}`])),
    ).toEqual({
      actions: 'float32 12,3',
      'env_states/actors/cube': 'float64 13,13',
      'env_states/actors/goal': 'float64 13,13',
      'env_states/articulations/arm': 'float64 13,27',
      rewards: 'float32 12',
      ...Object.fromEntries(['success', 'fail', 'terminated', 'truncated'].map((name) => [name, 'uint8 12'])),
    });
    for (const name of Object.keys(b)) expect(both[name.replace('traj_0', 'traj_3')]).toEqual(b[name]);
    expect(await sharp(path('b', 'videos', '000000.webp')).metadata()).toMatchObject({ pages: 13, width: 400 });
  });

  test("another simulator's states drive a scene's sensors", () => {
    const { path, write } = scratch();
    // The arm stands 1 m away and swings from upright to level, towards a camera that looks down at where it ends.
    python(
      `import h5py
with h5py.File(sys.argv[1], 'w') as file:
    rest = [1, 0, 0, 0] + [0] * 6
    file['traj_7/env_states/actors/cube'] = np.float32([[5, 0, 0.5] + rest, [9, 9, 9] + rest])
    file['traj_7/env_states/actors/goal_site'] = np.float32([[0, 0, 0] + rest] * 2)
    file['traj_7/env_states/articulations/arm'] = np.float32([[4.85, 0, 0] + rest + [0, bend] + [0] * 12 for bend in (0, np.pi / 2)])
    file['traj_7/actions'] = np.zeros((1, 8), np.float32)
    file['traj_7/success'] = [True]
    file['traj_7/obs'] = np.zeros((2, 42), np.float32)`,
      path('theirs.h5'),
    );
    const list = {
      env_info: { env_id: 'PickCube-v1', env_kwargs: {} },
      episodes: [{ episode_id: 7, episode_seed: [0], success: true }],
    };
    write('theirs.json', Buffer.from(`\ufeff${JSON.stringify(list)}`, 'utf16le'));
    const eye = {
      name: 'eye',
      type: 'camera',
      intrinsics: { width: 1, height: 1, fx: 9 },
      pose: { position: [5, 0, 2], lookAt: [5, 0, 0] },
    };
    const actors = [
      { name: 'cube', shape: { type: 'box', size: [0.1, 0.1, 0.1] } },
      { name: 'arm', urdf: resolve('assets/robots/arm.urdf.xacro') },
    ];
    const scene = write('scene.json', JSON.stringify({ actors, sensors: [eye] }));
    expect(depthcast('replay', path('theirs.h5'), '--out', path('out'))).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/give --scene/),
    });
    expect(run('replay', path('theirs.h5'), '--scene', scene, '--obs-mode', 'depth', '--out', path('out'))).toMatch(
      /leaves out.*goal_site/,
    );
    const [depths, success] = python(
      `import h5py\nepisode = h5py.File(sys.argv[1])['traj_7']
print(json.dumps([episode['obs/sensor_data/eye/depth'][:].ravel().tolist(), episode['success'][:].tolist()]))`,
      path('out', 'trajectory.h5'),
    );
    // The cube's top, then the top of the upper arm: 0.12 m up, with a radius of 0.03 m.
    expectNear(depths, [2000 - 550, 2000 - 150], 1);
    expect(success).toEqual([1]);
  });
});

slow('a bad recording or request gets one error, and nothing is written or lost', async () => {
  const { path, write } = scratch();
  await recordEpisodes('PushCube', { ...CPU, maxSteps: 2, out: path('a') });
  await recordEpisodes('PushCube', {
    ...CPU,
    maxSteps: 2,
    obsMode: 'state',
    policy: ({ data }) => [data[0], 0, 0],
    out: path('b'),
  });
  const whole = readFileSync(path('a', 'trajectory.h5'));
  write('cut.h5', whole.subarray(0, whole.length >> 1));
  write('lone.h5', whole);
  write('newer.h5', whole);
  writeFileSync(path('newer.json'), JSON.stringify({ ...listOf(path('a')), depthcast: { version: 2 } }));
  for (const [args, message] of [
    [['replay', path('cut.h5')], /not a valid HDF5 file/],
    [['replay', path('lone.h5')], /lone.json: no such file/],
    [['replay', path('newer.h5')], /needs a newer depthcast/],
    [['replay', path('a'), '--only-success'], /no successful episodes/],
    [['replay', path('a'), '--workers', 2, '--obs-mode', 'smell'], /must be none/],
    [['merge', path('a'), path('b')], /differ in obs_mode/],
  ]) {
    const { status, stderr } = depthcast(...args, '--out', path('out'));
    expect([status, stderr.trim().split('\n').length, existsSync(path('out'))], stderr).toEqual([2, 1, false]);
    expect(stderr).toMatch(message);
  }
  expect(depthcast('replay', path('a', 'trajectory.h5'), '--out', path('a')).stderr).toMatch(/would overwrite/);
  expect(readFileSync(path('a', 'trajectory.h5')).equals(whole)).toBe(true);
});
