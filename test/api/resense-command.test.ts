import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, watch } from 'node:fs';
import { resolve } from 'node:path';
import { expect } from 'vitest';
import { readDepth, readStoredDepth } from '../../src/formats/image/depth-file.js';
import { encodePng } from '../../src/formats/image/image-codec.js';
import { encodeNpy } from '../../src/formats/image/npy.js';
import { Tensor } from '../../src/index.js';
import { median, valid } from '../support/scenes.js';
import { depthcast, scratch, slow } from '../support/tools.js';

const COMMON = ['--fx', 427, '--backend', 'cpu', '--threads', 1, '--json', '--quiet'];
const wall = (metres, shape = [40, 128]) =>
  encodeNpy(new Tensor(Tensor.zeros('float32', shape).data.fill(metres), shape));

function succeed(...args) {
  const { status, stdout, stderr } = depthcast('resense', ...args, ...COMMON);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

slow('a batch keeps its shape, and whole numbers their scale', async () => {
  const { path, write } = scratch();
  expect(succeed(write('batch.npy', wall(1.5, [2, 40, 128, 1])), '--out', path('a.npy')).images).toBe(2);
  expect((await readStoredDepth(path('a.npy'))).shape).toEqual([2, 40, 128, 1]);
  const tum = write('tum.png', await encodePng({ width: 128, height: 40, data: new Uint16Array(5120).fill(7500) }));
  expect(succeed(tum, '--out', path('b.png')).warnings).toEqual([expect.stringMatching(/--depth-scale.*5000 for TUM/)]);
  expect(succeed(tum, '--depth-scale', 5000, '--out', path('b.png')).warnings).toEqual([]);
  expect(median(valid((await readDepth(path('b.png'))).data))).toBeCloseTo(1.5, 1.5);
});

slow('a folder that is killed carries on, to the bytes of an unbroken run', async () => {
  const { path, write } = scratch();
  for (const folder of ['clean', 'broken']) mkdirSync(path(folder));
  const names = Array.from({ length: 40 }, (_, index) => `${index}.npy`);
  for (const name of names) write(`clean/${name}`, wall(1.5));
  const args = ['resense', path('clean'), '--out', path('broken'), ...COMMON].map(String);
  const child = spawn(process.execPath, [resolve('dist/cli/main.js'), ...args]);
  const watcher = watch(path('broken'), () => existsSync(path('broken', '0.npy')) && child.kill('SIGKILL'));
  await new Promise((done) => child.on('close', done));
  watcher.close();

  const { files, skipped } = succeed(path('clean'), '--out', path('broken'));
  expect([files + skipped, skipped > 0]).toEqual([40, true]);
  succeed(path('clean', '*.npy'), '--out', path('whole'));
  const contents = (folder) => names.map((name) => readFileSync(path(folder, name), 'base64'));
  expect(contents('broken')).toEqual(contents('whole'));
  expect(new Set(contents('whole')).size).toBe(40);
  expect(readdirSync(path('broken')).sort()).toEqual([...names, 'resense.json'].sort());
});

slow('results are never mixed with others, nor put in place of their input', () => {
  const { path, write } = scratch();
  mkdirSync(path('clean'));
  write('clean/a.npy', wall(1.5));
  succeed(path('clean'), '--out', path('out'));
  for (const [args, message] of [
    [['--out', path('out'), '--seed', 1], /begun with another --seed/],
    [['--out', path('clean')], /folder of the clean depth/],
    [['--out', path('one.npy')], /must be a folder/],
  ]) {
    const { status, stderr } = depthcast('resense', path('clean'), ...args, ...COMMON);
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  }
  expect(succeed(path('clean'), '--out', path('out'), '--seed', 1, '--overwrite').files).toBe(1);
});
