import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { mirrorRapier } from '../../src/adapters/rapier.js';
import { add, scale, subtract } from '../../src/core/vector.js';
import { Pose } from '../../src/index.js';
import { loadRapier } from '../../src/scene/physics/rapier.js';
import { loadTrajectory } from '../../src/scene/trajectory.js';
import { readTriad } from '../../src/sensors/imu/triad.js';
import { expectNear, floor, simulate } from '../support/scenes.js';
import { scratch, slow } from '../support/tools.js';

const G = 9.81;
const ONE = { backend: 'cpu', threads: 1 };
const BOTH = ['linearAcceleration', 'angularVelocity'];
const imu = (more = {}) => ({ name: 'imu', type: 'imu', mount: 'rig', ideal: true, ...more });
const rig = (more = {}) => ({ name: 'rig', body: 'kinematic', ...more });
const plain = (frame) => ({
  time: frame.timestamp,
  force: [...frame.linearAcceleration.data],
  spin: [...frame.angularVelocity.data],
});
const now = async (sim) => plain(await sim.sensor('imu').capture(BOTH));

/** The sample at time 0, and those of `steps` steps. */
async function run(sim, steps, beforeStep?) {
  const samples = [await now(sim)];
  sim.sensor('imu').subscribe(BOTH, (frame) => samples.push(plain(frame)));
  for (let step = 1; step <= steps; step++) {
    beforeStep?.(step / 30);
    await sim.advance();
  }
  return samples;
}

/** Strapdown navigation by the trapezoid rule. */
function integrate(samples, pose, velocity) {
  for (let at = 1; at < samples.length; at++) {
    const [from, to] = [samples[at - 1], samples[at]];
    const dt = to.time - from.time;
    const turned = pose.multiply(Pose.fromRotationVector(scale(add(from.spin, to.spin), dt / 2)));
    const force = scale(add(pose.transformDirection(from.force), turned.transformDirection(to.force)), 0.5);
    const next = add(velocity, scale(subtract(force, [0, 0, G]), dt));
    pose = Pose.from({ position: add(pose.position, scale(add(velocity, next), dt / 2)), wxyz: turned.wxyz });
    velocity = next;
  }
  return { pose, velocity };
}

const onCircle = (time) => ({
  position: [2 * Math.cos(time), 2 * Math.sin(time), 0],
  rpyDeg: [0, 0, 90 + (time * 180) / Math.PI],
});
const keys = (count, interval, poseAt) =>
  Array.from({ length: count }, (_, at) => ({ time: at * interval, pose: poseAt(at * interval) }));

const ARM = `<robot name="r"><link name="base"/><link name="arm"><inertial><origin xyz="0.5 0 0"/><mass value="1"/>
<inertia ixx="1e-4" iyy="1e-4" izz="1e-4" ixy="0" ixz="0" iyz="0"/></inertial></link><link name="tip"/>
<joint name="j" type="continuous"><parent link="base"/><child link="arm"/><axis xyz="AXIS"/></joint>
<joint name="f" type="fixed"><parent link="arm"/><child link="tip"/><origin xyz="0.5 0 0"/></joint></robot>`;

