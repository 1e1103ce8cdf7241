/** Any channel of any sensor as a picture, with the values behind it. */
import type { Image } from '../core/image.js';
import { srgbFromLinear } from '../core/image.js';
import type { Tensor } from '../core/tensor.js';
import { imageOf } from '../formats/frames/channel-file.js';
import { gaugePanel, intensityPanel, planPanel, scanImage } from '../pictures/beam-panels.js';
import { vectorPanel } from '../pictures/imu-panels.js';
import * as pictures from '../pictures/panels.js';
import { CHANNELS, type Channel } from '../sensors/common/channels.js';
import type { MountedSensor } from '../sim/mounted-sensor.js';
import { ERROR_PANEL, type LabelBox, type PanelView } from './messages.js';

export type Tensors = Readonly<Record<string, Tensor>>;
type Floats = Tensor<Float32Array>;

const MASK_OPACITY = 0.4;

const hasCamera = ({ info }: MountedSensor): boolean => Object.keys(info.cameras).length > 0;

export const cameraOf = ({ info }: MountedSensor, channel: string): string | undefined =>
  Object.entries(info.cameras).find(([, { channels }]) => channels.includes(channel as Channel))?.[0];

/** A list has no picture, but for a lidar's points. */
export function panelNamesOf(sensor: MountedSensor): string[] {
  const { layouts } = sensor.model;
  const names = sensor.channels.filter(
    (name) => name === 'points' || (!layouts[name].isList && layouts[name].shape.length > 0),
  );
  const canCompare = layouts.depthTruth && `${layouts.depth.shape}` === `${layouts.depthTruth.shape}`;
  return canCompare ? [...names, ERROR_PANEL] : names;
}

export const channelsBehind = (panel: string): string[] => (panel === ERROR_PANEL ? ['depth', 'depthTruth'] : [panel]);

function beamPanel({ info }: MountedSensor, channel: string, tensor: Tensor): PanelView {
  if (channel === 'points') return planPanel(channel, tensor.data as Float32Array);
  if (tensor.data.length === 1 && channel === 'range') return gaugePanel(tensor.data[0], info);
  const [rows, ...rest] = tensor.ndim === 1 ? [1, ...tensor.shape] : tensor.shape;
  const values = scanImage(
    { data: tensor.data, shape: [rows, rest.reduce((a, b) => a * b)] } as unknown as Floats,
    info,
  );
  if (/intensity/i.test(channel)) return { ...intensityPanel(values), values };
  return {
    ...pictures.measurementPanel(channel, values, pictures.scaleFor(values.data, /range/i.test(channel) ? 'm' : '')),
    values,
  };
}

function imagePanel(channel: string, frame: Tensors): PanelView {
  const [tensor, { unit }] = [frame[channel], CHANNELS[channel as Channel]];
  const image = imageOf(tensor as Floats);
  if (channel === 'rgb') return pictures.photoPanel(channel, imageOf(tensor as Tensor<Uint8Array>));
  if (channel === 'radiance')
    return pictures.photoPanel(channel, {
      ...image,
      data: Uint8Array.from(image.data, (value) => 255 * srgbFromLinear(Math.min(value, 1))),
    });
  if (unit === 'grey level') return pictures.infraredPanel(channel, imageOf(tensor as Tensor<Uint8Array>));
  if (unit === 'id') return pictures.idPanel(channel, imageOf(tensor as Tensor<Uint32Array>));
  if (channel === 'normal') return pictures.normalPanel(channel, image);
  if (channel.startsWith('flow')) return pictures.flowPanel(channel, image);
  const data = channel === 'points' ? image.data.filter((_, at) => at % 3 === 2) : image.data;
  // Sensed and true depth share a scale, so that they can be compared.
  const reference = channel.startsWith('depth') ? ((frame.depthTruth as Floats | undefined)?.data ?? data) : data;
  return pictures.measurementPanel(channel, { ...image, data }, pictures.scaleFor(reference, unit));
}

export function panelOf(sensor: MountedSensor, name: string, frame: Tensors): PanelView {
  if (name === ERROR_PANEL) {
    const [sensed, truth] = channelsBehind(name).map((channel) => imageOf(frame[channel] as Floats));
    const panel = pictures.differencePanel(name, [sensed, truth], { factor: 1000, unit: 'mm' });
    return { ...panel, camera: cameraOf(sensor, 'depth'), unit: 'mm' };
  }
  const unit = CHANNELS[name as Channel]?.unit;
  if (sensor.info.imu) return vectorPanel(name, frame[name].data, unit);
  if (!hasCamera(sensor))
    return {
      ...beamPanel(sensor, name, frame[name]),
      title: name,
      camera: name === 'points' ? undefined : 'scan',
      unit,
    };
  return { ...imagePanel(name, frame), camera: cameraOf(sensor, name), values: imageOf(frame[name]), unit };
}

/** Around each instance, but for those that span the image, such as a floor. */
export function boxesAround({ width, height, data }: Image<Uint32Array>, nameOf: (id: number) => string): LabelBox[] {
  const extents = new Map<number, number[]>();
  data.forEach((id, pixel) => {
    const [x, y] = [pixel % width, Math.floor(pixel / width)];
    const extent = extents.get(id) ?? (extents.set(id, [x, y, x, y]).get(id) as number[]);
    [extent[0], extent[2], extent[3]] = [Math.min(extent[0], x), Math.max(extent[2], x), y];
  });
  return [...extents]
    .map(([instanceId, [left, top, right, bottom]]) => ({
      instanceId,
      label: nameOf(instanceId),
      box: [left, top, right - left + 1, bottom - top + 1],
    }))
    .filter(({ instanceId, box }) => instanceId > 0 && box[2] < width && box[3] < height);
}

/** Tints the pixels of the boxed instances. A picture with a colour scale keeps its colours. */
export function withLabels(panel: PanelView, ids: Uint32Array, boxes: readonly LabelBox[]): PanelView {
  if (panel.scale || panel.unit === 'id') return { ...panel, boxes };
  const [colors, data] = [
    new Map(boxes.map(({ instanceId }) => [instanceId, pictures.idColor(instanceId)])),
    panel.image.data.slice(),
  ];
  ids.forEach((id, pixel) =>
    colors
      .get(id)
      ?.forEach((level, channel) => (data[4 * pixel + channel] += MASK_OPACITY * (level - data[4 * pixel + channel]))),
  );
  return { ...panel, image: { ...panel.image, data }, boxes };
}
