/** The matcher and whole frames, beside OpenCV's semi-global matcher and the last release. */
import { join } from 'node:path';
import { openSimulator } from '../src/api/create-simulator.js';
import type { DeviceOptions } from '../src/compute/open-device.js';
import { readStereoPair } from '../src/formats/image/stereo-pair.js';
import { createMatcher, createSimulator, loadScene, type Scene, type Simulator } from '../src/index.js';
import { runCommand } from './command.js';
import { startPeer } from './peer.js';
import { RELEASE, releasedLibrary, TABLETOP, type Library } from './released.js';
import { reportStages } from './stages.js';
import { milliseconds, race, report, timed, verdict, type Timed } from './timing.js';

type Options = DeviceOptions & { threads: number };
type Pair = Awaited<ReturnType<typeof readStereoPair>>;

const DEMO_MEGABYTES = 600;
/** In the order of `jobsOf`. The targets are times over OpenCV's, and rates over the release's. */
const JOBS = [
  { name: 'd435 matcher', ofOpenCv: 0.45, speedUp: 1.4 },
  { name: 'simsense matcher' },
  { name: 'D435 depth frame', ofOpenCv: 1.6, speedUp: 1.6 },
  { name: '  with rgb and depthAligned', ofOpenCv: 2.4 },
  { name: 'Azure Kinect frame, with multipath', ofOpenCv: 4 },
];

function frameOf(sim: Simulator, channels: readonly string[]): () => Promise<unknown> {
  return () => {
    // The rig would otherwise leave the table, and the later frames would be cheaper.
    if (sim.time > 1) sim.reset();
    sim.step();
    return sim.sensors[0].capture(channels);
  };
}

async function jobsOf(
  library: Library,
  { width, height, left, right }: Pair,
  scene: Scene,
  options: Options,
): Promise<{ jobs: Timed[]; dispose(): Promise<unknown> }> {
  const matchers = await Promise.all(
    ['d435', 'simsense'].map((preset) => library.createMatcher({ ...options, preset, width, height })),
  );
  const kinect = { ...scene.sensors?.[0], type: 'tof', preset: 'azure-kinect-nfov' };
  const sims = await Promise.all(
    [scene, scene, { ...scene, sensors: [kinect] } as Scene].map((each) => library.createSimulator(each, options)),
  );
  const channels = [['depth'], ['depth', 'rgb', 'depthAligned'], ['depth']];
  return {
    jobs: [
      ...matchers.map((matcher) => timed(() => matcher.match(left, right))),
      ...sims.map((sim, at) => timed(frameOf(sim, channels[at]))),
    ],
    dispose: () => Promise.all([...matchers, ...sims].map((owner) => owner.dispose())),
  };
}

function pairFiles(folder: string, threads: number, pairFolder?: string): string[] {
  if (pairFolder) return ['left.png', 'right.png'].map((name) => join(pairFolder, name));
  runCommand('render', TABLETOP, '--out', folder, '--backend', 'cpu', '--threads', threads, '--quiet');
  return ['irLeft', 'irRight'].map((channel) => join(folder, 'front', channel, '000000.png'));
}

export async function benchmarkStereo(folder: string, options: Options, pairFolder?: string): Promise<void> {
  const { threads } = options;
  const demo = runCommand('demo', '--out', join(folder, 'demo'), '--backend', 'cpu', '--threads', threads, '--quiet');
  report("the demo's peak memory", `${demo.megabytes.toFixed(0)} MB`, verdict(demo.megabytes, DEMO_MEGABYTES));

  const [leftFile, rightFile] = pairFiles(folder, threads, pairFolder);
  const pair = await readStereoPair(leftFile, rightFile);
  const scene = await loadScene(TABLETOP);
  const staged = await openSimulator(scene, options);
  const { device } = staged.engine;
  const isCpu = device.backend === 'cpu';
  const isSlow = device.description.includes('in software');

  const ours = await jobsOf({ createMatcher, createSimulator }, pair, scene, options);
  const library = isCpu ? await releasedLibrary() : undefined;
  const released = library && (await jobsOf(library, pair, scene, options));
  const peer = await startPeer('cv2', ['bench/opencv_sgbm.py', leftFile, rightFile, `${threads}`]);
  const all = [...ours.jobs, ...(released?.jobs ?? []), ...(peer ? [peer.time] : [])];
  const times = await race(all, isSlow ? 3 : 31, isSlow ? 1 : 5);
  const opencv = times[times.length - 1];
  peer?.stop();

  console.log(`\nA ${pair.width}x${pair.height} pair, and frames of the tabletop, on ${device.description}`);
  if (peer) report(peer.name, milliseconds(opencv), `${threads} threads`);
  else report('OpenCV', 'not measured', 'it needs Python 3');
  JOBS.forEach(({ name, ofOpenCv, speedUp }, at) => {
    const [share, faster] = [times[at] / opencv, times[JOBS.length + at] / times[at]];
    const notes = [
      peer && `${share.toFixed(2)} of OpenCV's`,
      peer && isCpu && ofOpenCv && verdict(share, ofOpenCv),
      released && `${faster.toFixed(2)} times as fast as ${RELEASE.name}`,
      released && speedUp && `target ${speedUp}: ${faster >= speedUp ? 'met' : 'MISSED'}`,
    ];
    report(name, milliseconds(times[at]), notes.filter(Boolean).join('; '));
  });
  await Promise.all([ours.dispose(), released?.dispose()]);

  const frame = frameOf(staged, ['depth']);
  for (let warmUp = 0; warmUp < (isSlow ? 1 : 5); warmUp++) await frame();
  await reportStages(device, frame, isSlow ? 1 : 9);
  await staged.dispose();
}
