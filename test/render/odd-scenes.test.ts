import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { ball, camera, captureOnce, expectNear, simulate, smallD435, wall } from '../support/scenes.js';
import { long, onEachBackend, slow } from '../support/tools.js';

const LIDAR = {
  name: 'eye',
  type: 'lidar',
  elevationsDeg: [-10, 0],
  azimuthDeg: { min: -180, max: 170, count: 36 },
  ideal: true,
};
const all = (data, value) => new Array(data.length).fill(value);

onEachBackend('odd scenes', (backend) => {
  test('an empty scene has no depth and no returns', async () => {
    const sim = await simulate({ sensors: [camera(), { ...LIDAR, name: 'lidar' }] }, backend);
    const [{ depth }, { range }] = [await sim.sensors[0].capture(['depth']), await sim.sensors[1].capture(['range'])];
    expect([new Set(depth.data), new Set(range.data)]).toEqual([new Set([0]), new Set([Infinity])]);
  });

  test('flat and non-finite triangles are left out, and the rest of their mesh stays', async () => {
    const odd = [
      [1, 0, 0, 1, 0, 0, 1, 0, 0],
      [1, -1, 0, 1, 0, 0, 1, 1, 0],
      [1, NaN, 0, 1, 1, 1, 1, -1, 1],
      [1, Infinity, 0, 1, 1, 1, 1, -1, 1],
    ];
    const positions = Float32Array.from([...odd.flat(), 2, -9, -9, 2, 9, -9, 2, 0, 9]);
    const warnings = [];
    const scene = { actors: [{ name: 'mesh', shape: { type: 'mesh', positions } }], sensors: [camera()] };
    const { depth } = await captureOnce(scene, ['depth'], {
      ...backend,
      onWarning: (warning) => warnings.push(warning),
    });
    expectNear(depth.data, all(depth.data, 2), 1e-5);
    expect(warnings).toEqual([expect.stringContaining('2 triangles')]);
  });

  test('a camera inside a ball sees its inner wall, also 50 km from the origin', async () => {
    for (const position of [
      [0, 0, 0],
      [50_000.123, -30_000.456, 2000],
    ]) {
      const scene = { actors: [ball({ pose: { position } })], sensors: [camera({ pose: { position }, minDepth: 0 })] };
      const { range } = await captureOnce(scene, ['range'], backend);
      expectNear(range.data, all(range.data, 0.1), 1e-5);
    }
  });
});

function runWith(flags, code, ...args) {
  const script = `import { createSimulator, Tensor } from 'depthcast';\nconst scene = JSON.parse(process.argv[1]);\n${code}`;
  const { stdout, stderr, status } = spawnSync(
    process.execPath,
    [...flags, '--input-type=module', '--eval', script, ...args.map((arg) => JSON.stringify(arg))],
    { encoding: 'utf8', timeout: 200_000 },
  );
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

slow('a worker thread that dies during a frame is a clear error', () => {
  const code = `const workers = [];
process.on('worker', (worker) => workers.push(worker));
const sim = await createSimulator(scene, { backend: 'cpu', threads: 3 });
const frames = async () => { for (let frame = 0; frame < 200; frame++) await sim.sensors[0].capture(['depth']).then(() => new Promise(setImmediate)); };
await sim.sensors[0].capture(['depth']);
setTimeout(() => workers[0].terminate(), 50);
console.log(JSON.stringify(await frames().then(() => 'no error', String)));
await sim.dispose();`;
  expect(runWith([], code, { actors: [wall(1)], sensors: [smallD435()] })).toMatch(
    /^DeviceError: a worker thread died/,
  );
});

long('memory is flat over 10,000 frames with actors being replaced', () => {
  const code = `const sim = await createSimulator(scene, { backend: 'cpu', threads: 1 });
const into = await sim.sensors[0].capture(['depth', 'rgb']);
const held = [];
for (let frame = 1; frame <= 10_000; frame++) {
  const positions = Float32Array.from({ length: 90 }, (_, at) => 1 + Math.sin(at * at + frame));
  await sim.addActor({ name: 'thing' + frame, label: 'thing', body: 'kinematic', velocity: { linear: [0, 1, 0] }, shape: { type: 'mesh', positions }, material: { baseColorTexture: { checker: [2, 2] } } });
  if (frame > 3) sim.removeActor('thing' + (frame - 3));
  sim.step();
  await sim.sensors[0].capture(['depth', 'rgb'], { into });
  if (frame % 2500) continue;
  for (let round = 0; round < 2; round++) await new Promise((done) => setTimeout(() => done(gc())));
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  held.push((heapUsed + arrayBuffers + sim.engine.device.counters.peakBytes) / 1e6);
}
console.log(JSON.stringify(held));
await sim.dispose();`;
  const held = runWith(['--expose-gc'], code, {
    actors: [wall(3)],
    sensors: [camera({ intrinsics: { width: 8, height: 6, fx: 8 } })],
  });
  // A leak of 130 bytes a frame would show.
  expect(held.at(-1) - held[0], `${held}`).toBeLessThan(1);
});

slow('a steady loop that asks for reuse makes no buffer of the size of a frame', () => {
  const code = `const sim = await createSimulator(scene, { backend: 'cpu', threads: 1 });
const made = {};
for (const sensor of sim.sensors) {
  const channels = sensor.channels.filter((name) => !sensor.model.layouts[name].isList);
  const into = await sensor.capture(channels);
  await sensor.capture(channels, { into });
  made[sensor.name] = 0;
  for (let frame = 0; frame < 3; frame++) {
    sim.step();
    for (let round = 0; round < 2; round++) await new Promise((done) => setTimeout(() => done(gc())));
    const before = process.memoryUsage().arrayBuffers;
    await sensor.capture(channels, { into });
    made[sensor.name] = Math.max(made[sensor.name], process.memoryUsage().arrayBuffers - before);
  }
}
console.log(JSON.stringify(made));
await sim.dispose();`;
  const intrinsics = { width: 240, height: 128, fx: 200 };
  const sensors = [
    smallD435({ name: 'stereo' }),
    ...['camera', 'tof', 'structuredLight'].map((type) => ({ name: type, type, intrinsics })),
    { name: 'lidar', type: 'lidar', preset: 'os1-64' },
  ];
  const made = runWith(['--expose-gc', '--min-semi-space-size=64'], code, { actors: [wall(1)], sensors });
  expect(Object.entries(made).filter(([, bytes]) => bytes >= 240 * 128)).toEqual([]);
});
