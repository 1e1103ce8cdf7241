/** Turns channels into labelled pictures. */
import { toRgba, type Image } from '../core/image.js';
import { scramble } from '../core/random.js';
import { clamp, type Vec3 } from '../core/vector.js';

export interface ColorScale {
  readonly low: number;
  readonly high: number;
  readonly unit: string;
  readonly colors: readonly Vec3[];
}

export interface Panel {
  readonly title: string;
  readonly note?: string;
  /** RGBA. */
  readonly image: Image;
  readonly scale?: ColorScale;
}

const NEAR_TO_FAR: readonly Vec3[] = [
  [190, 30, 45],
  [245, 130, 40],
  [245, 220, 70],
  [110, 205, 95],
  [40, 175, 205],
  [55, 100, 215],
  [95, 55, 150],
];
const SIGNED: readonly Vec3[] = [
  [35, 90, 200],
  [135, 175, 235],
  [242, 242, 240],
  [240, 155, 120],
  [195, 35, 40],
];
export const HOLE: Vec3 = [0, 0, 0];

export function paint(size: Image<unknown>, colorAt: (pixel: number) => ArrayLike<number>): Image {
  const { width, height } = size;
  const data = new Uint8Array(width * height * 4).fill(255);
  for (let pixel = 0; pixel < width * height; pixel++) {
    const color = colorAt(pixel);
    for (let channel = 0; channel < 3; channel++) data[pixel * 4 + channel] = color[channel];
  }
  return { width, height, data };
}

export function colorFinder({ low, high, colors }: ColorScale): (value: number) => number[] {
  const table = Array.from({ length: 256 }, (_, level) => {
    const place = (level / 256) * (colors.length - 1);
    const [from, to] = colors.slice(Math.floor(place));
    return from.map((channel, index) => channel + (to[index] - channel) * (place % 1));
  });
  return (value) => table[Math.round(255 * clamp((value - low) / (high - low) || 0, 0, 1))];
}

export function percentile(values: Float32Array, share: number): number {
  return values.slice().sort()[Math.floor(share * (values.length - 1))] ?? 0;
}

/** Every seventh, which is enough for a colour scale and much quicker to sort. */
function someOf(values: ArrayLike<number>): Float32Array {
  const some = new Float32Array(Math.ceil(values.length / 7));
  for (let at = 0; at < some.length; at++) some[at] = values[7 * at];
  return some;
}

/** A scale that spans the middle 98% of the valid values, but leaves a far horizon out. */
export function scaleFor(values: Float32Array, unit: string): ColorScale {
  const valid = someOf(values).filter((value) => value > 0 && value < Infinity);
  const low = percentile(valid, 0.01);
  const high = Math.max(Math.min(percentile(valid, 0.99), 4 * percentile(valid, 0.5)), low * 1.02 + 1e-3);
  return { low, high, unit, colors: unit === 'px' ? NEAR_TO_FAR.toReversed() : NEAR_TO_FAR };
}

export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

export function fillOf(values: Float32Array): number {
  let count = 0;
  for (let at = 0; at < values.length; at++) if (values[at] > 0 && values[at] < Infinity) count++;
  return count / values.length;
}

export function measurementPanel(title: string, image: Image<Float32Array>, scale: ColorScale): Panel {
  const colorOf = colorFinder(scale);
  const picture = paint(image, (pixel) => (image.data[pixel] > 0 ? colorOf(image.data[pixel]) : HOLE));
  return { title, note: `${percent(fillOf(image.data))} valid; black is no value`, image: picture, scale };
}

/** `a - b` where both are valid, times `factor`, on a scale of `-limit` to `limit`. */
export function differencePanel(
  title: string,
  [a, b]: readonly [Image<Float32Array>, Image<Float32Array>],
  { factor, unit, limit }: { factor: number; unit: string; limit?: number },
): Panel & { values: Image<Float32Array> } {
  const differences = new Float32Array(a.data.length).fill(NaN);
  for (let pixel = 0; pixel < differences.length; pixel++)
    if (a.data[pixel] > 0 && b.data[pixel] > 0) differences[pixel] = (a.data[pixel] - b.data[pixel]) * factor;
  const sizes = someOf(differences).map(Math.abs).filter(Number.isFinite);
  const median = percentile(sizes, 0.5);
  const high = limit ?? (Number((8 * median).toPrecision(1)) || 1);
  const scale = { low: -high, high, unit, colors: SIGNED };
  const colorOf = colorFinder(scale);
  const image = paint(a, (pixel) => (Number.isNaN(differences[pixel]) ? HOLE : colorOf(differences[pixel])));
  return {
    title,
    note: `median size ${median.toPrecision(2)} ${unit}`,
    image,
    scale,
    values: { ...a, data: differences },
  };
}

export const photoPanel = (title: string, image: Image): Panel => ({ title, image: toRgba(image) });

/** A dark infrared image is brightened so that its dots show. */
export function infraredPanel(title: string, image: Image<Uint8Array | Uint16Array>): Panel {
  const brightest = percentile(someOf(image.data), 0.98);
  const gain = brightest > 255 ? 255 / brightest : Math.floor(255 / Math.max(brightest, 16));
  const data = new Uint8Array(image.data.length);
  for (let at = 0; at < data.length; at++) data[at] = Math.min(image.data[at] * gain, 255);
  return { ...photoPanel(title, { ...image, data }), note: gain > 1 ? `shown ${gain} times as bright` : undefined };
}

export const idColor = (id: number): number[] => [0, 8, 16].map((shift) => 70 + ((scramble(id) >>> shift) & 255) * 0.7);

export function idPanel(title: string, image: Image<Uint32Array>): Panel {
  return { title, image: paint(image, (pixel) => (image.data[pixel] ? idColor(image.data[pixel]) : HOLE)) };
}

export function normalPanel(title: string, image: Image<Float32Array>): Panel {
  return photoPanel(title, {
    ...image,
    data: Uint8Array.from(image.data, (value, at) => 128 + (at % 3 ? -127 : 127) * value),
  });
}

/** The hue is the direction, and the colour's strength the speed. */
export function flowPanel(title: string, image: Image<Float32Array>): Panel {
  const speeds = new Float32Array(image.data.length / 2).map((_, pixel) =>
    Math.hypot(image.data[pixel * 2], image.data[pixel * 2 + 1]),
  );
  const fastest = percentile(speeds.filter(Boolean), 0.98);
  const colorOf = (pixel: number): number[] => {
    const [angle, strength] = [
      Math.atan2(image.data[pixel * 2 + 1], image.data[pixel * 2]),
      Math.min(speeds[pixel] / fastest, 1),
    ];
    return [0, 1, 2].map((channel) => 255 - 127 * strength * (1 - Math.cos(angle - (channel * 2 * Math.PI) / 3)));
  };
  return {
    title,
    note: `full colour at ${fastest.toPrecision(2)} px; red is rightwards`,
    image: paint(image, colorOf),
  };
}
