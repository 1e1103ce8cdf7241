/** Draws docs/pictures from the example scenes, with the panels of `depthcast render`'s preview. */
import { mkdir } from 'node:fs/promises';
import sharp from 'sharp';
import { createSimulator, loadScene, type Channel, type Sensor } from '../src/index.js';
import type { Panel } from '../src/pictures/panels.js';
import { previewPanels } from '../src/pictures/preview.js';
import { drawSheet } from '../src/pictures/sheet.js';

const SENSED: Channel[] = ['ir', 'depth', 'depthTruth'];

async function save(name: string, heading: string, panels: Panel[], quality = 70): Promise<void> {
  const sheet = await drawSheet(heading, panels);
  await sharp(sheet)
    .resize({ width: 1500, withoutEnlargement: true })
    .webp({ quality })
    .toFile(`docs/pictures/${name}.webp`);
}

async function draw(name: string, sensor: Sensor, channels: Channel[], leftOut?: string): Promise<void> {
  const panels = previewPanels(await sensor.capture(channels), sensor.info).filter(({ title }) => title !== leftOut);
  await save(name, sensor.type, panels);
}

/** The middle of a D435's colour image, since its grain is lost in a whole one. */
async function drawProcessing(): Promise<void> {
  const scene = await loadScene('assets/scenes/tabletop.yaml');
  const { mount, pose } = scene.sensors?.[0] ?? {};
  const intrinsics = { width: 320, height: 240, fx: 605 };
  const variants = [
    ['Unprocessed', {}],
    ['processing: true', { processing: true }],
    ['At high gain, with a long exposure', { processing: true, gainAbove: 0.1, exposureTime: 0.08 }],
  ] as const;
  const sim = await createSimulator({ ...scene, render: { samples: 4 }, sensors: [] }, { backend: 'cpu' });
  const panels: Panel[] = [];
  for (const [title, color] of variants) {
    const eye = await sim.addSensor({
      name: `${panels.length}`,
      type: 'stereo',
      mount,
      pose,
      color: { intrinsics, ...color },
    });
    panels.push({ ...previewPanels(await eye.capture(['rgb']), eye.info)[0], title });
  }
  await sim.dispose();
  await save('color', "A D435's colour", panels, 85);
}

async function drawQualities(): Promise<void> {
  const scene = await loadScene('assets/scenes/tabletop.yaml');
  const { mount, pose } = scene.sensors?.[0] ?? {};
  const soft = { ambientOcclusion: true, softShadows: true, imageBasedLighting: true };
  const variants = [
    ['fast', { samples: 4 }],
    ['fast, with soft light', { samples: 4, ...soft }],
    ['path, 8 samples, denoised', { quality: 'path', samples: 8, denoise: true }],
  ] as const;
  const sim = await createSimulator({ ...scene, render: {}, sensors: [] }, { backend: 'cpu' });
  const intrinsics = { width: 640, height: 400, fx: 620 };
  const panels: Panel[] = [];
  for (const [title, render] of variants) {
    const eye = await sim.addSensor({ name: `${panels.length}`, type: 'camera', mount, pose, intrinsics, render });
    panels.push({ ...previewPanels(await eye.capture(['rgb']), eye.info)[0], title });
  }
  await sim.dispose();
  await save('rendering', 'Rendering quality', panels, 85);
}

await mkdir('docs/pictures', { recursive: true });
await drawProcessing();
await drawQualities();
const room = await createSimulator(await loadScene('assets/scenes/room.yaml'), { backend: 'cpu' });
await draw('camera', room.sensor('camera'), ['rgb', 'depth', 'flow']);
await draw('stereo', room.sensor('stereo'), ['irLeft', 'depth', 'depthTruth'], 'True depth');
await draw('tof', room.sensor('tof'), SENSED, 'True depth');
await draw('structured-light', room.sensor('structured-light'), SENSED, 'True depth');
await draw('lidar', room.sensor('lidar'), ['range', 'intensity', 'points']);
await draw('distance', room.sensor('distance'), ['range']);
await room.dispose();

const robots = await createSimulator(await loadScene('assets/scenes/robots.yaml'), { backend: 'cpu' });
robots.settle();
await draw('robots', robots.sensor('overview'), ['rgb', 'normal', 'instance']);
await robots.dispose();
