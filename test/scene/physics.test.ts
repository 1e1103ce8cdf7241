import { spawnSync } from 'node:child_process';
import { TorusGeometry } from 'three';
import { expect, test } from 'vitest';
import { ball, box, camera, expectNear, floor, meshOf, simulate, triples } from '../support/scenes.js';
import { CPU, slow } from '../support/tools.js';

const G = 9.81;
const falling = (z, more = {}) => ball({ body: 'dynamic', pose: { position: [0, 0, z] }, ...more });
const heightOf = (sim, name = 'ball', env = 0) => sim.actor(name).getPose(env).position[2];

test('a thrown ball follows its parabola, whatever the size of the steps', async () => {
  const scene = { actors: [falling(10, { velocity: { linear: [2, 0, 3] } })] };
  const [coarse, fine] = [await simulate(scene), await simulate(scene)];
  coarse.step(1);
  for (let step = 0; step < 7; step++) fine.step(1 / 7);
  expectNear(coarse.actor('ball').getPose().position, [2, 0, 13 - G / 2], 0.01);
  expectNear(coarse.actor('ball').getVelocity().linear, [2, 0, 3 - G], 1e-3);
  expect(fine.actor('ball').getPose()).toEqual(coarse.actor('ball').getPose());
});

test('restitution sets the height of a bounce', async () => {
  const sim = await simulate({ actors: [floor(), falling(1.1, { restitution: 0.8 })] });
  sim.step(0.5);
  const heights = Array.from({ length: 60 }, () => (sim.step(0.01), heightOf(sim)));
  expect(Math.max(...heights) - 0.1).toBeCloseTo(0.8 ** 2, 1);
});

test.each([0.2, 0.5])('friction %f stops a sliding box in v² / 2μg', async (friction) => {
  const slider = box([0.2, 0.2, 0.02], [0, 0, 0.01], { body: 'dynamic', friction, velocity: { linear: [2, 0, 0] } });
  const sim = await simulate({ actors: [floor(), slider] });
  expect(sim.settle()).toBe(true);
  expectNear(sim.actor('box').getPose().position[0], 4 / (2 * friction * G), 0.02);
  expect(sim.time).toBe(0);
});

test('a collision keeps momentum, by the masses given', async () => {
  const mover = falling(0, { mass: 3, velocity: { linear: [1, 0, 0] } });
  const struck = { ...falling(0, { mass: 1 }), name: 'other', pose: { position: [0.5, 0, 0] } };
  const sim = await simulate({ physics: { gravity: [0, 0, 0] }, actors: [mover, struck] });
  sim.step(1);
  for (const name of ['ball', 'other']) expectNear(sim.actor(name).getVelocity().linear[0], 0.75, 0.02);
});

test.each([
  [{ type: 'box', size: [0.1, 0.2, 0.06] }, 0.03],
  [{ type: 'cylinder', radius: 0.1, length: 0.08 }, 0.04],
  [{ type: 'capsule', radius: 0.05, length: 0 }, 0.05],
  [{ type: 'plane', size: [0.2, 0.2] }, 0.004],
  [meshOf(new TorusGeometry(0.1, 0.03, 8, 16), { scale: [1, -1, 2] }), 0.06],
])('a falling $type comes to rest on the floor', async (shape, height) => {
  const sim = await simulate({ actors: [floor(), falling(0.2, { shape })] });
  expect(sim.settle()).toBe(true);
  expectNear(heightOf(sim), height, 0.001);
});

slow.each([
  ['hull', false],
  ['box', false],
  ['mesh', true],
  ['decomposition', true],
  ['none', true],
])("with a %s collider, a ball falls through a ring's hole: %s", async (collider, passes) => {
  const ring = {
    name: 'ring',
    shape: meshOf(new TorusGeometry(0.3, 0.05, 8, 16)),
    pose: { position: [0, 0, 0.5] },
    collider,
  };
  const sim = await simulate({ actors: [floor(), ring, falling(0.8)] });
  sim.settle();
  expectNear(heightOf(sim), passes ? 0.1 : 0.65, 0.002);
});

