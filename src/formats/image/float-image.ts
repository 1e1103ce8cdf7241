/** Images whose values are measurements, from whichever format holds them. */
import { InputError, withContext } from '../../core/errors.js';
import { channelsOf, linearFromSrgb, type Image } from '../../core/image.js';
import { checkImageSize } from '../../core/limits.js';
import { extensionOf, parseFile } from '../common/files.js';
import { readGrey, readRgba } from './image.js';
import { decodeNpyImage } from './npy.js';
import { decodePfm } from './pfm.js';

type FloatImage = Image<Float32Array>;

/** Keeps `kept` channels of each pixel, repeating the first if there are too few. */
function withChannels(image: FloatImage, kept: number, bottomUp = false): FloatImage {
  const { width, height } = image;
  const channels = channelsOf(image);
  const data = new Float32Array(width * height * kept).map((_, at) => {
    const pixel = Math.floor(at / kept);
    const row = Math.floor(pixel / width);
    const from = (bottomUp ? height - 1 - row : row) * width + (pixel % width);
    return image.data[from * channels + (channels < kept ? 0 : at % kept)];
  });
  return { width, height, data };
}

/** three.js's loaders allocate whatever a header promises. */
function declaredSize(bytes: Buffer, extension: string): [width: number, height: number] {
  const header = bytes.toString('latin1', 0, 2 ** 20);
  const radiance = /^[ \t]*-Y\s+(\d+)\s+\+X\s+(\d+)/m.exec(header);
  if (extension === '.hdr' && radiance) return [Number(radiance[2]), Number(radiance[1])];
  const attribute = 'dataWindow\0box2i\0\x10\0\0\0';
  if (extension === '.hdr' || !header.includes(attribute)) throw new InputError('its header gives no size');
  const [left, top, right, bottom] = [0, 4, 8, 12].map((at) =>
    bytes.readInt32LE(header.lastIndexOf(attribute) + attribute.length + at),
  );
  return [right - left + 1, bottom - top + 1];
}

async function decodeHighRange(bytes: Buffer<ArrayBuffer>, extension: string, channels: number): Promise<FloatImage> {
  if (extension === '.pfm') return withChannels(decodePfm(bytes), channels);
  checkImageSize(...declaredSize(bytes, extension));
  const { FloatType } = await import('three');
  const loader =
    extension === '.exr'
      ? new (await import('three/addons/loaders/EXRLoader.js')).EXRLoader()
      : new (await import('three/addons/loaders/HDRLoader.js')).HDRLoader();
  const { width = 0, height = 0, data } = loader.setDataType(FloatType).parse(new Uint8Array(bytes).buffer);
  return withChannels({ width, height, data: data as Float32Array }, channels, extension === '.exr');
}

function readHighRange(path: string, channels: number): Promise<FloatImage> | undefined {
  const extension = extensionOf(path);
  if (!['.pfm', '.exr', '.hdr'].includes(extension)) return undefined;
  return parseFile(path, extension.slice(1).toUpperCase(), (bytes) => decodeHighRange(bytes, extension, channels));
}

/** Linear RGB. */
export async function readRadiance(path: string): Promise<FloatImage> {
  const highRange = readHighRange(path, 3);
  if (highRange) return highRange;
  const { width, height, data } = await readRgba(path);
  await withContext(path, () => checkImageSize(width, height));
  const linear = Float32Array.from({ length: 256 }, (_, level) => linearFromSrgb(level / 255));
  return withChannels({ width, height, data: new Float32Array(data).map((level) => linear[level]) }, 3);
}

/** Metres. Whole numbers in a file are millimetres. */
export async function readDepth(path: string): Promise<FloatImage> {
  const highRange = readHighRange(path, 1);
  if (highRange) return highRange;
  if (extensionOf(path) === '.npy') {
    const { whole, width, height, data } = await parseFile(path, 'NPY', decodeNpyImage);
    return { width, height, data: whole ? data.map((millimetres) => millimetres / 1000) : data };
  }
  const { width, height, data, wasColor } = await readGrey(path);
  if (wasColor || data instanceof Uint8Array) {
    throw new InputError(
      `${path} is ${wasColor ? 'a colour' : 'an 8-bit'} image, but depth must be 16-bit millimetres`,
    );
  }
  return { width, height, data: new Float32Array(data).map((millimetres) => millimetres / 1000) };
}

export async function readLabels(path: string): Promise<Image<Uint8Array | Uint16Array>> {
  if (extensionOf(path) === '.npy') {
    const { width, height, data } = await parseFile(path, 'NPY', decodeNpyImage);
    return { width, height, data: new Uint16Array(data) };
  }
  const { wasColor, ...image } = await readGrey(path);
  if (wasColor)
    throw new InputError(`${path} is a colour image, but a mask must be grey, with one value for each material`);
  return image;
}
