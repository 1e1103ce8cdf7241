/** Reads PNG, JPEG, WebP and TIFF through sharp, and OpenEXR through exrs. Its twin for browsers is src/browser/image-codec.ts. */
import type { JpegOptions, Sharp } from 'sharp';
import { InputError } from '../../core/errors.js';
import { toRgba, type Image } from '../../core/image.js';
import { checkImageSize, LIMITS } from '../../core/limits.js';

export { encodePng } from './png.js';

export type Samples = Uint8Array | Uint16Array;

const WHOLE_BITS: Readonly<Record<string, number | undefined>> = { char: 8, short: 16, int: 32, uint: 32 };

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

/** With `mostSide` it may come back shrunk to that, which spares a JPEG most of its decoding. */
export async function decodeRgba(bytes: Uint8Array, mostSide?: number): Promise<Image> {
  const { image } = await open(bytes, { isTexture: true });
  if (mostSide) image.resize(mostSide, mostSide, { fit: 'inside', withoutEnlargement: true, kernel: 'linear' });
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

/** The first channel of an image that `decodeSamples` would refuse for its type, such as a TIFF of floats. */
export async function decodeWideSamples(
  bytes: Uint8Array,
): Promise<(Image<Float32Array> & { wholeBits?: number }) | undefined> {
  const image = (await loadSharp())(bytes, { limitInputPixels: false, ignoreIcc: true });
  const {
    width,
    height,
    depth,
    channels,
    space,
    bitsPerSample,
    pages = 1,
  } = await image.metadata().catch((cause: Error) => {
    if (!cause.message.includes('samples out of range')) throw cause;
    throw new InputError('a TIFF of 64-bit values is not read; save it as float32, or as .npy', { cause });
  });
  if (pages > 1) throw new InputError(`it has ${pages} pages; save a batch as .npy`);
  if (depth === 'uchar' || depth === 'ushort') return undefined;
  checkImageSize(width, height);
  if (channels > 2) throw new InputError('it is a colour image, but depth has one channel');
  // libvips would clip them to 1.
  if (depth === 'float' && bitsPerSample === 16)
    throw new InputError('a TIFF of 16-bit floats is not read; save it as float32, or as .npy');
  // Staying in its own colour space keeps the values as they are.
  const raw = await image.pipelineColourspace(space).toColourspace(space).raw({ depth: 'float' }).toBuffer();
  const samples = new Float32Array(new Uint8Array(raw).buffer);
  const stride = samples.length / (width * height);
  const data = stride === 1 ? samples : samples.filter((_, at) => at % stride === 0);
  return { width, height, data, wholeBits: WHOLE_BITS[depth] };
}

/** Any channels of one part of an OpenEXR file, side by side. Undefined where there is no decoder. */
export async function decodeExrChannels(
  bytes: Uint8Array,
  part: number,
  names: readonly string[],
): Promise<Float32Array | undefined> {
  const { init, decodeExr } = await import('exrs');
  await init();
  return decodeExr(bytes).layers[part]?.getInterleavedPixels(names) ?? undefined;
}

/** Of RGB. Codes fitted to the image would save 4% of its size, and take more than twice as long. */
export async function encodeJpeg({ width, height, data }: Image, options?: JpegOptions): Promise<Uint8Array> {
  const image = (await loadSharp())(data, { raw: { width, height, channels: 3 }, limitInputPixels: false });
  return image.jpeg({ ...options, optimiseCoding: false }).toBuffer();
}
