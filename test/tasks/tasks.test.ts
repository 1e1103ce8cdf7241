import { describe, expect, onTestFinished, test } from 'vitest';
import { uniformStream } from '../../src/core/random.js';
import { createEnvironment, registerSensor, InputError, registerTask } from '../../src/index.js';
import { leavesOf, rowOf } from '../../src/tasks/observation.js';
import { steer } from '../../src/tasks/reach-goal.js';
import { camera, expectNear, median, smallD435, wall } from '../support/scenes.js';
import { CPU, long, slow } from '../support/tools.js';

async function open(task, options = {}) {
  const env = await createEnvironment(task, { ...CPU, ...options });
  onTestFinished(() => env.dispose());
  return env;
}

const ofEnv = (observation, env) =>
  leavesOf(observation).map(([, tensor]) =>
    Buffer.from(new Uint8Array(rowOf(tensor, env).data.slice().buffer)).toString('base64'),
  );
const forms = (observation) =>
  Object.fromEntries(leavesOf(observation).map(([path, { dtype, shape }]) => [path.join('/'), `${dtype} ${shape}`]));
const xOf = (sim, env) => sim.actor('wall').getPose(env).position[0];

/** A wall starts 2 m away, and an action moves it by up to 0.5 m. It is a success past 3 m and a failure within 1 m. */
const slide = {
  name: 'Slide',
  actionSize: 1,
  maxSteps: 5,
  maxReward: 4,
  sensors: [camera()],
  scene: (random) => ({ actors: [wall(2, { baseColor: [random(), 0.5, 0.5] }, { body: 'kinematic' })] }),
  initialize() {},
  act: (sim, env, [push]) =>
    sim.actor('wall').setPose({ position: [xOf(sim, env) + push / 2, 0, 0], rpyDeg: [0, -90, 0] }, env),
  evaluate: (sim, env) => ({ success: xOf(sim, env) >= 3, fail: xOf(sim, env) <= 1, extras: { x: xOf(sim, env) } }),
  reward: (sim, env) => xOf(sim, env),
  extra: () => ({ goal: [3] }),
  privileged: (sim, env) => ({ secret: [xOf(sim, env)] }),
};

describe('episodes', () => {
  test.each([
    ['sparse', [1, -1, 0]],
    ['dense', [3, 1, 2]],
    ['normalized', [0.75, 0.25, 0.5]],
  ])('%s rewards; success and failure terminate, and the end is kept', async (rewardMode, reward) => {
    const env = await open(slide, { envs: 3, rewardMode });
    await env.reset();
    await env.step([[7], [-1], [0]]);
    const result = await env.step([[1], [-1], [0]]);
    expect(result).toMatchObject({ reward, terminated: [true, true, false], truncated: [false, false, false] });
    expect([...result.observation.data]).toEqual([3, 2, 3, 2, 3, 2]);
    expect([result.final.envs, [...result.final.observation.data]]).toEqual([
      [0, 1],
      [3, 3, 3, 1],
    ]);
    expect(result.final.info).toMatchObject([{ success: true, extras: { x: 3 } }, { fail: true }]);
    expect(result.info.map(({ metrics }) => metrics.episode_len)).toEqual([0, 0, 2]);
  });

  test('with terminations ignored, metrics tell once from at the end', async () => {
    const env = await open(slide, { envs: 2, rewardMode: 'sparse', ignoreTerminations: true });
    await env.reset();
    const results = [];
    for (const push of [1, 1, 0, -1, 0]) results.push(await env.step([[push], [push < 0 ? 0 : -push]]));
    expect(results.flatMap(({ terminated }) => terminated)).not.toContain(true);
    expect(results.map(({ truncated }) => truncated[0])).toEqual([false, false, false, false, true]);
    expect(results[4].final.info.map(({ metrics }) => metrics)).toEqual([
      { success_once: true, success_at_end: false, fail_once: false, fail_at_end: false, return: 2, episode_len: 5 },
      { success_once: false, success_at_end: false, fail_once: true, fail_at_end: true, return: -4, episode_len: 5 },
    ]);
  });

  test('the scene is rebuilt at every second reset', async () => {
    const env = await open(slide, { obsMode: 'rgb', rebuildEvery: 2 });
    const reds = [];
    for (const seed of [5, undefined, undefined, undefined, 5])
      reds.push((await env.reset({ seed })).observation.sensor_data.eye.rgb.data[0]);
    expect(reds).toEqual([reds[0], reds[0], reds[2], reds[2], reds[0]]);
    expect(reds[2]).not.toBe(reds[0]);
  });

  slow.each([
    ['PushCube', { obsMode: 'rgbd', sensors: [smallD435({ pose: { position: [0.8, 0, 0.4], lookAt: [0.3, 0, 0] } })] }],
    ['ReachGoal', { obsMode: 'sensor_data' }],
  ])('%s: an episode is the same alone, and in a batch whose others are reset', async (task, options) => {
    const [batch, alone] = [await open(task, { ...options, envs: 3 }), await open(task, options)];
    await batch.reset({ seed: 100 });
    await batch.step(await batch.expertActions());
    const start = await batch.reset({ seed: [7], envs: [1] });
    expect(ofEnv(start.observation, 1)).toEqual(ofEnv((await alone.reset({ seed: 7 })).observation, 0));
    for (let step = 0; step < 3; step++) {
      const stepped = await batch.step(await batch.expertActions());
      const afterReset = await batch.reset({ envs: [0, 2] });
      const expected = ofEnv((await alone.step(await alone.expertActions())).observation, 0);
      expect([ofEnv(stepped.observation, 1), ofEnv(afterReset.observation, 1)]).toEqual([expected, expected]);
      expect(ofEnv(afterReset.observation, 0)).not.toEqual(ofEnv(stepped.observation, 0));
    }
  });
});

