/** Draws docs/pictures from the example scenes, with the panels of `depthcast render`'s preview. */
import { mkdir } from 'node:fs/promises';
import sharp from 'sharp';
import { createSimulator, loadScene, type Channel, type Sensor } from '../src/index.js';
import { previewPanels } from '../src/pictures/preview.js';
import { drawSheet } from '../src/pictures/sheet.js';

const SENSED: Channel[] = ['ir', 'depth', 'depthTruth'];

async function draw(name: string, sensor: Sensor, channels: Channel[], leftOut?: string): Promise<void> {
  const panels = previewPanels(await sensor.capture(channels), sensor.info).filter(({ title }) => title !== leftOut);
  const sheet = await drawSheet(sensor.type, panels);
  await sharp(sheet)
    .resize({ width: 1500, withoutEnlargement: true })
    .webp({ quality: 70 })
    .toFile(`docs/pictures/${name}.webp`);
}

await mkdir('docs/pictures', { recursive: true });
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
