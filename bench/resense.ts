/** `resense` against OpenCV's matcher alone, and its memory. */
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Image } from '../src/core/image.js';
import { imageOf } from '../src/formats/frames/channel-file.js';
import { encodePng } from '../src/formats/image/image-codec.js';
import { encodeNpy } from '../src/formats/image/npy.js';
import { createResenser, createSimulator, loadScene, resense, Tensor, type SimulatorOptions } from '../src/index.js';
import { runCommand } from './command.js';
import { startPeer } from './peer.js';
import { TABLETOP } from './released.js';
import { milliseconds, race, report, timed, verdict } from './timing.js';

const TARGETS = { ofOpenCv: 4, megabytes: 300 };
const BATCH = 8;

type Options = Pick<SimulatorOptions, 'backend' | 'adapter'> & { threads: number };

/** The demo's view by a D435, and by a clean camera in its place at three sizes. */
async function renderInputs(
  folder: string,
  options: Options,
): Promise<{ pair: string[]; color: Image; depths: Tensor<Float32Array>[] }> {
  const sim = await createSimulator(await loadScene(TABLETOP), options);
  const front = sim.sensor('front');
  const images = await front.capture(['irLeft', 'irRight']);
  const pair = ['left.png', 'right.png'].map((name) => join(folder, name));
  for (const [side, image] of [images.irLeft, images.irRight].entries())
    await writeFile(pair[side], await encodePng(imageOf(image)));
  const frames = [];
  for (const [width, height] of [
    [848, 480],
    [1280, 720],
    [128, 128],
  ]) {
    const intrinsics = { width, height, fovDeg: 89.6 };
    const camera = await sim.addSensor({ name: `${width}`, type: 'camera', intrinsics, pose: front.getWorldPose() });
    frames.push(await camera.capture(['depth', 'rgb']));
  }
  await sim.dispose();
  return { pair, color: imageOf(frames[0].rgb), depths: frames.map(({ depth }) => depth) };
}

export async function benchmarkResense(folder: string, options: Options): Promise<void> {
  const {
    pair,
    color,
    depths: [usual, large, small],
  } = await renderInputs(folder, options);
  const settings = { ...options, preset: 'd435', intrinsics: { fovDeg: 89.6 } };
  const batch = Tensor.zeros('float32', [BATCH, ...small.shape]);
  for (let index = 0; index < BATCH; index++) batch.data.set(small.data, index * small.data.length);
  const resenser = await createResenser(settings);
  const peer = await startPeer('cv2', ['bench/opencv_sgbm.py', ...pair, `${options.threads}`]);
  const jobs = [
    timed(() => resense(usual, settings)),
    timed(() => resenser.sense(usual)),
    timed(() => resenser.sense(usual, { color })),
    ...(peer ? [peer.time] : []),
  ];
  const [plain, reused, colored, opencv] = await race(jobs, 15, 3);
  peer?.stop();
  const [batched] = await race([timed(() => resenser.sense(batch))], 3, 1);
  await resenser.dispose();

  const against = (time: number): string =>
    peer ? `${(time / opencv).toFixed(2)} of OpenCV's; ${verdict(time / opencv, TARGETS.ofOpenCv)}` : '';
  console.log(`\nResense at 848x480, on ${resenser.description}`);
  report(peer?.name ?? 'OpenCV', peer ? milliseconds(opencv) : 'not measured');
  report('resense()', milliseconds(plain), against(plain));
  report('a resenser', milliseconds(reused), against(reused));
  report('a resenser, with colour', milliseconds(colored), against(colored));
  report(
    'each of a batch of 128x128',
    milliseconds(batched / BATCH),
    peer ? `${(batched / BATCH / opencv).toFixed(2)} of OpenCV's` : '',
  );

  const file = join(folder, 'large.npy');
  await writeFile(file, encodeNpy(large));
  const flags = [
    '--fov-deg',
    89.6,
    '--out',
    join(folder, 'sensed.npy'),
    '--backend',
    'cpu',
    '--threads',
    options.threads,
  ];
  const { megabytes } = runCommand('resense', file, ...flags, '--quiet');
  report('peak memory at 1280x720, on the cpu', `${megabytes.toFixed(0)} MB`, verdict(megabytes, TARGETS.megabytes));
}
