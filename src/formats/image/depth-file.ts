/** Depth from whichever kind of file holds it. */
import { InputError, withContext } from '../../core/errors.js';
import type { Image } from '../../core/image.js';
import { checkCount, LIMITS } from '../../core/limits.js';
import { unknownName } from '../../core/validate.js';
import { extensionOf, parseFile } from '../common/files.js';
import { decodeExrDepth } from './exr.js';
import { decodeHighRange } from './high-range.js';
import { decodeWideSamples } from './image-codec.js';
import { decodeGrey } from './image.js';
import { decodeNpy, imageSizeOf, type NpyArray } from './npy.js';

export const DEPTH_EXTENSIONS = ['.png', '.npy', '.npz', '.exr', '.tif', '.tiff', '.pfm', '.pgm'];
/** Whole numbers in a file are millimetres, unless its user says otherwise. */
export const MILLIMETRES = 1000;

async function decodeNpz(bytes: Buffer, wanted: string | undefined, option: string): Promise<NpyArray> {
  const { unzipSync } = await import('fflate');
  const sizes = new Map<string, number>();
  unzipSync(bytes, { filter: ({ name, originalSize }) => !sizes.set(name.replace(/\.npy$/, ''), originalSize) });
  const names = [...sizes.keys()];
  const likely = [/^depths?$/i, /depth|distance_to_image_plane/i, /^/].map((pattern) =>
    names.filter((name) => pattern.test(name)),
  );
  const found = wanted === undefined ? (likely.find((some) => some.length > 0) ?? []) : [wanted];
  if (names.length === 0) throw new InputError('it holds no array');
  if (found.length > 1)
    throw new InputError(`it has several arrays (${names.slice(0, 24).join(', ')}); choose one with ${option}`);
  const size = sizes.get(found[0]);
  if (size === undefined) throw new InputError(unknownName('array', found[0], names));
  checkCount(size, LIMITS.fileBytes, 'bytes in one array');
  const [array] = Object.values(unzipSync(bytes, { filter: ({ name }) => name.replace(/\.npy$/, '') === found[0] }));
  return decodeNpy(Buffer.from(array.buffer, array.byteOffset, array.length));
}

async function decodeImage(
  bytes: Buffer<ArrayBuffer>,
  extension: string,
): Promise<Image<Float32Array> & { wholeBits?: number }> {
  if (extension === '.pfm' || extension === '.hdr') return decodeHighRange(bytes, extension, 1);
  const wide = extension.startsWith('.tif') ? await decodeWideSamples(bytes) : undefined;
  if (wide) return wide;
  const { width, height, data, wasColor } = await decodeGrey(bytes);
  if (wasColor) throw new InputError('it is a colour image, but depth must be grey, with 16 bits or floats');
  return { width, height, data: new Float32Array(data), wholeBits: 8 * data.BYTES_PER_ELEMENT };
}

/** The values as they are stored. `channel` picks among those of an EXR or NPZ file, and `option` is the user's name for it. */
export function readStoredDepth(path: string, channel?: string, option = "resense's --channel"): Promise<NpyArray> {
  const extension = extensionOf(path);
  const format = /^\.(np[yz]|exr|pfm|hdr)$/.test(extension) ? extension.slice(1).toUpperCase() : 'image';
  return parseFile(path, format, async (bytes): Promise<NpyArray> => {
    if (extension === '.npz') return decodeNpz(bytes, channel, option);
    if (extension !== '.exr' && channel !== undefined) throw new InputError(`${option} is for EXR and NPZ files`);
    if (extension === '.npy') return decodeNpy(bytes);
    const { width, height, ...values } = await (extension === '.exr'
      ? decodeExrDepth(bytes, channel, option)
      : decodeImage(bytes, extension));
    return { ...values, shape: [height, width] };
  });
}

/** One image, in metres. */
export async function readDepth(path: string): Promise<Image<Float32Array>> {
  const { shape, data, wholeBits } = await readStoredDepth(path);
  const size = await withContext(path, () => imageSizeOf(shape));
  if (wholeBits === 8)
    throw new InputError(`${path} is an 8-bit image, but depth must be 16-bit millimetres, or floats`);
  return { ...size, data: wholeBits ? data.map((stored) => stored / MILLIMETRES) : data };
}
