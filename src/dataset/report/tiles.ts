/** Small pictures of one sensor's frame. Every sample pays for them, so they read only the pixels that they show. */
import { channelsOf, type Image } from '../../core/image.js';
import type { Tensor } from '../../core/tensor.js';
import { clamp } from '../../core/vector.js';
import { imageOf } from '../../formats/frames/channel-file.js';
import { scanImage } from '../../pictures/beam-panels.js';
import { colorFinder, infraredPanel, percentile, scaleFor } from '../../pictures/panels.js';
import type { SampleView } from '../sample.js';
import { depthOf, inLabelledCamera } from './figures.js';

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** A view from above, with x to the right and y up: the pixel of the sensor, and how many pixels a metre has. */
export interface Plan {
  readonly x: number;
  readonly y: number;
  readonly scale: number;
}

export interface Tile {
  readonly title: string;
  /** Of three or four channels. */
  readonly image: Image;
  /** If labels can be drawn on it: the labelled object at each pixel, or 0. */
  readonly ids?: Uint32Array;
  readonly plan?: Plan;
}

const PLAN_ASPECT = 0.6;
/** A plan spans all points but this share on each side, so that a far wall does not shrink the rest. */
const PLAN_TAIL = 0.04;

/** Of each small pixel, the large one under its middle, or under a place that is `shift` small pixels from there. */
function sourcesOf(from: Size, to: Size, shift = 0): Int32Array {
  const along = (side: keyof Size): Int32Array =>
    new Int32Array(to[side]).map((_, at) => ((at + 0.5 + shift) * from[side]) / to[side]);
  const [columns, rows, sources] = [along('width'), along('height'), new Int32Array(to.width * to.height)];
  for (let row = 0, at = 0; row < to.height; row++)
    for (let column = 0; column < to.width; column++) sources[at++] = rows[row] * from.width + columns[column];
  return sources;
}

function picked<Data extends Float32Array | Uint32Array | Uint16Array>(
  image: Image<ArrayLike<number>>,
  size: Size,
  Type: new (length: number) => Data,
): Image<Data> {
  const sources = sourcesOf(image, size);
  const data = new Type(sources.length);
  for (let at = 0; at < data.length; at++) data[at] = image.data[sources[at]];
  return { ...size, data };
}

function pictureOf(tensor: Tensor, size: Size): Image {
  const image = imageOf(tensor);
  if (channelsOf(image) === 1) return infraredPanel('', picked(image, size, Uint16Array)).image;
  const [first, second] = [sourcesOf(image, size, -0.25), sourcesOf(image, size, 0.25)];
  const [rgb, data] = [image.data as Uint8Array, new Uint8Array(3 * first.length)];
  for (let at = 0; at < first.length; at++)
    for (let channel = 0; channel < 3; channel++)
      data[3 * at + channel] = (rgb[3 * first[at] + channel] + rgb[3 * second[at] + channel] + 1) >> 1;
  return { ...size, data };
}

function depthTile(name: string, image: Image<ArrayLike<number>>, size: Size): Tile {
  const metres = picked(image, size, Float32Array).data;
  const scale = scaleFor(metres, 'm');
  const [colorOf, data] = [colorFinder(scale), new Uint8Array(3 * metres.length)];
  let hasAny = false;
  for (let at = 0; at < metres.length; at++) {
    if (!(metres[at] > 0 && metres[at] < Infinity)) continue;
    const color = colorOf(metres[at]);
    for (let channel = 0; channel < 3; channel++) data[3 * at + channel] = color[channel];
    hasAny = true;
  }
  const [low, high] = [scale.low, scale.high].map((value) => Number(value.toPrecision(2)));
  return { title: hasAny ? `${name}, ${low} to ${high} m` : `no ${name}`, image: { ...size, data } };
}

