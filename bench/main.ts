/** npm run bench -- [--backend cpu|gpu] [--adapter CHOICE] [--threads N] [--pair DIR] [--mesh FILE] [--only PART,PART] */
import { mkdtemp, rm } from 'node:fs/promises';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { openDevice } from '../src/compute/open-device.js';
import { fileAssets } from '../src/formats/file-assets.js';
import { readStereoPair } from '../src/formats/image/stereo-pair.js';
import { createMatcher, loadScene } from '../src/index.js';
import { sceneSchema } from '../src/sim/scene-schema.js';
import { SceneSimulator } from '../src/sim/scene-simulator.js';
import { benchmarkBatches } from './batches.js';
import { benchmarkBridge } from './bridge.js';
import { benchmarkColor } from './color.js';
import { benchmarkDatasets } from './datasets.js';
import { benchmarkDenoise } from './denoise.js';
import { benchmarkDepthNoise } from './depth-noise.js';
import { benchmarkLidar, benchmarkLoading } from './geometry.js';
import { runCommand } from './command.js';
import { benchmarkPaths } from './paths.js';
import { benchmarkGrowth, benchmarkStart, benchmarkThreads } from './scaling.js';
import { startPeer } from './peer.js';
import { benchmarkRays } from './rays.js';
import { benchmarkResense } from './resense.js';
import { benchmarkSmallFrames } from './small-frames.js';
import { benchmarkSoftLight } from './soft-light.js';
import { reportStages } from './stages.js';
import { milliseconds, race, report, timed, verdict } from './timing.js';

const TARGETS = { matcher: 0.7, frame: 3, demoMegabytes: 600 };
const text = { type: 'string' } as const;
const { values: flags } = parseArgs({
  options: { backend: text, adapter: text, threads: text, pair: text, mesh: text, only: text },
});
const threads = Number(flags.threads ?? 2);
const backend = flags.backend === 'gpu' || flags.adapter ? 'gpu' : 'cpu';
const options = { backend, adapter: flags.adapter, threads } as const;

async function benchmarkStereo(leftFile: string, rightFile: string): Promise<void> {
  const { width, height, left, right } = await readStereoPair(leftFile, rightFile);
  const matchers = [];
  for (const preset of ['d435', 'simsense']) matchers.push(await createMatcher({ ...options, preset, width, height }));
  const device = await openDevice(options);
  const scene = sceneSchema().parse(await loadScene('assets/scenes/tabletop.yaml'));
  const sim = await SceneSimulator.create(scene, device, fileAssets(console.warn), { seed: 0 });
  const frame = (): Promise<unknown> => {
    sim.step();
    return sim.sensor('front').capture(['depth']);
  };
  const peer = await startPeer('cv2', ['bench/opencv_sgbm.py', leftFile, rightFile, `${threads}`]);
  const isSlow = device.description.includes('in software');
  const jobs = [
    ...matchers.map((matcher) => timed(() => matcher.match(left, right))),
    timed(frame),
    ...(peer ? [peer.time] : []),
  ];
  const [d435, simsense, whole, opencv] = await race(jobs, isSlow ? 3 : 31, isSlow ? 1 : 5);
  peer?.stop();

  const against = (time: number, target?: number): string => {
    if (!peer) return '';
    return `${(time / opencv).toFixed(2)} of OpenCV's${target && backend === 'cpu' ? `; ${verdict(time / opencv, target)}` : ''}`;
  };
  console.log(`\nA ${width}x${height} pair with 128 disparities, on ${device.description}`);
  report(
    peer?.name ?? 'OpenCV',
    peer ? milliseconds(opencv) : 'not measured',
    peer ? `${threads} threads` : 'it needs Python 3',
  );
  report('d435 matcher', milliseconds(d435), against(d435, TARGETS.matcher));
  report('simsense matcher', milliseconds(simsense), `${(1000 / simsense).toFixed(1)} a second`);
  report('depth frame of the demo scene', milliseconds(whole), against(whole, TARGETS.frame));
  await reportStages(device, frame, isSlow ? 1 : 9);
  for (const owner of [sim, ...matchers]) await owner.dispose();
}

async function benchmarkDemo(folder: string): Promise<void> {
  const { megabytes } = runCommand('demo', '--out', folder, '--backend', 'cpu', '--threads', threads, '--quiet');
  report("the demo's peak memory, on the cpu", `${megabytes.toFixed(0)} MB`, verdict(megabytes, TARGETS.demoMegabytes));
  const demoImage = (channel: string): string => join(folder, 'front', channel, '000000.png');
  if (flags.pair) await benchmarkStereo(join(flags.pair, 'left.png'), join(flags.pair, 'right.png'));
  else await benchmarkStereo(demoImage('irLeft'), demoImage('irRight'));
}

const PARTS: Record<string, (folder: string) => Promise<void>> = {
  stereo: benchmarkDemo,
  resense: (folder) => benchmarkResense(folder, options),
  rays: (folder) => benchmarkRays(folder, flags.mesh),
  paths: (folder) => benchmarkPaths(folder, options),
  denoise: (folder) => benchmarkDenoise(folder, options),
  soft: (folder) => benchmarkSoftLight(folder, options),
  threads: benchmarkThreads,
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
