/** The twin of src/formats/image/image-codec.ts, through the browser's own decoders. */
import { InputError } from '../core/errors.js';
import { checkImageSize, LIMITS } from '../core/limits.js';
import type * as Node from '../formats/image/image-codec.js';

const PNG_BIT_DEPTH_OFFSET = 24;

export const decodeRgba: typeof Node.decodeRgba = async (bytes) => {
  const bitmap = await createImageBitmap(new Blob([new Uint8Array(bytes)]), { colorSpaceConversion: 'none' });
  const { width, height } = bitmap;
  if (Math.max(width, height) > LIMITS.textureSide) checkImageSize(width, height);
  const canvas = new OffscreenCanvas(width, height).getContext('2d') as OffscreenCanvasRenderingContext2D;
  canvas.drawImage(bitmap, 0, 0);
  bitmap.close();
  return { width, height, data: new Uint8Array(canvas.getImageData(0, 0, width, height).data.buffer) };
};

export const decodeSamples: typeof Node.decodeSamples = async (bytes) => {
  if (bytes[0] === 0x89 && bytes[PNG_BIT_DEPTH_OFFSET] === 16)
    throw new InputError('a browser keeps only 8 bits of a 16-bit PNG; use .npy or .pfm');
  const { width, height, data } = await decodeRgba(bytes);
  return { width, height, data: data.filter((_, at) => at % 4 < 3) };
};

export const decodeWideSamples: typeof Node.decodeWideSamples = async () => undefined;

export const decodeExrChannels: typeof Node.decodeExrChannels = async () => undefined;