describe('an ideal IMU', () => {
  test('at rest reads the opposite of gravity, in its own frame', async () => {
    const sensors = [imu({ mount: undefined, pose: { rpyDeg: [90, 0, 0] } })];
    expectNear((await now(await simulate({ sensors }, ONE))).force, [0, G, 0], 1e-5);
    const moon = await simulate({ sensors, physics: { gravity: [0, 0, -1.62] } }, ONE);
    expectNear((await now(moon)).force, [0, 1.62, 0], 1e-5);
  });

  test('feels its lever arm, at its own rate, in each environment', async () => {
    const sensors = [imu({ rate: 1000, pose: { position: [0.5, 0, 0] } })];
    const sim = await simulate({ actors: [rig()], sensors }, { ...ONE, envs: 2 });
    sim.actor('rig').setVelocity([{ angular: [0, 0, 2] }, { linear: [3, 0, 0], angular: [0, 0, -4] }]);
    const samples = await run(sim, 3);
    expect(samples).toHaveLength(101);
    for (const { force, spin } of samples)
      expectNear([...force, ...spin], [-2, 0, G, -8, 0, G, 0, 0, 2, 0, 0, -4], 1e-4);
  });

  test('on a circle of keyframes reads the centripetal force, across the seam of a loop too', async () => {
    const trajectory = { keyframes: keys(65, Math.PI / 32, onCircle), loop: true, start: 6 };
    const sim = await simulate({ actors: [rig({ trajectory })], sensors: [imu()] }, ONE);
    for (const { force, spin } of await run(sim, 20)) expectNear([...force, ...spin], [0, 2, G, 0, 0, 1], 3e-3);
  });

  test.each([
    ['cubic', 0.003],
    ['linear', 0.03],
  ])('integrates to a tumbling %s path, and to rest at its end', async (interpolation, tolerance) => {
    const tumbling = (t) => ({
      position: [t, Math.sin(2 * t), t * t * 0.2],
      rpyDeg: [30 * t, 20 * Math.sin(3 * t), 50 * t],
    });
    const trajectory = { keyframes: keys(9, 0.25, tumbling), interpolation };
    const sim = await simulate({ actors: [rig({ trajectory })], sensors: [imu({ rate: 1000 })] }, ONE);
    const start = [sim.actor('rig').getPose(), sim.actor('rig').getVelocity().linear];
    const { pose, velocity } = integrate(await run(sim, 63), ...start);
    expectNear(pose.position, tumbling(2).position, tolerance);
    expectNear(pose.toRpyDeg(), tumbling(2).rpyDeg, 0.2);
    expectNear(velocity, [0, 0, 0], 10 * tolerance);
  });

  test('under moveTo, as in a mirror, reads a steady force between steps', async () => {
    const sim = await simulate({ actors: [rig({ pose: onCircle(0) })], sensors: [imu()] }, ONE);
    const samples = await run(sim, 15, (time) => sim.actor('rig').moveTo(onCircle(time)));
    for (const { force, spin } of samples.slice(10)) expectNear([...force, ...spin], [0, 2, G, 0, 0, 1], 0.08);
    const mean = 0.5 - 1 / 60;
    expectNear(
      integrate(samples, Pose.from(onCircle(0)), [0, 0, 0]).velocity,
      [-2 * Math.sin(mean), 2 * Math.cos(mean), 0],
      0.01,
    );
  });

  test("in a mirror of Rapier falls under that world's own gravity", async () => {
    const rapier = await loadRapier();
    const world = new rapier.World({ x: 0, y: -3, z: 0 });
    const body = world.createRigidBody(rapier.RigidBodyDesc.dynamic());
    world.createCollider(rapier.ColliderDesc.ball(0.1), body);
    const mirror = await mirrorRapier(world, { ...ONE, sensors: [imu({ mount: body })] });
    onTestFinished(() => mirror.simulator.dispose());
    expectNear((await now(mirror.simulator)).force, [0, 0, 3], 1e-5);
    for (let step = 0; step < 4; step++) {
      world.step();
      mirror.sync(world.timestep);
    }
    expectNear((await now(mirror.simulator)).force, [0, 0, 0], 1e-3);
  });

  test('does not feel a jump, and says so if its mount only jumps', async () => {
    const warnings = [];
    const sim = await simulate(
      { actors: [rig()], sensors: [imu()] },
      { ...ONE, onWarning: (text) => warnings.push(text) },
    );
    for (const { force } of await run(sim, 5, (time) => sim.actor('rig').setPose({ position: [time * time, 0, 0] })))
      expectNear(force, [0, 0, G], 1e-5);
    expect(warnings).toEqual([expect.stringContaining('use moveTo')]);
  });

  test.each([200, 240, 1000])('at %d Hz reads 0 in a fall, the whole impact, and then gravity', async (rate) => {
    const brick = rig({
      body: 'dynamic',
      shape: { type: 'box', size: [0.2, 0.2, 0.2] },
      pose: { position: [0, 0, 0.6] },
    });
    const sim = await simulate({ actors: [floor(), brick], sensors: [imu({ rate })] }, ONE);
    const samples = await run(sim, 30);
    for (const { force } of samples.filter(({ time }) => time < 0.3)) expectNear(force, [0, 0, 0], 1e-3);
    expectNear(samples.at(-1).force, [0, 0, G], 0.01);
    expectNear(integrate(samples, Pose.identity, [0, 0, 0]).velocity, [0, 0, 0], rate === 240 ? 0.03 : 0.07);
  });

  test("on a posed robot's link follows the joints", async () => {
    const urdf = scratch().write('r.urdf', ARM.replace('AXIS', '0 0 1'));
    const sim = await simulate({ actors: [rig({ urdf })], sensors: [imu({ mount: 'rig/tip' })] }, ONE);
    const samples = await run(sim, 9, (time) => sim.robot('rig').setJointTargets({ j: 2 * time }));
    for (const { force, spin } of samples.slice(9)) expectNear([...force, ...spin], [-2, 0, G, 0, 0, 2], 1e-3);
  });

  test('at the bob of a swinging pendulum feels only the rod', async () => {
    const urdf = scratch().write('r.urdf', ARM.replace('AXIS', '0 1 0'));
    const actors = [
      rig({ urdf, body: 'dynamic', fixedBase: true, motors: { stiffness: 0, gravityCompensation: false } }),
    ];
    const sim = await simulate({ actors, sensors: [imu({ mount: 'rig/tip', rate: 240 })] }, ONE);
    const { force, spin } = (await run(sim, 9)).at(-1);
    const dip = Math.sin(sim.robot('rig').getJoints().j);
    expect(dip).toBeGreaterThan(0.5);
    expectNear([...force, spin[1]], [-3 * G * dip, 0, 0, Math.sqrt((2 * G * dip) / 0.5)], 0.25);
  });
});

