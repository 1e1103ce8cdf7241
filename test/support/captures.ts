import { mkdirSync, writeFileSync } from 'node:fs';
import { encodePng } from '../../src/formats/image/image-codec.js';
import { captureOnce, smallD435, wall } from './scenes.js';
import { CPU } from './tools.js';

/** Captures from a "device" that is a D435 with another baseline, black level and matcher. */
export async function recordCaptures(path, count) {
  const device = smallD435({
    intrinsics: { width: 320, height: 128, fx: 427 },
    baseline: 0.06,
    imager: { blackLevel: 30 },
    matcher: { subpixel: { bias: 0.06 }, edgeJump: 1, smoothing: { radius: 2 } },
  });
  for (let index = 0; index < count; index++) {
    const box = {
      name: 'box',
      shape: { type: 'box', size: [0.1, 0.08, 0.08] },
      pose: { position: [0.7 + 0.1 * index, -0.08, 0], rpyDeg: [20 * index, 0, 30] },
    };
    const scene = {
      actors: [wall(1.3, 'matte', { pose: { position: [1.3, 0, 0], rpyDeg: [0, -85, 8] } }), box],
      sensors: [device],
    };
    const frame = await captureOnce(scene, ['irLeft', 'irRight', 'depth', 'depthTruth'], { ...CPU, seed: index });
    const millimetres = ({ data }) => Uint16Array.from(data, (metres) => Math.round(metres * 1000));
    const images = {
      left: frame.irLeft.data,
      right: frame.irRight.data,
      depth: millimetres(frame.depth),
      depth_gt: millimetres(frame.depthTruth),
    };
    mkdirSync(path('captures', `${index}`), { recursive: true });
    writeFileSync(
      path('captures', `${index}`, 'capture.json'),
      JSON.stringify({ model: 'D435i', fx: 427, baseline: 0.06 }),
    );
    for (const [name, data] of Object.entries(images))
      writeFileSync(path('captures', `${index}`, `${name}.png`), await encodePng({ width: 320, height: 128, data }));
  }
}
