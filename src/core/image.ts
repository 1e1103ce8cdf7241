import { z } from 'zod';

/** Pixels in rows from the top, with the channels of each pixel side by side. */
export interface Image<Data = Uint8Array> {
  readonly width: number;
  readonly height: number;
  readonly data: Data;
}

export const channelsOf = ({ width, height, data }: Image<ArrayLike<number>>): number => data.length / (width * height);

/** The schema of an image given in code, with one of these numbers of channels. */
export function imageSchema<Data extends ArrayLike<number>>(
  data: z.ZodType<Data, Data>,
  channels: readonly number[],
): z.ZodType<Image<Data>, Image<Data>> {
  return z
    .strictObject({ width: z.int().min(1), height: z.int().min(1), data })
    .refine((image) => channels.includes(channelsOf(image as Image<Data>)), {
      path: ['data'],
      error: `must hold ${channels.join(' or ')} values for each of the width x height pixels`,
    }) as z.ZodType<Image<Data>, Image<Data>>;
}

export const byteArray = z.custom<Uint8Array>((value) => value instanceof Uint8Array, 'must be a Uint8Array');
export const floatArray = z.custom<Float32Array>((value) => value instanceof Float32Array, 'must be a Float32Array');

/** Grey, grey and alpha, RGB or RGBA, as RGBA. */
export function toRgba(image: Image): Image {
  const channels = channelsOf(image);
  if (channels === 4) return image;
  const data = new Uint8Array(image.width * image.height * 4).fill(255);
  const step = channels < 3 ? 0 : 1;
  for (let from = 0, to = 0; to < data.length; from += channels, to += 4) {
    for (let channel = 0; channel < 3; channel++) data[to + channel] = image.data[from + channel * step];
  }
  return { width: image.width, height: image.height, data };
}

export const linearFromSrgb = (value: number): number =>
  value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4;

export const srgbFromLinear = (value: number): number =>
  value <= 0.0031308 ? value * 12.92 : 1.055 * value ** (1 / 2.4) - 0.055;