describe('its errors', () => {
  const allan = (values, cluster) => {
    const means = Array.from({ length: Math.floor(values.length / cluster) }, (_, at) =>
      values.slice(at * cluster, (at + 1) * cluster).reduce((sum, value) => sum + value / cluster, 0),
    );
    return Math.sqrt(
      means.slice(1).reduce((sum, mean, at) => sum + (mean - means[at]) ** 2, 0) / 2 / (means.length - 1),
    );
  };

  slow('give the configured noise density and random walk back in an Allan deviation', async () => {
    const accelerometer = { noiseDensity: 0.002, randomWalk: 0.01 };
    const gyroscope = { noiseDensity: 0.0003, randomWalk: 0.0005 };
    const sensors = [imu({ mount: undefined, ideal: false, rate: 20, accelerometer, gyroscope })];
    const samples = await run(await simulate({ timeStep: 10, sensors }, ONE), 60);
    for (const [key, { noiseDensity, randomWalk }] of Object.entries({ force: accelerometer, spin: gyroscope }))
      for (const cluster of [1, 60]) {
        const tau = cluster / 20;
        const axes = [0, 1, 2].map((axis) =>
          allan(
            samples.map((sample) => sample[key][axis]),
            cluster,
          ),
        );
        const expected = Math.sqrt(noiseDensity ** 2 / tau + (randomWalk ** 2 * tau) / 3);
        expectNear(Math.hypot(...axes) / Math.sqrt(3) / expected, 1, cluster > 1 ? 0.1 : 0.03);
      }
  });

  test('are gain, bias, rounding and saturation, in that order', () => {
    const settings = { scaleError: 0.1, bias: [0.26, 0, 0], resolution: 0.25, range: 5 };
    const { reading } = readTriad(settings, [1, -9, 2], { unitKey: 1, sampleKey: 2, time: 1, rate: 100 });
    expect(reading).toEqual([1.25, -5, 2.25]);
  });

  test('differ between units, and repeat after a state is restored', async () => {
    const sensors = [imu({ ideal: false, preset: 'bmi055' })];
    const sim = await simulate({ actors: [rig()], sensors }, { ...ONE, envs: 2 });
    const go = (x) => (sim.actor('rig').moveTo({ position: [x, 0, 0] }), sim.step(), now(sim));
    await go(0.01);
    const state = sim.saveState();
    const first = await go(0.03);
    expect(first.force.slice(0, 3)).not.toEqual(first.force.slice(3));
    expectNear(first.force.slice(0, 3), [9, 0, G], 0.3);
    sim.restoreState(state);
    expect(await go(0.03)).toEqual(first);
  });
});

describe('a cubic trajectory', () => {
  const load = (keyframes, more = {}) =>
    loadTrajectory({ keyframes, interpolation: 'cubic', ...more }, Pose.identity, {});
  const vector = (most) => fc.tuple(...[0, 1, 2].map(() => fc.integer({ min: -most, max: most })));

  test('passes through its keyframes, and its velocity is the derivative of its pose on both sides of each', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.tuple(fc.integer({ min: 1, max: 4 }), vector(3), vector(40)), { minLength: 2, maxLength: 7 }),
        async (rows) => {
          let time = 0;
          const keyframes = rows.map(([span, position, rpyDeg]) => ({
            time: (time += span),
            pose: { position, rpyDeg },
          }));
          const path = await load(keyframes);
          for (const key of keyframes)
            expectNear(path.poseAt(key.time).toMatrix(), Pose.from(key.pose).toMatrix(), 1e-9);
          for (const { time: at } of keyframes.slice(1, -1))
            for (const from of [at - 1e-6, at]) {
              const [a, b, { linear, angular }] = [path.poseAt(from), path.poseAt(from + 1e-6), path.velocityAt(at)];
              expectNear(scale(subtract(b.position, a.position), 1e6), linear, 1e-3);
              expectNear(scale(b.multiply(a.inverse()).toRotationVector(), 1e6), angular, 1e-3);
            }
        },
      ),
      { seed: 1, numRuns: 40 },
    ));

  test('stands still between equal keyframes', async () => {
    const path = await load([0, 0, 5, 9].map((x, time) => ({ time, pose: { position: [x, 0, 0] } })));
    expect(path.poseAt(0.6).position).toEqual([0, 0, 0]);
  });

  test('loses the jitter of rounded poses with smoothing', async () => {
    const rounded = keys(200, 0.01, (t) => ({ position: [Number(Math.sin(t).toFixed(4)), 0, 0] }));
    const worst = (path) =>
      Math.max(
        ...keys(100, 0.01, (t) => t + 0.5).map(({ pose: t }) =>
          Math.abs((path.velocityAt(t + 1e-5).linear[0] - path.velocityAt(t).linear[0]) * 1e5 + Math.sin(t)),
        ),
      );
    expect(worst(await load(rounded))).toBeGreaterThan(1);
    expect(worst(await load(rounded, { smoothing: 0.05 }))).toBeLessThan(0.05);
  });

  test('is not the default without an IMU', async () => {
    const sim = await simulate({ actors: [rig({ trajectory: { keyframes: keys(4, 1, onCircle) } })] }, ONE);
    sim.step(0.5);
    expectNear(sim.actor('rig').getPose().position, [1 + Math.cos(1), Math.sin(1), 0], 1e-9);
  });
});
