/** Images whose values are measurements, from whichever format holds them. */
import { InputError, withContext } from '../../core/errors.js';
import { linearFromSrgb, type Image } from '../../core/image.js';
import { checkImageSize } from '../../core/limits.js';
import { extensionOf, parseFile } from '../common/files.js';
import { decodeHighRange, withChannels } from './high-range.js';
import { readGrey, readRgba } from './image.js';
import { decodeNpy, imageSizeOf } from './npy.js';

type FloatImage = Image<Float32Array>;

/** Linear RGB. */
export async function readRadiance(path: string): Promise<FloatImage> {
  const extension = extensionOf(path);
  if (['.pfm', '.exr', '.hdr'].includes(extension))
    return parseFile(path, extension.slice(1).toUpperCase(), (bytes) => decodeHighRange(bytes, extension, 3));
  const { width, height, data } = await readRgba(path);
  await withContext(path, () => checkImageSize(width, height));
  const linear = Float32Array.from({ length: 256 }, (_, level) => linearFromSrgb(level / 255));
  return withChannels({ width, height, data: new Float32Array(data).map((level) => linear[level]) }, 3);
}

export async function readLabels(path: string): Promise<Image<Uint8Array | Uint16Array>> {
  if (extensionOf(path) === '.npy') {
    const { shape, data } = await parseFile(path, 'NPY', decodeNpy);
    return { ...(await withContext(path, () => imageSizeOf(shape))), data: new Uint16Array(data) };
  }
  const { wasColor, ...image } = await readGrey(path);
  if (wasColor)
    throw new InputError(`${path} is a colour image, but a mask must be grey, with one value for each material`);
  return image;
}

export { readDepth } from './depth-file.js';
