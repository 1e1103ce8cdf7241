import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { describe, inject, onTestFinished, test } from 'vitest';

const tools = inject('tools');

/** Skipped by name without the tool; in CI that is a failure. */
function needing(present, tool) {
  return (name, body) => {
    if (present) describe(name, body);
    else if (!process.env.CI || tools.isFastRun) describe.skip(`${name} (needs ${tool})`, body);
    else {
      test(name, () => {
        throw new Error(`CI must have ${tool}`);
      });
    }
  };
}

/** A test of more than about half a second, which `npm run test:fast` leaves out. */
export const slow = test.skipIf(tools.isFastRun);

/** A test of half a minute or so, which only `npm run test:long` has. */
export const isLongRun = tools.isLongRun;
export const long = isLongRun ? test : Object.assign(() => undefined, { each: () => () => undefined });

export const withGpu = needing(tools.gpu, 'a WebGPU adapter');
export const withPython = needing(tools.python, 'Python with the packages of requirements-dev.txt');
export const withLearningTools = needing(
  tools.hasLearningTools,
  'pytest, PyTorch and the rest of requirements-dev.txt',
);
export const withChromium = needing(tools.chromium, 'Chromium');
export const withRedis = needing(tools.redis, 'redis-server');

export const CPU = { backend: 'cpu', threads: 2 };
export const GPU = { backend: 'gpu', adapter: process.env.TEST_ADAPTER };

export function onEachBackend(name, body) {
  describe(`${name} on the cpu`, () => body(CPU));
  withGpu(`${name} on the gpu`, () => body(GPU));
}

/** Runs Python that prints JSON, with `args` as `sys.argv[1:]`. */
export function python(code, ...args) {
  const script = `import json, sys\nimport cv2, numpy as np\n${code}`;
  return JSON.parse(
    execFileSync(tools.python, ['-c', script, ...args], { encoding: 'utf8', maxBuffer: 2 ** 28, stdio: 'pipe' }) ||
      'null',
  );
}

export function runPython(...args) {
  const env = { ...process.env, PYTHONPATH: resolve('python/src') };
  const child = spawn(tools.python, args, { env });
  return new Promise((done) => {
    let output = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
    child.on('close', (status) => done({ status, output }));
  });
}

export function depthcast(...args) {
  return spawnSync(process.execPath, [resolve('dist/cli/main.js'), ...args.map(String)], { encoding: 'utf8' });
}

/** A folder that lasts for one test. `write` returns the file's path. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'depthcast-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = (...names) => join(folder, ...names);
  const write = (name, data) => {
    writeFileSync(path(name), data);
    return path(name);
  };
  return { path, write };
}
