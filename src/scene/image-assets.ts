import type { Image } from '../core/image.js';

type Maps<Slot extends string> = Readonly<Record<Slot, { readonly image: Image }>>;

/** The maps of a PBR material, as glTF lays them out, and the factors for what it has no map of. */
export type TextureSet = Maps<'baseColorTexture'> &
  Partial<Maps<'metallicRoughnessTexture' | 'normalTexture' | 'emissiveTexture' | 'alphaTexture'>> & {
    readonly metallic?: number;
    readonly roughness?: number;
  };

export const bytesOfMaps = (set: TextureSet): number =>
  Object.values(set).reduce<number>(
    (sum, map) => sum + (typeof map === 'object' && 'image' in map ? map.image.data.length : 0),
    0,
  );

/** The part of `Assets` that reads images. */
export interface ImageAssets {
  /** RGBA. */
  image(path: string): Promise<Image>;
  /** Shrunk to at most `resolution` pixels a side. */
  textureSet(path: string, resolution: number): Promise<TextureSet>;
  /** Linear RGB. */
  radianceImage(path: string): Promise<Image<Float32Array>>;
  /** Metres, 0 where unknown. */
  depthImage(path: string): Promise<Image<Float32Array>>;
  /** One whole number a pixel. */
  labelImage(path: string): Promise<Image<Uint8Array | Uint16Array>>;
  /** Tells the user of something in their files that is not used. */
  warn(message: string): void;
  /** The same for a guess that is nearly always right, which only `inspect` shows. */
  note?(message: string): void;
}
