/** How every format finds a texture, and what happens when it cannot. */
import { InputError } from '../../core/errors.js';
import type { Image } from '../../core/image.js';
import type { ImageAssets } from '../../scene/image-assets.js';
import type { Texture } from '../../scene/texture.js';
import { resolveBeside } from '../common/files.js';
import { findFile, isRemote } from '../common/find-file.js';

/** From the model's folder. Gazebo's models keep meshes/ beside materials/textures/. */
const TEXTURE_FOLDERS = [
  '.',
  '../materials/textures',
  'materials/textures',
  'textures',
  '../textures',
  'images',
  '../images',
  'maps',
  '..',
  '../../materials/textures',
];
const USUAL_EXTENSIONS = ['.png', '.jpg', '.jpeg'];

/** A texture that cannot be found or read is left out with a warning, and its material keeps its plain colour. */
export async function findTexture(reference: string, from: string, assets: ImageAssets): Promise<Texture | undefined> {
  try {
    if (isRemote(reference)) throw new InputError(`${reference} is not a local file, and nothing is downloaded`);
    const written = resolveBeside(from, reference);
    const found = findFile(reference, from, TEXTURE_FOLDERS, USUAL_EXTENSIONS) ?? written;
    if (found !== written) assets.note?.(`${from}: the texture ${reference} is taken from ${found}`);
    return { image: await assets.image(found) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    assets.warn(`${from}: a texture is left out: ${error.message}`);
    return undefined;
  }
}

/** Where in `image` lies the texel that covers the middle of texel `index` of an image of another size. */
export function texelUnder(image: Image, index: number, { width, height }: Omit<Image, 'data'>): number {
  const x = Math.floor((((index % width) + 0.5) * image.width) / width);
  const y = Math.floor(((Math.floor(index / width) + 0.5) * image.height) / height);
  return (y * image.width + x) * 4;
}

/** glTF's one texture from two grey ones. A missing one is white, which leaves its factor as it is. */
export function metallicRoughnessOf(
  metallic: Texture | undefined,
  roughness: Texture | undefined,
): Texture | undefined {
  const { width, height } = (roughness ?? metallic)?.image ?? {};
  if (!width || !height) return undefined;
  const data = new Uint8Array(width * height * 4).fill(255);
  [roughness?.image, metallic?.image].forEach((image, index) => {
    if (image)
      for (let texel = 0; texel < width * height; texel++)
        data[texel * 4 + 1 + index] = image.data[texelUnder(image, texel, { width, height })];
  });
  return { image: { width, height, data } };
}