function cameraTiles(view: SampleView, width: number, labelled: ReadonlySet<number>): Tile[] {
  const { rgb, ir, irLeft, instance, range } = view.frame;
  const sizeFor = ({ shape }: Tensor): Size => {
    const isPanorama = shape[1] >= 2 * Math.max(shape[0], width);
    const zoom = ((isPanorama ? 2 : 1) * width) / Math.max(shape[0], shape[1]);
    return { width: Math.ceil(shape[1] * zoom - 1e-6), height: Math.ceil(shape[0] * zoom - 1e-6) };
  };
  const [ownPicture, ownDepth] = [
    inLabelledCamera(view, 'rgb', 'ir', 'irLeft'),
    inLabelledCamera(view, 'depthAligned', 'depth', 'range'),
  ];
  const depth = ownDepth ?? depthOf(view);
  const pictures = [...new Set([ownPicture, rgb ?? ir ?? irLeft])].flatMap((tensor) =>
    tensor ? { title: tensor === rgb ? 'colour' : 'infrared', image: pictureOf(tensor, sizeFor(tensor)) } : [],
  );
  const depths = depth ? [depthTile(depth === range ? 'range' : 'depth', imageOf(depth), sizeFor(depth))] : [];
  if (!view.camera || !instance) return [...pictures, ...depths];
  const size = sizeFor(instance);
  const ids = picked(imageOf(instance), size, Uint32Array).data;
  // Without a picture from their camera, the labels go on the actors in shades of grey.
  const first = (ownPicture && pictures.shift()) ?? {
    title: 'instances',
    image: { ...size, data: new Uint8Array(3 * ids.length).map((_, at) => greyOf(ids[Math.floor(at / 3)])) },
  };
  for (let at = 0, last = 0, kept = 0; at < ids.length; ids[at++] = kept)
    if (ids[at] !== last) [last, kept] = [ids[at], labelled.has(ids[at]) ? ids[at] : 0];
  return [{ ...first, ids }, ...depths, ...pictures];
}

const greyOf = (id: number): number => id && 60 + ((id * 37) % 90);

function planTile(
  points: Float32Array,
  instance: Uint32Array | undefined,
  size: Size,
  labelled: ReadonlySet<number>,
): Tile {
  const count = points.length / 3;
  const some = Math.min(count, 4000);
  const [xs, ys, zs] = [0, 1, 2].map((axis) => {
    const values = new Float32Array(some).map((_, at) => points[3 * Math.floor((at * count) / some) + axis]);
    return [percentile(values, PLAN_TAIL), percentile(values, 1 - PLAN_TAIL)];
  });
  const [low, high] = [Math.min, Math.max].map((end, at) => [end(xs[at], 0), end(ys[at], 0)]);
  for (let point = 0; instance && point < count; point++) {
    if (!labelled.has(instance[point])) continue;
    for (const axis of [0, 1]) {
      low[axis] = Math.min(low[axis], points[3 * point + axis]);
      high[axis] = Math.max(high[axis], points[3 * point + axis]);
    }
  }
  const { width, height } = size;
  const scale = 0.85 * Math.min(width / Math.max(high[0] - low[0], 0.1), height / Math.max(high[1] - low[1], 0.1));
  const plan = { x: (width - scale * (low[0] + high[0])) / 2, y: (height + scale * (low[1] + high[1])) / 2, scale };
  const [data, ids] = [new Uint8Array(3 * width * height), new Uint32Array(width * height)];
  for (let point = 0; point < count; point++) {
    const column = Math.floor(plan.x + scale * points[3 * point]);
    const row = Math.floor(plan.y - scale * points[3 * point + 1]);
    if (!(column >= 0 && row >= 0 && column < width && row < height)) continue;
    const pixel = row * width + column;
    const grey = 90 + 150 * clamp((points[3 * point + 2] - zs[0]) / Math.max(zs[1] - zs[0], 0.1), 0, 1);
    if (grey > data[3 * pixel]) data[3 * pixel] = data[3 * pixel + 1] = data[3 * pixel + 2] = grey;
    if (instance && labelled.has(instance[point])) ids[pixel] = instance[point];
  }
  return {
    title: `from above, ${Number((width / scale).toPrecision(2))} m across`,
    image: { ...size, data },
    ids,
    plan,
  };
}

/** Each fits a square of `width`, and a panorama two. A single beam and an IMU have none. */
export function tilesOf(view: SampleView, width: number, labelled: ReadonlySet<number>): Tile[] {
  if (Object.keys(view.info.cameras).length > 0) return cameraTiles(view, width, labelled);
  const { points, instance, range } = view.frame;
  const size = { width, height: Math.round(width * PLAN_ASPECT) };
  return [
    ...(points ? [planTile(points.data, instance?.data, size, labelled)] : []),
    ...(range?.ndim === 2 ? [depthTile('range', scanImage(range, view.info, width), size)] : []),
  ];
}
