/** No card is at hand, so the probe's answers are made up here. Its process, and the self-test itself, are real. */
import { readdirSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { selfTest } from '../../src/cli/self-test.js';
import { CpuDevice } from '../../src/compute/cpu-device.js';
import { adaptersOf, chooseAdapter } from '../../src/compute/gpu-adapters.js';
import { GpuTrust } from '../../src/compute/gpu-trust.js';
import { runApart } from '../../src/compute/platform.js';
import { scratch, slow } from '../support/tools.js';

const CARD = { name: 'Card', api: 'vulkan', driver: '1.0', isSoftware: false };
const QUICK = { milliseconds: { cpu: 100, gpu: 10 } };

describe('trust in a card', () => {
  let cache, tests;
  beforeEach(() => {
    [cache, tests] = [scratch(), 0];
    vi.stubEnv('XDG_CACHE_HOME', cache.path());
  });
  afterEach(() => {
    vi.unstubAllEnvs();
    vi.useRealTimers();
  });
  /** As a new process would have it. */
  const trustIn = (outcome, { build = '1', card = CARD } = {}) =>
    new GpuTrust(async ([job]) => {
      if (job === 'survey') return { build, adapters: [card] };
      tests++;
      if (outcome instanceof Error) throw outcome;
      return outcome;
    });

  test('is earned once for each driver and release', async () => {
    const trust = trustIn(QUICK);
    expect(await Promise.all([trust.automatic(), trust.chosen()])).toEqual([{ adapter: CARD }, CARD]);
    await trustIn(QUICK).automatic();
    expect(tests).toBe(1);
    await trustIn(QUICK, { build: '2' }).automatic();
    await trustIn(QUICK, { card: { ...CARD, driver: '1.1' } }).automatic();
    expect(tests).toBe(3);
  });

  test.each([
    [{ fault: 'out of GPU memory' }, /Card failed its self-test: out of GPU memory/],
    [new Error('it crashed with SIGSEGV'), /Card failed its self-test: it crashed with SIGSEGV/],
    ['nonsense', /Card failed its self-test/],
  ])('is refused after %o, by auto and by name, and for a day', async (outcome, reason) => {
    expect(await trustIn(outcome).automatic()).toEqual({ objection: expect.stringMatching(reason) });
    await expect(trustIn(QUICK).chosen(0)).rejects.toThrow(reason);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 25 * 3600 * 1000 });
    expect(await trustIn(QUICK).automatic()).toEqual({ adapter: CARD });
  });

  test('that is slower than the cpu is only for those who ask', async () => {
    const trust = trustIn({ milliseconds: { cpu: 100, gpu: 250 } });
    expect(await trust.automatic()).toEqual({ objection: 'Card is slower than the cpu: 250 ms a frame against 100' });
    expect(await trust.chosen('card')).toEqual(CARD);
  });

  test('does without a memory that is damaged or cannot be written', async () => {
    await trustIn({ fault: 'old' }).automatic();
    writeFileSync(cache.path('depthcast', readdirSync(cache.path('depthcast'))[0]), '{"fau');
    expect(await trustIn(QUICK).automatic()).toEqual({ adapter: CARD });
    vi.stubEnv('XDG_CACHE_HOME', cache.write('a file', ''));
    expect(await trustIn(QUICK).automatic()).toEqual({ adapter: CARD });
  });
});

test("cards come in WebGPU's order for speed, and one that Dawn would mistake for another is refused", async () => {
  const fastestFirst = ['Fallback', 'Intel Xe 9 Ti', 'Intel Xe 9', 'Intel Xe 9 Ti', 'Built-in'];
  const create = (flags) => ({
    async requestAdapter({ powerPreference }) {
      const names = powerPreference === 'high-performance' ? fastestFirst : fastestFirst.toReversed();
      const name = names.find((own) => own.includes(flags[1].slice('adapter='.length)));
      if (!name) throw new Error(names.map((own) => ` * backend: 'vulkan', name: '${own}'`).join('\n'));
      return { info: { isFallbackAdapter: name === 'Fallback' } };
    },
  });
  const adapters = await adaptersOf(create, ['vulkan', 'opengles']);
  expect(adapters.map(({ name }) => name)).toEqual([...fastestFirst.slice(1), 'Fallback']);
  expect([0, 3].map((index) => chooseAdapter(adapters, index).name)).toEqual(['Intel Xe 9 Ti', 'Built-in']);
  for (const index of [1, 2]) expect(() => chooseAdapter(adapters, index)).toThrow(/cannot be chosen.*DRI_PRIME/);
});

slow('a probe that crashes or hangs is an error here, and what drivers print is passed over', async () => {
  const { write } = scratch();
  const run = (code, seconds = 60) => runApart(write('probe.cjs', code), ['a b'], seconds);
  await expect(run('process.kill(process.pid, "SIGKILL")')).rejects.toThrow(/crashed with SIGKILL|ended with code/);
  await expect(run('setInterval(() => {}, 1000)', 0.2)).rejects.toThrow('it gave no answer in 0.2 s');
  expect(await run('console.log("Warning: no drivers"); console.log(process.argv[2])')).toBe('a b');
});

slow('the self-test passes a right device, and names the channel of one that leaves a kernel out', async () => {
  expect(await selfTest(await CpuDevice.create(1))).not.toHaveProperty('fault');
  const broken = await CpuDevice.create(1);
  const run = broken.run.bind(broken);
  broken.run = (kernel, ...rest) => kernel.name === 'triangulate' || run(kernel, ...rest);
  expect((await selfTest(broken)).fault).toMatch(/% of its stereo depth differs from the cpu's/);
});

slow('in a worker thread, auto takes the cpu and gpu is a clear error', async () => {
  const code = `import(${JSON.stringify(pathToFileURL(resolve('dist/compute/open-device.js')))}).then(async ({ openDevice }) => {
    const open = (backend) => openDevice({ backend, threads: 1, onWarning() {} }).then((device) => device.backend, String);
    require('node:worker_threads').parentPort.postMessage([await open('auto'), await open('gpu')]);
  })`;
  const worker = new Worker(code, { eval: true });
  const answers = await new Promise((done, fail) => worker.once('message', done).once('error', fail));
  await worker.terminate();
  expect(answers).toEqual(['cpu', expect.stringMatching(/DeviceError.*worker thread/)]);
});
