import { channelsOf, type Image } from '../../core/image.js';
import { parseFile } from '../common/files.js';
import { decodeRgba, decodeSamples, type Samples } from './image-codec.js';
import { decodePnm } from './pnm.js';

const isPnm = (bytes: Uint8Array): boolean => bytes[0] === 0x50 && (bytes[1] === 0x35 || bytes[1] === 0x36);

export const readRgba = (path: string): Promise<Image> => parseFile(path, 'image', decodeRgba);

/** One value a pixel, in the file's own bits. Colour becomes its luma, which leaves grey as it is. */
export async function decodeGrey(bytes: Uint8Array): Promise<Image<Samples> & { wasColor: boolean }> {
  const image = isPnm(bytes) ? decodePnm(bytes) : await decodeSamples(bytes);
  if (channelsOf(image) === 1) return { ...image, wasColor: false };
  const { width, height, data: rgb } = image;
  const data = rgb.slice(0, width * height);
  let wasColor = false;
  for (let pixel = 0, at = 0; pixel < data.length; pixel++, at += 3) {
    data[pixel] = 0.299 * rgb[at] + 0.587 * rgb[at + 1] + 0.114 * rgb[at + 2] + 0.5;
    wasColor ||= rgb[at] !== rgb[at + 1] || rgb[at] !== rgb[at + 2];
  }
  return { width, height, data, wasColor };
}

export const readGrey = (path: string): ReturnType<typeof decodeGrey> => parseFile(path, 'image', decodeGrey);
