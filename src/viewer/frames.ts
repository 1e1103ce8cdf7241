/** Renders what the page shows of the sensors, and what it downloads. */
import { zipSync } from 'fflate';
import { affineOf, applyToAll } from '../core/affine.js';
import { pointAtDepth } from '../core/lens.js';
import type { Pose } from '../core/pose.js';
import type { Tensor } from '../core/tensor.js';
import { encodeChannel, encodingFor, imageOf } from '../formats/frames/channel-file.js';
import { encodeNpy } from '../formats/image/npy.js';
import { colorFinder, scaleFor } from '../pictures/panels.js';
import { CHANNELS, type Channel } from '../sensors/common/channels.js';
import { measure, placedCameras } from '../sim/measurement.js';
import type { MountedSensor } from '../sim/mounted-sensor.js';
import {
  boxesAround,
  cameraOf,
  channelsBehind,
  panelNamesOf,
  panelOf,
  withLabels,
  type Tensors,
} from './channel-panels.js';
import type { FrameRequest, FrameView, PanelView } from './messages.js';
import type { Source } from './source.js';

/** More would slow a page that draws in software. */
const MOST_POINTS = 110_000;
const STAGES: [name: string, kernels: RegExp][] = [
  ['Trace and shade', /^(shade|tofReturn|echo|castRays)/],
  ['Imager', /^(autoExposure|expose|encodeSrgb|takeSide|quantizeBlocks|assignCells|fastestFlow|smear)|Color$/],
  ['Ideal channels', /^(gbuffer|flow)/],
  ['Depth and points', /^(triangulate|unproject|tofDecode)|[sS]plat/],
  ['Match and filter', /./],
];

/** A recording's simulator is a batch of one. */
const UNBATCHED = { envs: 0 };

/** A stereo camera's `points` cover only what its colour camera sees, so cameras' clouds come from their depth. */
const cloudChannelOf = (sensor: MountedSensor): string | undefined =>
  ['depth', 'points'].find((channel) => sensor.channels.includes(channel));

function pointsOf(sensor: MountedSensor, frame: Tensors): Float32Array {
  const camera = sensor.info.cameras[cameraOf(sensor, 'depth') ?? ''];
  if (!camera) {
    const stride = Math.ceil(frame.points.shape[0] / MOST_POINTS);
    return (frame.points.data as Float32Array).filter((_, at) => Math.floor(at / 3) % stride === 0);
  }
  const { width, height, data } = imageOf(frame.depth);
  const [stride, points] = [Math.ceil(Math.sqrt(data.length / MOST_POINTS)), [] as number[]];
  for (let v = 0; v < height; v += stride)
    for (let u = 0; u < width; u += stride)
      if (data[v * width + u] > 0) points.push(...(pointAtDepth(camera, u, v, data[v * width + u]) ?? []));
  return applyToAll(affineOf(camera.opticalPose), Float32Array.from(points));
}

/** Coloured by distance from the sensor. */
function cloudOf(sensor: MountedSensor, frame: Tensors, pose: Pose): FrameView['clouds'][number] {
  const points = pointsOf(sensor, frame);
  const ranges = new Float32Array(points.length / 3).map((_, at) =>
    Math.sqrt(points[3 * at] ** 2 + points[3 * at + 1] ** 2 + points[3 * at + 2] ** 2),
  );
  const [colorOf, colors] = [colorFinder(scaleFor(ranges, 'm')), new Uint8Array(points.length)];
  ranges.forEach((range, at) => colors.set(colorOf(range), 3 * at));
  return { sensor: sensor.name, positions: applyToAll(affineOf(pose), points), colors };
}

/** Queues all captures at once, so that the frame shows one moment. */
export async function renderFrame(source: Source, request: FrameRequest): Promise<Omit<FrameView, 'sceneVersion'>> {
  const { sim } = source;
  const shown = sim.sensors.find(({ name }) => name === request.sensor);
  const names = request.panels.filter((name) => shown && panelNamesOf(shown).includes(name));
  const labelled = request.labels && shown ? cameraOf(shown, 'instance') : undefined;
  const hasCloud = (sensor: MountedSensor): boolean =>
    request.clouds.includes(sensor.name) && cloudChannelOf(sensor) !== undefined;
  const channelsOf = (sensor: MountedSensor): string[] => [
    ...(sensor === shown ? [...names.flatMap(channelsBehind), ...(labelled ? ['instance'] : [])] : []),
    ...(hasCloud(sensor) ? [cloudChannelOf(sensor) as string] : []),
  ];
  const [stored, actorNames] = [
    shown && source.boxes?.(shown.name),
    new Map(sim.actors.map(({ instanceId, name }) => [instanceId, name])),
  ];
  const [start, timings] = [performance.now(), (sim.engine.device.timings = new Map<string, number>())];
  const busy = sim.sensors.filter((sensor) => channelsOf(sensor).length > 0);
  const measured = await Promise.all(
    busy.map((sensor) => measure(sensor, [...new Set(channelsOf(sensor))], UNBATCHED)),
  );

  const frames = measured.map(({ frame }) => frame as unknown as Tensors);
  const panels = shown && names.length > 0 ? labelledPanels(shown, frames[busy.indexOf(shown)]) : [];
  const clouds = busy.flatMap((sensor, index) =>
    hasCloud(sensor) ? cloudOf(sensor, frames[index], measured[index].pose) : [],
  );
  const stages = new Map(STAGES.map(([name]) => [name, 0]));
  for (const [kernel, milliseconds] of timings) {
    const [stage] = STAGES.filter(([, kernels]) => kernels.test(kernel))[0];
    stages.set(stage, (stages.get(stage) ?? 0) + milliseconds);
  }
  stages.set(
    'Pictures and the rest',
    performance.now() - start - [...timings.values()].reduce((sum, time) => sum + time, 0),
  );
  return { sensor: shown?.name, panels, clouds, stages: [...stages].filter(([, milliseconds]) => milliseconds > 0) };

  function labelledPanels(sensor: MountedSensor, frame: Tensors): PanelView[] {
    const plain = names.map((name) => panelOf(sensor, name, frame));
    if (!labelled) return plain;
    const ids = imageOf(frame.instance as Tensor<Uint32Array>);
    const boxes = stored ?? boxesAround(ids, (id) => actorNames.get(id) ?? '');
    return plain.map((panel) => (panel.camera === labelled ? withLabels(panel, ids.data, boxes) : panel));
  }
}

/** A zip file with every channel as NPY and in its usual format, and the sensor's pose and lenses. */
export async function downloadOf(sensor: MountedSensor, warn: (message: string) => void): Promise<Uint8Array> {
  const measured = await measure(sensor, sensor.channels, UNBATCHED);
  const { frame, channels, info, pose, name, type } = measured;
  const cameras = placedCameras(measured);
  const meta = {
    version: 1,
    name,
    type,
    time: frame.timestamp,
    worldFromSensor: pose.toMatrix(),
    ...info,
    cameras,
  };
  const files: Record<string, Uint8Array> = {
    'meta.json': new TextEncoder().encode(JSON.stringify(meta, undefined, 1)),
  };
  for (const channel of channels as Channel[]) {
    const tensor = frame[channel] as Tensor;
    files[`${channel}.npy`] = encodeNpy(tensor);
    const encoding = channel in CHANNELS ? encodingFor(channel, 'png', Object.keys(cameras).length > 0) : undefined;
    if (encoding)
      files[`${channel}.${encoding.extension}`] ??= await encodeChannel(channel, tensor, encoding, { frame, warn });
  }
  return zipSync(files, { level: 1 });
}
