import type { Image } from '../core/image.js';
import type { Model } from './mesh.js';

/** How the engine gets at files. The formats lie above it, so they are handed in. */
export interface Assets {
  model(path: string): Promise<Model>;
  /** RGBA. */
  image(path: string): Promise<Image>;
  /** Linear RGB. */
  radianceImage(path: string): Promise<Image<Float32Array>>;
  /** Metres, 0 where unknown. */
  depthImage(path: string): Promise<Image<Float32Array>>;
  /** One whole number a pixel. */
  labelImage(path: string): Promise<Image<Uint8Array | Uint16Array>>;
  /** The settings of a bundled preset or a preset file, after those of the presets that it extends. */
  preset(type: string, nameOrPath: string): Promise<Record<string, unknown>[]>;
  /** Tells the user of something in their files that is not used. */
  warn(message: string): void;
}
