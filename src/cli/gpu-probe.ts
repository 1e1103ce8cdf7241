/** The process in which graphics drivers are first met. It does one job for src/compute/gpu-trust.ts, and prints JSON. */
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import type { AdapterKey } from '../compute/adapter-info.js';
import { findAdapters, openAdapter } from '../compute/gpu-adapters.js';
import { needsAddresses, withAddresses, type AskLayer } from '../compute/gpu-cards.js';
import type { Outcome, Survey } from '../compute/gpu-trust.js';
import { readPackageFile } from '../compute/platform.js';
import { loadShaderFiles } from '../compute/wgsl.js';
import { messageOf } from '../core/errors.js';

const LAYER_SECONDS = 20;

/** With one of the layer's variables set, the survey there starts no further process. */
const askLayer: AskLayer = (variables) => {
  const env = { ...process.env, ...variables };
  const options = { env, encoding: 'utf8', timeout: 1000 * LAYER_SECONDS, killSignal: 'SIGKILL' } as const;
  return spawnSync(process.execPath, [process.argv[1], 'survey'], options).stderr ?? '';
};

async function survey(): Promise<Survey> {
  const { version } = JSON.parse(new TextDecoder().decode(await readPackageFile('package.json'))) as {
    version: string;
  };
  const shaders = createHash('sha256').update([...(await loadShaderFiles()).values()].join());
  const build = `${version}+${shaders.digest('hex').slice(0, 12)}`;
  try {
    const found = (await findAdapters()).map(({ adapter: _adapter, instance: _instance, ...info }) => info);
    return { build, adapters: needsAddresses(found, process.env) ? withAddresses(found, askLayer) : found };
  } catch (error) {
    return { build, adapters: [], absence: messageOf(error) };
  }
}

async function test(job: string, key: AdapterKey): Promise<Outcome> {
  const [{ GpuDevice }, { measureWall, selfTest }] = await Promise.all([
    import('../compute/gpu-device.js'),
    import('./self-test.js'),
  ]);
  try {
    const device = await GpuDevice.open(await openAdapter(key));
    return await (job === 'wall' ? measureWall(device).then((detail) => ({ detail })) : selfTest(device));
  } catch (error) {
    return { fault: messageOf(error).split('\n')[0] };
  }
}

const [job, api, name, pciAddress] = process.argv.slice(2);
const answer = await (job === 'survey' ? survey() : test(job, { api, name, pciAddress }));
// Drivers print lines of their own, and may keep the process alive.
process.stdout.write(`\n${JSON.stringify(answer)}\n`, () => process.exit());
