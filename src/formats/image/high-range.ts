/** The colours of PFM, Radiance HDR and OpenEXR images. */
import { InputError } from '../../core/errors.js';
import { channelsOf, type Image } from '../../core/image.js';
import { checkImageSize } from '../../core/limits.js';
import { readParts } from './exr-header.js';
import { decodePfm } from './pfm.js';

type FloatImage = Image<Float32Array>;

/** Keeps `kept` channels of each pixel, repeating the first if there are too few. */
export function withChannels(image: FloatImage, kept: number, bottomUp = false): FloatImage {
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
  const [part] = extension === '.exr' ? readParts(bytes) : [];
  if (part) return [part.width, part.height];
  const radiance = /^[ \t]*-Y\s+(\d+)\s+\+X\s+(\d+)/m.exec(bytes.toString('latin1', 0, 2 ** 20));
  if (extension !== '.hdr' || !radiance) throw new InputError('its header gives no size');
  return [Number(radiance[2]), Number(radiance[1])];
}

export async function decodeHighRange(
  bytes: Buffer<ArrayBuffer>,
  extension: string,
  channels: number,
): Promise<FloatImage> {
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
