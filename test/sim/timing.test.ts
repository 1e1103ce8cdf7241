import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { camera, expectNear, simulate, wall } from '../support/scenes.js';
import { CPU } from '../support/tools.js';

/** A wall that is 1 + t metres away, so that each frame says when it was measured. */
const clock = wall(1, 'matte', { body: 'kinematic', velocity: { linear: [1, 0, 0] } });
const probe = (more) => ({ name: 'probe', type: 'distance', ...more });
const run = async (sim, steps, seconds) => {
  for (let step = 0; step < steps; step++) await sim.advance(seconds);
};

test('frames are measured at the rate and phase, within a step, and arrive after the latency', async () => {
  const sim = await simulate({ actors: [clock], sensors: [probe({ rate: 8, phase: 0.03, latency: 0.2, history: 2 })] });
  const [sensor, arrivals] = [sim.sensor('probe'), []];
  sensor.subscribe(['range'], ({ range, timestamp }) => arrivals.push([timestamp, range.data[0] - 1, sim.time]));
  await run(sim, 2, 0.1);
  expect(sensor.latest).toBeUndefined();
  await run(sim, 5, 0.1);
  expectNear(
    arrivals,
    [
      [0.03, 0.03, 0.3],
      [0.155, 0.155, 0.4],
      [0.28, 0.28, 0.5],
      [0.405, 0.405, 0.7],
    ],
    1e-6,
  );
  expectNear(
    [...sensor.history, sensor.latest].map(({ timestamp }) => timestamp),
    [0.28, 0.405, 0.405],
    1e-9,
  );
});

test('with no rate there is a frame each step, also by an async iterator, which ends with the simulator', async () => {
  const sim = await simulate({ timeStep: 0.1, actors: [clock], sensors: [probe()] });
  const stamps = [];
  const reading = (async () => {
    for await (const { timestamp, step } of sim.sensor('probe').frames(['range'])) stamps.push([timestamp, step]);
  })();
  for (let step = 0; step < 30; step++) sim.step();
  await sim.dispose();
  await reading;
  expectNear(
    stamps,
    Array.from({ length: 30 }, (_, step) => [(step + 1) / 10, step + 1]),
    1e-9,
  );
});

test('a sensor that is disabled, or that nobody listens to, measures nothing', async () => {
  const sim = await simulate({ actors: [clock], sensors: [probe({ rate: 10, enabled: false })] });
  const [sensor, stamps] = [sim.sensor('probe'), []];
  const stop = sensor.subscribe(['range'], ({ timestamp }) => stamps.push(timestamp));
  await sim.advance(0.25);
  sensor.enabled = true;
  await sim.advance(0.2);
  stop();
  await sim.advance(0.3);
  expectNear([...stamps, sensor.latest.timestamp], [0.3, 0.4, 0.4], 1e-9);
});

test("the scene's limits cap each sensor, and only the chosen sensors run", async () => {
  const scene = {
    timing: { maxRate: 5, maxLatency: 0.1 },
    sensors: [probe({ rate: 100, latency: 1 }), probe({ name: 'slow', rate: 2 }), camera()],
  };
  const sim = await simulate(scene, { ...CPU, sensors: ['probe', 'slow'] });
  expect(sim.sensors.map(({ timing }) => timing)).toEqual([
    { rate: 5, latency: 0.1, phase: 0 },
    { rate: 2, latency: 0, phase: 0 },
  ]);
  await expect(simulate(scene, { ...CPU, sensors: ['prove'] })).rejects.toThrow('did you mean "probe"');
});

test('best effort drops and counts the frames that come while one is rendered', async () => {
  const sim = await simulate({ timing: { bestEffort: true }, actors: [clock], sensors: [camera({ rate: 10 })] });
  const [sensor, stamps] = [sim.sensor('eye'), []];
  sensor.subscribe(['depth'], ({ timestamp, depth }) => stamps.push([timestamp, depth.data[0] - 1]));
  for (const arrived of [1, 2]) {
    sim.step(0.5);
    while (stamps.length < arrived) await setTimeout(5);
  }
  expectNear([...stamps, sensor.droppedFrames], [0.1, 0.1, 0.6, 0.6, 8], 1e-5);
});

test('a reset discards the frames on their way, and a failing callback is reported', async () => {
  const warnings = [];
  const sim = await simulate(
    { actors: [clock], sensors: [probe({ rate: 10, latency: 0.15 })] },
    { ...CPU, onWarning: (message) => warnings.push(message) },
  );
  const stamps = [];
  sim.sensor('probe').subscribe(['range'], ({ timestamp }) => stamps.push(timestamp));
  await sim.advance(0.2);
  sim.reset();
  await sim.advance(0.3);
  expectNear(stamps, [0.1], 1e-9);
  sim.sensor('probe').subscribe(['value'], () => Promise.reject(new Error('disk full')));
  await expect(sim.advance(0.3)).rejects.toThrow('disk full');
  expect(warnings).toEqual(['sensor "probe": a frame was lost: disk full']);
});
