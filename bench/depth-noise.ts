import { join, resolve } from 'node:path';
import { runCommand } from './command.js';
import { startPeer } from './peer.js';
import { TABLETOP } from './released.js';
import { milliseconds, race, report } from './timing.js';

const IMAGES = 20;

/** The PyTorch module on the processor, against one OpenCV match of a full-size pair. */
export async function benchmarkDepthNoise(folder: string, threads: number): Promise<void> {
  const out = join(folder, 'depth-noise');
  const channels = ['irLeft', 'irRight', 'depthTruth'];
  runCommand('render', TABLETOP, '--out', out, '--channels', channels.join(), '--quiet');
  const [left, right, truth] = channels.map((channel) => join(out, 'front', channel, '000000.png'));
  const opencv = await startPeer('cv2', ['bench/opencv_sgbm.py', left, right, `${threads}`]);
  const noise = await startPeer('cv2', ['bench/depth_noise.py', truth, `${IMAGES}`, `${threads}`], {
    PYTHONPATH: resolve('python/src'),
  });
  console.log(`\nDepthNoise on ${IMAGES} images of 160x90, on ${threads} threads`);
  if (opencv && noise) {
    const [match, batch] = await race([opencv.time, noise.time], 31, 5);
    const rate = (IMAGES * match) / batch;
    report(opencv.name, milliseconds(match), 'one 848x480 pair');
    report(noise.name, milliseconds(batch));
    report('images in the time of one match', rate.toFixed(0), `target 20 or more: ${rate >= 20 ? 'met' : 'MISSED'}`);
  } else report('DepthNoise', 'not measured', 'it needs Python 3 with PyTorch');
  for (const peer of [opencv, noise]) peer?.stop();
}
