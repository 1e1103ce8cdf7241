/** Reads the maps of a PBR material, and packs them as glTF does. */
import { srgbFromLinear, linearFromSrgb, type Image } from '../../core/image.js';
import type { TextureSet } from '../../scene/image-assets.js';
import { asMask } from '../../scene/texture.js';
import { extensionOf, parseFile } from '../common/files.js';
import { readTexture } from '../mesh/texture-image.js';
import { mapsOfSet } from './asset-folders.js';
import { readRadiance } from './float-image.js';
import { decodeRgba } from './image-codec.js';

type Size = Pick<Image, 'width' | 'height'>;

/** Averages the texels that fall in each new one, or repeats them when enlarging. Colour is averaged as light. */
function resized(source: Image<Uint8Array | Float32Array>, { width, height }: Size, isColor: boolean): Image {
  const from = source.data;
  const channels = from.length / (source.width * source.height);
  const levels =
    from instanceof Uint8Array &&
    Float32Array.from({ length: 256 }, (_, code) => (isColor ? linearFromSrgb(code / 255) : code / 255));
  const data = new Uint8ClampedArray(width * height * 4).fill(255);
  const sums = new Float32Array(3 * width);
  const startOf = (index: number, size: number, whole: number): number => Math.floor((index * whole) / size);
  const lefts = Int32Array.from({ length: width }, (_, x) => startOf(x, width, source.width));
  const rights = lefts.map((left, x) => Math.max(startOf(x + 1, width, source.width), left + 1));
  for (let y = 0; y < height; y++) {
    const top = startOf(y, height, source.height);
    const bottom = Math.max(startOf(y + 1, height, source.height), top + 1);
    sums.fill(0);
    for (let row = top * source.width; row < bottom * source.width; row += source.width)
      for (let x = 0; x < width; x++)
        for (let at = (row + lefts[x]) * channels; at < (row + rights[x]) * channels; at += channels)
          for (let channel = 0; channel < 3; channel++)
            sums[3 * x + channel] += levels ? levels[from[at + channel]] : from[at + channel];
    for (let x = 0; x < width; x++)
      for (let channel = 0; channel < 3; channel++) {
        const mean = sums[3 * x + channel] / ((bottom - top) * (rights[x] - lefts[x]));
        data[4 * (y * width + x) + channel] = 255 * (isColor ? srgbFromLinear(mean) : mean);
      }
  }
  return { width, height, data: new Uint8Array(data.buffer) };
}

/** An OpenEXR file holds linear values, whichever map it is. */
function readPixels(path: string, resolution: number): Promise<Image<Uint8Array | Float32Array>> {
  const extension = extensionOf(path);
  if (extension === '.exr') return readRadiance(path);
  if (/^\.jpe?g$/.test(extension)) return parseFile(path, 'image', (bytes) => decodeRgba(bytes, resolution));
  return readTexture(path);
}

async function readMap(path: string, resolution: number, isColor = false, size?: Size): Promise<Image> {
  const image = await readPixels(path, resolution);
  const shrink = Math.min(resolution / Math.max(image.width, image.height), 1);
  const [width, height] = [image.width, image.height].map((side) => Math.max(Math.round(side * shrink), 1));
  return resized(image, size ?? { width, height }, isColor);
}

/** `files` has roughness and metalness apart, or packed in green and blue as glTF has them. */
async function readFinish(files: ReturnType<typeof mapsOfSet>, resolution: number): Promise<Partial<TextureSet>> {
  const { packed, roughness, metallic } = files;
  if (packed) return { metallicRoughnessTexture: { image: await readMap(packed, resolution) } };
  const first = roughness ?? metallic;
  if (!first) return {};
  const image = await readMap(first, resolution);
  const metal = metallic && roughness ? await readMap(metallic, resolution, false, image) : image;
  for (let at = 0; at < image.data.length; at += 4) {
    image.data[at + 2] = metal.data[at];
    image.data[at + 1] = roughness ? image.data[at] : 255;
  }
  return { metallicRoughnessTexture: { image }, metallic: metallic ? 1 : 0, roughness: roughness ? 1 : 0.5 };
}

async function readNormals(
  { normal, normalDx }: ReturnType<typeof mapsOfSet>,
  resolution: number,
): Promise<Partial<TextureSet>> {
  const path = normal ?? normalDx;
  if (!path) return {};
  const image = await readMap(path, resolution);
  // DirectX's green points down the image, and OpenGL's and glTF's up.
  if (!normal) for (let at = 1; at < image.data.length; at += 4) image.data[at] = 255 - image.data[at];
  return { normalTexture: { image } };
}

/** The maps are read one after another, since an 8K one takes 256 MiB until it is shrunk. */
export async function readTextureSet(path: string, resolution: number): Promise<TextureSet> {
  const files = mapsOfSet(path, resolution);
  const { color, emission, opacity } = files;
  return {
    baseColorTexture: { image: await readMap(color, resolution, true) },
    ...(await readFinish(files, resolution)),
    ...(await readNormals(files, resolution)),
    ...(emission && { emissiveTexture: { image: await readMap(emission, resolution, true) } }),
    ...(opacity && { alphaTexture: { image: asMask(await readMap(opacity, resolution)) } }),
  };
}