describe('observations', () => {
  const observe = async (options) => (await (await open(slide, { envs: 2, ...options })).reset()).observation;

  test("images have ManiSkill's keys and units, and no privileged state", async () => {
    const observation = await observe({ obsMode: 'Segmentation+rgbd' });
    expect(forms(observation)).toEqual({
      'extra/goal': 'float32 2,1',
      'sensor_param/eye/intrinsic_cv': 'float32 2,3,3',
      'sensor_param/eye/extrinsic_cv': 'float32 2,3,4',
      'sensor_param/eye/cam2world_gl': 'float32 2,4,4',
      'sensor_data/eye/rgb': 'uint8 2,45,67,3',
      'sensor_data/eye/depth': 'uint16 2,45,67,1',
      'sensor_data/eye/segmentation': 'uint16 2,45,67,1',
    });
    const { sensor_data: data, sensor_param: parameters } = observation;
    expect([new Set(data.eye.depth.data), new Set(data.eye.segmentation.data)]).toEqual([
      new Set([2000]),
      new Set([1]),
    ]);
    expectNear(rowOf(parameters.eye.intrinsic_cv, 1).data, [60, 1.5, 30.3, 0, 75, 25.6, 0, 0, 1], 1e-5);
    expectNear(rowOf(parameters.eye.extrinsic_cv, 1).data, [0, -1, 0, 0, 0, 0, -1, 0, 1, 0, 0, 0], 1e-6);
    expectNear(rowOf(parameters.eye.cam2world_gl, 1).data, [0, 0, -1, 0, -1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1], 1e-6);
  });

  test('the other modes', async () => {
    expect(await observe({ obsMode: 'none' })).toEqual({});
    expect(Object.keys(forms(await observe({ obsMode: 'state_dict' })))).toEqual(['extra/goal', 'extra/secret']);
    const sensors = [camera(), camera({ name: 'back', pose: { position: [-1, 0, 0] } })];
    const flat = await observe({ obsMode: 'rgbd', flatten: true, sensors });
    expect(forms(flat)).toEqual({ state: 'float32 2,1', rgb: 'uint8 2,45,67,6', depth: 'uint16 2,45,67,2' });
    expect([...flat.depth.data.subarray(0, 4)]).toEqual([2000, 3000, 2000, 3000]);
    const crop = { min: [0, 0, -9], max: [9, 9, 9] };
    const { xyzw } = (await observe({ obsMode: 'pointcloud', pointcloud: { points: 50, crop }, sensors })).pointcloud;
    expect(xyzw.shape).toEqual([2, 50, 4]);
    const isOnWall = (at) => Math.abs(xyzw.data[at] - 2) < 1e-5 && xyzw.data[at + 1] >= 0 && xyzw.data[at + 3] === 1;
    expect(Array.from({ length: 100 }, (_, point) => isOnWall(4 * point))).not.toContain(false);
  });

  slow("a preset leaves a sensor of the user's own type as it is", async () => {
    const feeler = registerSensor({
      type: 'feeler',
      channels: () => ({ reach: { shape: [1] } }),
      rays: () => ({ directions: [1, 0, 0] }),
      measure: ({ range }) => ({ reach: range }),
    });
    const sensors = [camera(), feeler({ name: 'own' })];
    const { eye, own } = (await observe({ obsMode: 'sensor_data', preset: 'd435', envs: 1, sensors })).sensor_data;
    expect(eye).toHaveProperty('irLeft');
    expect(Object.keys(own)).toEqual(['reach']);
    expect(own.reach.data[0]).toBeCloseTo(2, 5);
  });

  slow('a preset makes depth sensed', async () => {
    const { depth, irLeft } = (await observe({ obsMode: 'sensor_data', preset: 'd435', envs: 1 })).sensor_data.eye;
    expect([depth.shape, irLeft.dtype]).toEqual([[1, 480, 848], 'uint8']);
    expectNear(median([...depth.data]), 2, 0.05);
    expect(new Set(depth.data).size).toBeGreaterThan(10);
  });
});

