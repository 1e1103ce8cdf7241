/** npm run bench -- [--backend cpu|gpu] [--adapter CHOICE] [--threads N] [--pair DIR] [--mesh FILE] [--only PART,PART] */
import { mkdtemp, rm } from 'node:fs/promises';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { benchmarkBatches } from './batches.js';
import { benchmarkBridge } from './bridge.js';
import { benchmarkColor } from './color.js';
import { benchmarkDatasets } from './datasets.js';
import { benchmarkDenoise } from './denoise.js';
import { benchmarkDepthNoise } from './depth-noise.js';
import { benchmarkLidar, benchmarkLoading } from './geometry.js';
import { benchmarkManyCores } from './many-cores.js';
import { benchmarkMemory } from './memory.js';
import { benchmarkPaths } from './paths.js';
import { benchmarkGrowth, benchmarkStart, benchmarkThreads } from './scaling.js';
import { benchmarkRays } from './rays.js';
import { benchmarkResense } from './resense.js';
import { benchmarkSmallFrames } from './small-frames.js';
import { benchmarkSoftLight } from './soft-light.js';
import { benchmarkStereo } from './stereo.js';

const text = { type: 'string' } as const;
const { values: flags } = parseArgs({
  options: { backend: text, adapter: text, threads: text, pair: text, mesh: text, only: text },
});
const threads = Number(flags.threads ?? 2);
const backend = flags.backend === 'gpu' || flags.adapter ? 'gpu' : 'cpu';
const options = { backend, adapter: flags.adapter, threads } as const;

const PARTS: Record<string, (folder: string) => Promise<void>> = {
  stereo: (folder) => benchmarkStereo(folder, options, flags.pair),
  resense: (folder) => benchmarkResense(folder, options),
  rays: (folder) => benchmarkRays(folder, flags.mesh),
  paths: (folder) => benchmarkPaths(folder, options),
  denoise: (folder) => benchmarkDenoise(folder, options),
  soft: (folder) => benchmarkSoftLight(folder, options),
  threads: benchmarkThreads,
  cores: benchmarkManyCores,
  start: benchmarkStart,
  growth: (folder) => benchmarkGrowth(folder, options),
  loading: (folder) => benchmarkLoading(folder, options),
  batches: (folder) => benchmarkBatches(folder, options),
  small: () => benchmarkSmallFrames(options),
  noise: (folder) => benchmarkDepthNoise(folder, threads),
  color: () => benchmarkColor(options),
  lidar: () => benchmarkLidar(options),
  datasets: (folder) => benchmarkDatasets(folder, options),
  bridge: () => benchmarkBridge(options),
  memory: () => benchmarkMemory(options),
};
const chosen = flags.only?.split(',') ?? (backend === 'cpu' ? Object.keys(PARTS) : ['stereo']);
const unknown = chosen.find((part) => !(part in PARTS));
if (unknown !== undefined) throw new Error(`--only takes ${Object.keys(PARTS).join(', ')}, not "${unknown}"`);

const folder = await mkdtemp(join(tmpdir(), 'depthcast-bench-'));
try {
  console.log(`${cpus()[0]?.model ?? 'Unknown processor'}, Node ${process.version}`);
  for (const part of chosen) await PARTS[part](folder);
} finally {
  await rm(folder, { recursive: true });
}
