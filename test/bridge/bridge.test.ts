import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import fc from 'fast-check';
import { Tensor as OnnxTensor } from 'onnxruntime-common';
import { describe, expect, test } from 'vitest';
import { METHODS } from '../../dist/bridge/connection.js';
import { createSimulator, Tensor } from '../../dist/index.js';
import { CPU, depthcast, scratch, slow } from '../support/tools.js';

const SCENE = {
  actors: [{ name: 'wall', shape: { type: 'box', size: [1, 40, 40] }, pose: { position: [2.5, 0, 0] } }],
  sensors: [{ name: 'eye', type: 'camera', intrinsics: { width: 4, height: 3, fx: 4 } }],
};
const CAPTURE = { simulator: 1, name: 'eye', channels: ['depth'] };

/** Sends lines, or [method, params, out], and gives the replies. */
function talk(requests) {
  const lines = requests.map((one, id) =>
    typeof one === 'string' ? one : JSON.stringify({ id, method: one[0], params: one[1], out: one[2] }),
  );
  const args = ['dist/cli/main.js', 'serve', '--backend', 'cpu', '--threads', '1'];
  const { stdout, stderr, status } = spawnSync(process.execPath, args, {
    input: `${lines.join('\r\n')}\n`,
    encoding: 'utf8',
  });
  expect(status, stderr).toBe(0);
  return stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line))
    .filter((reply) => !reply.warning);
}

const opening = (path) => [
  ['hello', { version: 1, memory: { path } }],
  ['simulator.create', { scene: SCENE }],
];

describe('the protocol, from a client that has only a file and a pipe', () => {
  slow('reads poses from the file and writes depth to it', () => {
    const path = scratch().write(
      'memory',
      new Float32Array(64).fill(0).map((_, at) => [4.5, 0, 0, 1][at] ?? 0),
    );
    const poses = { $array: { dtype: 'float32', shape: [1, 7], offset: 0 } };
    const replies = talk([
      ...opening(path),
      ['simulator.setPoses', { simulator: 1, names: ['wall'], poses }],
      ['sensor.capture', CAPTURE],
      ['sensor.capture', CAPTURE, { offset: 128, size: 64 }],
    ]);
    expect(replies[3].error).toMatchObject({ type: 'NeedsRoom', size: 64 });
    expect(replies[4].result.channels.depth.$array).toEqual({ dtype: 'float32', shape: [3, 4], offset: 128 });
    const file = readFileSync(path);
    for (let pixel = 0; pixel < 12; pixel++) expect(file.readFloatLE(128 + 4 * pixel)).toBeCloseTo(4, 5);
    expect(file.subarray(176).every((byte) => byte === 0)).toBe(true);
  });

  slow('names each mistake, and goes on', () => {
    const path = scratch().write('memory', new Uint8Array(64));
    const beyond = { $array: { dtype: 'float64', shape: [1, 7], offset: 64 } };
    const mistakes = [
      [['simulator.step', {}], /first request must be hello/],
      [['hello', { version: 2 }], /version 1 of the protocol, not 2/],
      ...opening(path).map((request) => [request, /^none$/]),
      ['{"id": 4,', /not JSON/],
      [['simulator.stop', {}], /did you mean "simulator.step"/],
      [['simulator.step', { simulator: 7 }], /no simulator 7/],
      [['simulator.setPoses', { simulator: 1, names: ['wall'], poses: beyond }], /past the shared memory/],
      [['sensor.capture', CAPTURE, { offset: 64, size: 64 }], /past the shared memory/],
      [['simulator.step', { simulator: 1 }], /^none$/],
    ];
    const messages = talk(mistakes.map(([request]) => request)).map(({ error }) => error?.message ?? 'none');
    expect(messages).toEqual(mistakes.map(([, pattern]) => expect.stringMatching(pattern)));
  });

  slow('answers any values with a result or an InputError', () => {
    const value = fc.oneof(fc.constant(undefined), fc.jsonValue({ maxDepth: 2 }));
    const calls = [
      ...['actor', 'sensor', 'lights'].map((key, index) => [
        `simulator.${['addActor', 'addSensor', 'setLights'][index]}`,
        undefined,
        key,
      ]),
      ...['pose', 'velocity', 'visible', 'choice', 'material', 'vertices'].map((key) => [
        `actor.set${key[0].toUpperCase()}${key.slice(1)}`,
        'wall',
        key,
      ]),
      ['sensor.setPose', 'eye', 'pose'],
      ['sensor.setIntrinsics', 'eye', 'intrinsics'],
      ['sensor.configure', 'eye', 'changes'],
    ];
    const requests = fc
      .sample(fc.tuple(fc.constantFrom(...calls), value), { seed: 7, numRuns: 1500 })
      .map(([[method, name, key], given]) => [method, { simulator: 1, name, [key]: given }]);
    const replies = talk([...opening(scratch().write('memory', '')), ...requests]).slice(2);
    expect(replies).toHaveLength(requests.length);
    const unclear = replies.filter(({ error }) => error && error.type !== 'InputError');
    expect([...new Set(unclear.map(({ id, error }) => `${requests[id - 2][0]}: ${error.message}`))]).toEqual([]);
  });

  test('has every method in its specification', () => {
    const page = readFileSync('docs/protocol.md', 'utf8');
    expect([...METHODS.keys()].filter((method) => !page.includes(`\`${method}\``))).toEqual([]);
  });

  slow("leaves alone a file at the socket's path", () => {
    const path = scratch().write('s', 'mine');
    expect(depthcast('serve', '--socket', path)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/not a socket/),
    });
    expect(readFileSync(path, 'utf8')).toBe('mine');
  });
});

test('a tensor reaches a worker and onnxruntime without a copy', async () => {
  const sim = await createSimulator(SCENE, CPU);
  const { depth } = await sim.sensor('eye').capture(['depth'], { into: { depth: Tensor.shared('float32', [3, 4]) } });
  const { depth: moved } = await sim.sensor('eye').capture(['depth']);
  await sim.dispose();
  expect(new OnnxTensor(moved.dtype, moved.data, moved.shape).data).toBe(moved.data);

  const code = "const { shared, moved } = require('worker_threads').workerData; shared.data[0] += moved.data[0];";
  await once(
    new Worker(code, { eval: true, workerData: { shared: depth, moved }, transferList: [moved.data.buffer] }),
    'exit',
  );
  expect(depth.data[0]).toBeCloseTo(4, 5);
  expect(moved.data).toHaveLength(0);
});