test('sensors see the shape, and physics the collider', async () => {
  const collider = { type: 'box', size: [1, 1, 0.6] };
  const sim = await simulate({ actors: [floor(), falling(1, { collider })] });
  sim.settle();
  expectNear(heightOf(sim), 0.3, 0.001);
  const { distance } = await sim.castRays({ origins: [0, 0, 2], directions: [0, 0, -1] });
  expectNear(distance.data[0], 1.6, 0.001);
});

test('a kinematic actor pushes, by velocity and by moveTo', async () => {
  const pusher = box([0.1, 1, 0.2], [-0.3, 0, 0.1], {
    name: 'pusher',
    body: 'kinematic',
    velocity: { linear: [0.2, 0, 0] },
  });
  const sim = await simulate({ actors: [floor(), pusher, box([0.2, 0.2, 0.1], [0, 0, 0.05], { body: 'dynamic' })] });
  sim.step(2);
  expectNear(sim.actor('box').getPose().position[0], 0.25, 0.003);
  sim.actor('pusher').setVelocity({});
  sim.actor('pusher').moveTo({ position: [0.3, 0, 0.1] });
  sim.step(1);
  expectNear(sim.actor('box').getPose().position[0], 0.45, 0.003);
});

test('settle says when things do not rest', async () => {
  expect((await simulate({ actors: [falling(1)] })).settle({ maxSeconds: 0.5 })).toBe(false);
});

const pile = () =>
  Array.from({ length: 6 }, (_, index) => ({
    ...box([0.1, 0.07, 0.05], [], { name: `box ${index}`, body: 'dynamic' }),
    pose: { position: [0.01 * index, 0, 0.1 + 0.12 * index], rpyDeg: [20 * index, 35, 10 * index] },
  }));
const posesOf = (sim, env = 0) => sim.actors.map((actor) => actor.getPose(env));

test('a restored state goes on exactly as the first time, and so does a reset', async () => {
  const sim = await simulate({
    actors: [floor(), ...pile()],
    sensors: [camera({ pose: { position: [1, 0, 0.3], lookAt: [0, 0, 0] }, shotNoise: 0.1 })],
  });
  sim.step(0.3);
  const state = sim.saveState();
  const later = async () => (
    sim.step(0.7),
    [sim.time, posesOf(sim), (await sim.sensor('eye').capture(['rgb'])).rgb.data]
  );
  const first = await later();
  sim.removeActor('box 2');
  await sim.addActor(falling(0.5));
  await sim.actor('floor').setMaterial('mirror');
  sim.sensor('eye').setPose({ position: [5, 5, 5] });
  sim.step(0.2);
  sim.restoreState(state);
  expect(await later()).toEqual(first);
  sim.reset();
  sim.step(0.3);
  expect(await later()).toEqual(first);
});

test('asking for flow, which looks a step ahead, changes nothing', async () => {
  const scene = { actors: [floor(), ...pile()], sensors: [camera()] };
  const [plain, watched] = [await simulate(scene), await simulate(scene)];
  for (let step = 0; step < 15; step++) {
    await watched.sensor('eye').capture(['flow']);
    for (const sim of [plain, watched]) sim.step();
  }
  expect(posesOf(watched)).toEqual(posesOf(plain));
});

test('each environment has its own physics, equal to that of one alone, and can be reset alone', async () => {
  const scene = { actors: [floor(), ...pile()] };
  const [batch, alone] = [await simulate(scene, { ...CPU, envs: 3 }), await simulate(scene)];
  const start = posesOf(alone);
  batch.actor('box 0').setVelocity({ linear: [1, 0, 0] }, [0, 2]);
  for (const sim of [batch, alone]) sim.step(0.5);
  batch.reset([2]);
  expect(posesOf(batch, 2)).toEqual(start);
  for (const sim of [batch, alone]) sim.step(0.5);
  expect(posesOf(batch, 1)).toEqual(posesOf(alone));
  expect(posesOf(batch, 0)).not.toEqual(posesOf(alone));
});

