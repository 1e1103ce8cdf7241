/** PNG, JPEG, WebP and TIFF, through sharp. Its twin for browsers is src/browser/image-codec.ts. */
import type { Sharp } from 'sharp';
import { InputError } from '../../core/errors.js';
import { channelsOf, toRgba, type Image } from '../../core/image.js';
import { checkImageSize, LIMITS } from '../../core/limits.js';

export type Samples = Uint8Array | Uint16Array;

/** sharp takes a tenth of a second to load, so only commands that touch images pay for it. */
export const loadSharp = async (): Promise<typeof import('sharp').default> => (await import('sharp')).default;

async function open(
  bytes: Uint8Array,
  { isTexture = false } = {},
): Promise<{ image: Sharp; wide: boolean; grey: boolean }> {
  // Colour profiles are ignored: they would change values that are measurements.
  const image = (await loadSharp())(bytes, { limitInputPixels: false, ignoreIcc: true });
  const { width, height, depth, channels, format } = await image.metadata();
  if (format === 'svg') throw new InputError('SVG is not read; save it as PNG');
  if (!isTexture || Math.max(width, height) > LIMITS.textureSide) checkImageSize(width, height);
  if (depth !== 'uchar' && depth !== 'ushort')
    throw new InputError(`its samples are ${depth}, but only 8 and 16 bits are read`);
  return { image, wide: depth === 'ushort', grey: channels < 3 };
}

export async function decodeRgba(bytes: Uint8Array): Promise<Image> {
  const { image } = await open(bytes, { isTexture: true });
  const { data, info } = await image.toColourspace('srgb').raw().toBuffer({ resolveWithObject: true });
  return toRgba({ width: info.width, height: info.height, data });
}

/** The stored values, 8 or 16 bits, with one channel or three. */
export async function decodeSamples(bytes: Uint8Array): Promise<Image<Samples>> {
  const { image, wide, grey } = await open(bytes);
  const space = wide ? (grey ? 'grey16' : 'rgb16') : grey ? 'b-w' : 'srgb';
  const raw = image
    .removeAlpha()
    .toColourspace(space)
    .raw({ depth: wide ? 'ushort' : 'uchar' });
  const { data, info } = await raw.toBuffer({ resolveWithObject: true });
  const samples = new Uint8Array(data);
  return { width: info.width, height: info.height, data: wide ? new Uint16Array(samples.buffer) : samples };
}

/** Filters only slow down an image that `isFlat`, such as a mask. */
export async function encodePng(image: Image<Samples>, { isFlat = false } = {}): Promise<Uint8Array> {
  const { width, height, data } = image;
  const channels = channelsOf(image) as 1 | 3 | 4;
  const space = data instanceof Uint16Array ? 'grey16' : channels === 1 ? 'b-w' : 'srgb';
  const encoder = (await loadSharp())(data, { raw: { width, height, channels }, limitInputPixels: false });
  return encoder
    .toColourspace(space)
    .png({ compressionLevel: isFlat ? 1 : 2, adaptiveFiltering: !isFlat })
    .toBuffer();
}
