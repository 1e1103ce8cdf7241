import { z } from 'zod';
import { filePath } from '../core/file-path.js';
import { byteArray, imageSchema, linearFromSrgb, srgbFromLinear, toRgba, type Image } from '../core/image.js';
import { memoize } from '../core/memoize.js';
import { readOnly, share } from '../core/validate.js';
import { scale, type Vec3 } from '../core/vector.js';
import type { ImageAssets } from './image-assets.js';

export const colorSchema = z.tuple([share, share, share]).apply(readOnly).describe('Linear red, green and blue');

const checkerSchema = z.strictObject({
  checker: z.tuple([z.int().min(1).max(64), z.int().min(1).max(64)]).describe('Squares across and down'),
  colors: z.tuple([colorSchema, colorSchema]).optional(),
});

export const textureSchema = z.union([filePath, checkerSchema, imageSchema(byteArray, [1, 3, 4])]);
export type TextureSource = z.output<typeof textureSchema>;

/** An RGBA image, and whether it stops at its edges or repeats. */
export interface Texture {
  readonly image: Image;
  readonly clampU?: boolean;
  readonly clampV?: boolean;
  /** Which of the mesh's sets of coordinates it takes. Default: 0 */
  readonly uvSet?: number;
}

const CHECKER_SQUARE_PX = 32;
const BLACK_AND_WHITE = [
  [0.02, 0.02, 0.02],
  [0.9, 0.9, 0.9],
] as const;

function drawChecker({ checker, colors }: z.output<typeof checkerSchema>): Image {
  const [width, height] = checker.map((squares) => squares * CHECKER_SQUARE_PX);
  const texels = (colors ?? BLACK_AND_WHITE).map((color) => [...color.map((c) => 255 * srgbFromLinear(c) + 0.5), 255]);
  const data = new Uint8Array(width * height * 4);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const square = Math.floor(x / CHECKER_SQUARE_PX) + Math.floor(y / CHECKER_SQUARE_PX);
      data.set(texels[square % 2], (y * width + x) * 4);
    }
  }
  return { width, height, data };
}

/** Linear, with each texel counted by its alpha. */
export const meanColor = memoize(({ data }: Image): Vec3 => {
  const light = Array.from({ length: 256 }, (_, code) => linearFromSrgb(code / 255));
  const sums = [0, 0, 0, 0];
  for (let at = 0; at < data.length; at += 4) {
    for (let channel = 0; channel < 3; channel++) sums[channel] += light[data[at + channel]] * data[at + 3];
    sums[3] += data[at + 3];
  }
  return sums[3] > 0 ? [sums[0] / sums[3], sums[1] / sums[3], sums[2] / sums[3]] : [1, 1, 1];
});

/** Of red, green and blue that are numbers from 0 to 1, and no colour. */
export const meanValues = memoize(({ data }: Image): Vec3 => {
  const sums: [number, number, number] = [0, 0, 0];
  for (let at = 0; at < data.length; at += 4)
    for (let channel = 0; channel < 3; channel++) sums[channel] += data[at + channel];
  return scale(sums, 4 / 255 / data.length);
});

export const hasAlpha = memoize(({ data }: Image): boolean => {
  for (let at = 3; at < data.length; at += 4) if (data[at] < 255) return true;
  return false;
});

/** An image of opacity with that in its alpha: its own alpha if it has any, or else its brightness. */
export const asMask = memoize((image: Image): Image => {
  if (hasAlpha(image)) return image;
  const data = new Uint8Array(image.data);
  for (let at = 0; at < data.length; at += 4) data[at + 3] = (data[at] + data[at + 1] + data[at + 2] + 1) / 3;
  return { ...image, data };
});

export async function loadTexture(source: TextureSource, assets: ImageAssets): Promise<Texture> {
  if (typeof source === 'string') return { image: await assets.image(source) };
  return { image: 'checker' in source ? drawChecker(source) : toRgba(source) };
}
