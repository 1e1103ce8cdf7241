import sharp from 'sharp';
import { createSimulator, loadScene, type Scene, type SimulatorOptions } from '../src/index.js';
import { TABLETOP } from './released.js';
import { milliseconds, race, report, timed } from './timing.js';

const SIZE = { width: 1920, height: 1080 };

/** What a D435's colour processing adds to a full HD frame, beside libjpeg's round trip of that frame. */
export async function benchmarkColor(options: SimulatorOptions): Promise<void> {
  const scene = await loadScene(TABLETOP);
  const [front] = scene.sensors ?? [];
  const variants = [
    ['unprocessed', {}],
    ['processed, without motion blur', { processing: true, exposureTime: 0 }],
    ['the same, as a JPEG', { processing: true, exposureTime: 0, jpegQuality: 90 }],
    ['processed, with motion blur', { processing: true, gainAbove: null }],
  ] as const;
  const sensors = variants.map(([, color], at) => ({ ...front, name: `${at}`, color: { intrinsics: SIZE, ...color } }));
  const sim = await createSimulator({ ...scene, sensors } as Scene, options);
  const { rgb } = await sim.sensors[1].capture(['rgb']);
  const viaLibjpeg = async (): Promise<unknown> => {
    const file = await sharp(rgb.data, { raw: { ...SIZE, channels: 3 } })
      .jpeg({ quality: 90 })
      .toBuffer();
    return sharp(file).raw().toBuffer();
  };
  const jobs = sim.sensors.map((sensor) => timed(() => sensor.capture(['rgb'], { into: { rgb } })));
  const times = await race([...jobs, timed(viaLibjpeg)], 5, 2);
  await sim.dispose();

  console.log(`\nA D435's colour at ${SIZE.width}x${SIZE.height}, moving at 0.1 m/s`);
  [...variants.map(([name]) => name), 'libjpeg, there and back'].forEach((name, at) =>
    report(name, milliseconds(times[at]), at > 0 ? `${(times[at] / times[0]).toFixed(2)} of the unprocessed` : ''),
  );
}
