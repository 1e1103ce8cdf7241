/** Small pictures of one sensor's frame. Every sample pays for them, so they read only the pixels that they show. */
import { type Image } from '../../core/image.js';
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

/** Enough pixels to fit a colour scale to. */
const SCALE_PROBES = { width: 101, height: 59 };
const DEPTH_PALETTE = new Uint8Array(
  Array.from({ length: 256 }, (_, level) => level).flatMap(
    colorFinder({ ...scaleFor(new Float32Array(), 'm'), low: 0, high: 255 }),
  ),
);
const PLAN_ASPECT = 0.6;
/** A plan spans all points but this share on each side, so that a far wall does not shrink the rest. */
const PLAN_TAIL = 0.04;

/** Of each small column or row, the large one under its middle, or under a place `shift` small pixels from there. */
function sourcesOf(from: number, to: number, shift = 0): Int32Array {
  return new Int32Array(to).map((_, at) => ((at + 0.5 + shift) * from) / to);
}

/** As floats, which hold every id and level exactly. */
function picked(image: Image<ArrayLike<number>>, { width, height }: Size): Float32Array {
  const [columns, rows] = [sourcesOf(image.width, width), sourcesOf(image.height, height)];
  const values = new Float32Array(width * height);
  for (let row = 0; row < height; row++) pickRow(image.data, rows[row] * image.width, columns, values, row * width);
  return values;
}

function pickRow(from: ArrayLike<number>, start: number, columns: Int32Array, to: Float32Array, at: number): void {
  for (let column = 0; column < columns.length; column++) to[at + column] = from[start + columns[column]];
}

/** Each pixel is the mean of two, on a diagonal. */
function shrunk({ width: fromWidth, height: fromHeight, data: rgb }: Image, { width, height }: Size): Image {
  const [lefts, rights] = [-0.25, 0.25].map((shift) => sourcesOf(fromWidth, width, shift));
  const [tops, bottoms] = [-0.25, 0.25].map((shift) => sourcesOf(fromHeight, height, shift));
  const data = new Uint8Array(3 * width * height);
  for (let row = 0, at = 0; row < height; row++) {
    for (let column = 0; column < width; column++) {
      const first = 3 * (tops[row] * fromWidth + lefts[column]);
      const second = 3 * (bottoms[row] * fromWidth + rights[column]);
      data[at++] = (rgb[first] + rgb[second] + 1) >> 1;
      data[at++] = (rgb[first + 1] + rgb[second + 1] + 1) >> 1;
      data[at++] = (rgb[first + 2] + rgb[second + 2] + 1) >> 1;
    }
  }
  return { width, height, data };
}

function pictureOf(tensor: Tensor, size: Size): Image {
  if (tensor.ndim === 3) return shrunk(imageOf(tensor as Tensor<Uint8Array>), size);
  return infraredPanel('', { ...size, data: new Uint16Array(picked(imageOf(tensor), size)) }).image;
}

/** RGB from a `palette` of 256 colours that spans `low` to `high`. Holes stay black. */
function colored(metres: Float32Array, low: number, high: number, palette: Uint8Array): Uint8Array {
  const data = new Uint8Array(3 * metres.length);
  const levels = 255 / (high - low);
  for (let at = 0; at < metres.length; at++) {
    if (!(metres[at] > 0 && metres[at] < Infinity)) continue;
    const level = (metres[at] - low) * levels;
    const color = level < 0 ? 0 : level > 255 ? 3 * 255 : 3 * (level | 0);
    data[3 * at] = palette[color];
    data[3 * at + 1] = palette[color + 1];
    data[3 * at + 2] = palette[color + 2];
  }
  return data;
}

function depthTile(name: string, image: Image<ArrayLike<number>>, size: Size): Tile {
  const metres = picked(image, size);
  const scale = scaleFor(picked(image, SCALE_PROBES), 'm');
  const data = colored(metres, scale.low, scale.high, DEPTH_PALETTE);
  const [low, high] = [scale.low, scale.high].map((value) => Number(value.toPrecision(2)));
  return { title: low > 0 ? `${name}, ${low} to ${high} m` : name, image: { ...size, data } };
}

/** 0 in place of each id that is not labelled. */
function keepOnly(ids: Uint32Array, labelled: ReadonlySet<number>): Uint32Array {
  for (let at = 0, last = 0, kept = 0; at < ids.length; at++) {
    if (ids[at] !== last) {
      last = ids[at];
      kept = labelled.has(last) ? last : 0;
    }
    ids[at] = kept;
  }
  return ids;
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
  const ids = new Uint32Array(picked(imageOf(instance), size));
  // Without a picture from their camera, the labels go on the actors in shades of grey.
  const first = (ownPicture && pictures.shift()) ?? {
    title: 'instances',
    image: { ...size, data: new Uint8Array(3 * ids.length).map((_, at) => greyOf(ids[Math.floor(at / 3)])) },
  };
  return [{ ...first, ids: keepOnly(ids, labelled) }, ...depths, ...pictures];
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