test('an actor that is removed no longer holds anything up, and one added later falls', async () => {
  const sim = await simulate({ actors: [floor(), box([1, 1, 0.5], [0, 0, 0.25])] });
  await sim.addActor(falling(1));
  sim.settle();
  expectNear(heightOf(sim), 0.6, 0.001);
  sim.removeActor('box');
  sim.settle();
  expectNear(heightOf(sim), 0.1, 0.001);
});

test('a choice changes the collider, and an empty one takes the actor out', async () => {
  const choices = [{ shape: { type: 'sphere', radius: 0.1 } }, { shape: { type: 'sphere', radius: 0.2 } }, {}];
  const sim = await simulate({ actors: [floor(), falling(1, { shape: undefined, choices })] }, { ...CPU, envs: 3 });
  sim.settle();
  expectNear(
    [0, 1, 2].map((env) => heightOf(sim, 'ball', env)),
    [0.1, 0.2, 1],
    0.001,
  );
  sim.actor('ball').setChoice(0);
  sim.settle();
  expectNear(
    [0, 1, 2].map((env) => heightOf(sim, 'ball', env)),
    [0.1, 0.1, 0.1],
    0.001,
  );
});

test('cloth hangs from its pins, and rays find it where it hangs', async () => {
  const pinned = [0, 1, 2, 3, 4, 5, 6];
  const cloth = {
    name: 'cloth',
    body: 'soft',
    shape: { type: 'plane', size: [0.6, 0.6] },
    soft: { resolution: 6, pinned },
    pose: { position: [0, 0, 1] },
  };
  const sim = await simulate({ actors: [cloth] });
  sim.settle({ maxSeconds: 30 });
  const vertices = triples(sim.actor('cloth').getVertices());
  expectNear(vertices[0], [-0.3, 0.3, 0], 1e-5);
  expectNear(vertices[45], [0, 0.3, -0.6], 0.04);
  const { distance } = await sim.castRays({
    origins: [
      [0.02, -1, 0.7],
      [0, 0, 2],
    ],
    directions: [
      [0, 1, 0],
      [0, 0, -1],
    ],
  });
  expectNear(distance.data, [1.3, Infinity], 0.03);
});

test('a soft ball lands, flattens a little, and keeps about its size', async () => {
  const sim = await simulate({ actors: [floor(), falling(0.2, { body: 'soft', soft: { resolution: 10 } })] });
  sim.step(2);
  const heights = triples(sim.actor('ball').getVertices()).map(([, , z]) => z + 0.2);
  expectNear(Math.min(...heights), 0, 0.01);
  expectNear(Math.max(...heights), 0.19, 0.02);
});

slow.each([
  ['kinematic', false],
  ['dynamic', true],
])('Rapier is loaded for a %s actor: %s', (body, loaded) => {
  const hook = `export const resolve = (name, context, next) => (name.includes('rapier3d') && process._rawDebug('LOADED'), next(name, context));`;
  const code = `
    (await import('node:module')).register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)});
    const sim = await (await import('depthcast')).createSimulator({ actors: [${JSON.stringify(ball({ body }))}] }, { backend: 'cpu' });
    sim.step();
    await sim.dispose();`;
  const { stderr, status } = spawnSync(process.execPath, ['--input-type=module', '--eval', code], { encoding: 'utf8' });
  expect([status, stderr.trim()]).toEqual([0, loaded ? 'LOADED' : '']);
});

test.each([
  [{ shape: { type: 'plane' }, body: 'dynamic' }, /endless plane cannot fall/],
  [{ mass: 1 }, /mass: needs body: dynamic/],
  [{ body: 'dynamic', shape: undefined }, /needs a shape/],
  [{ body: 'soft', soft: { pinned: [9999] } }, /no vertex 9999/],
  [{ collider: 'convex' }, /unknown value "convex"/],
])('%j is refused', async (fields, message) => {
  await expect(simulate({ actors: [ball(fields)] })).rejects.toThrow(message);
});
