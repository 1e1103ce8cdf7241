/** The process in which graphics drivers are first met. It does one job for src/compute/gpu-trust.ts, and prints JSON. */
import { createHash } from 'node:crypto';
import { findAdapters, openAdapter } from '../compute/gpu-adapters.js';
import type { Outcome, Survey } from '../compute/gpu-trust.js';
import { readPackageFile } from '../compute/platform.js';
import { loadShaderFiles } from '../compute/wgsl.js';
import { messageOf } from '../core/errors.js';

async function survey(): Promise<Survey> {
  const { version } = JSON.parse(new TextDecoder().decode(await readPackageFile('package.json'))) as {
    version: string;
  };
  const shaders = createHash('sha256').update([...(await loadShaderFiles()).values()].join());
  const build = `${version}+${shaders.digest('hex').slice(0, 12)}`;
  try {
    const found = await findAdapters();
    return { build, adapters: found.map(({ adapter: _adapter, instance: _instance, ...info }) => info) };
  } catch (error) {
    return { build, adapters: [], absence: messageOf(error) };
  }
}

async function test(job: string, api: string, name: string): Promise<Outcome> {
  const [{ GpuDevice }, { measureWall, selfTest }] = await Promise.all([
    import('../compute/gpu-device.js'),
    import('./self-test.js'),
  ]);
  try {
    const device = await GpuDevice.open(await openAdapter({ api, name }));
    return await (job === 'wall' ? measureWall(device).then((detail) => ({ detail })) : selfTest(device));
  } catch (error) {
    return { fault: messageOf(error).split('\n')[0] };
  }
}

const [job, api, name] = process.argv.slice(2);
// Drivers print lines of their own, and may keep the process alive.
process.stdout.write(`\n${JSON.stringify(await (job === 'survey' ? survey() : test(job, api, name)))}\n`, () =>
  process.exit(),
);
