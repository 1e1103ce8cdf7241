import type { Image } from '../core/image.js';

/** The part of `Assets` that reads images. */
export interface ImageAssets {
  /** RGBA. */
  image(path: string): Promise<Image>;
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