describe('the bundled tasks', () => {
  async function successes(task, policy, { episodes = 100, obsMode = 'none' } = {}) {
    const env = await open(task, { obsMode, autoReset: false });
    let count = 0;
    for (let seed = 0; seed < episodes; seed++) {
      let result = await env.reset({ seed });
      while (!result.terminated?.[0] && !result.truncated?.[0])
        result = await env.step(await policy(env, result.observation));
      count += result.info[0].success;
    }
    return count;
  }

  long.each(['PushCube', 'ReachGoal'])('%s is solved by its expert, and not by chance', async (task) => {
    const random = uniformStream(1);
    expect(await successes(task, (env) => env.expertActions())).toBeGreaterThanOrEqual(90);
    expect(
      await successes(task, (env) => [Array.from({ length: env.actionSize }, () => 2 * random() - 1)], {
        episodes: 30,
      }),
    ).toBeLessThan(3);
  });

  slow('the noisy lidar and the goal are enough to drive by', async () => {
    const policy = (_, { sensor_data: data, extra }) => [
      steer(
        Array.from(data.scan.depth.data, (mm) => mm / 1000),
        extra.goal_pos.data,
      ),
    ];
    expect(await successes('ReachGoal', policy, { episodes: 10, obsMode: 'depth' })).toBeGreaterThanOrEqual(9);
  });
});

test('mistakes are named', async () => {
  for (const [task, options, message] of [
    ['PushQube', {}, /did you mean "PushCube"/],
    [slide, { obsMode: 'rgb+state' }, /obsMode: must be none/],
    [{ ...slide, reward: undefined }, { rewardMode: 'dense' }, /only a sparse reward/],
    [{ ...slide, act: 1 }, {}, /act: must be a function/],
    [slide, { preset: 'vlp16' }, /finds no lidar/],
    ['ReachGoal', { obsMode: 'rgb' }, /none of the sensors gives rgb/],
    [slide, { envs: 2, rebuildEvery: 1 }, /end together/],
    [slide, { obsMode: 'depth', flatten: true, sensors: [camera(), smallD435({ name: 'other' })] }, /one size/],
  ])
    await expect(createEnvironment(task, { ...CPU, ...options })).rejects.toThrow(message);
  expect(() => registerTask({ ...slide, name: 'pushcube' })).toThrow(InputError);
  const env = await open(slide, { envs: 2 });
  await expect(env.step([[0], [0]])).rejects.toThrow(/not been reset/);
  await env.reset();
  await expect(env.step([[1], [NaN]])).rejects.toThrow(/is 1 numbers, not \[NaN\]/);
  expect(xOf(env.simulator, 0)).toBe(2);
});
