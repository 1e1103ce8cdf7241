import type { Device } from '../compute/device.js';
import { CONSTANTS } from '../compute/layout.js';
import { linearFromSrgb, srgbFromLinear, type Image } from '../core/image.js';
import { memoize } from '../core/memoize.js';
import { meanColor, type Texture } from '../scene/texture.js';
import { Arena } from './arena.js';
import { irradianceMap, radianceLevels } from './environment-map.js';

const { TEXTURE_HEADER_WORDS, TEXTURE_SRGB, TEXTURE_RGBE, TEXTURE_CLAMP_U, TEXTURE_CLAMP_V } = CONSTANTS;
const FINE_LEVELS = 4095;

/** Bytes to light on a finer scale and back, so that colour is averaged as light and not as its encoding. */
const LINEAR = { toLinear: Number, fromLinear: Number };
const SRGB = { toLinear: linearFromSrgb, fromLinear: srgbFromLinear };

const transferTables = memoize(({ toLinear, fromLinear }: typeof SRGB) => ({
  decode: Uint16Array.from({ length: 256 }, (_, code) => toLinear(code / 255) * FINE_LEVELS + 0.5),
  encode: Uint8Array.from({ length: FINE_LEVELS + 1 }, (_, level) => fromLinear(level / FINE_LEVELS) * 255 + 0.5),
}));

function mipLevels(image: Image, srgb: boolean): Image[] {
  const { decode, encode } = transferTables(srgb ? SRGB : LINEAR);
  const levels = [image];
  for (let above = image; above.width > 1 || above.height > 1; above = levels[levels.length - 1]) {
    const [width, height] = [Math.max(above.width >> 1, 1), Math.max(above.height >> 1, 1)];
    const [right, below] = [above.width > 1 ? 4 : 0, above.height > 1 ? above.width * 4 : 0];
    const [from, data] = [above.data, new Uint8Array(width * height * 4)];
    for (let y = 0, to = 0; y < height; y++) {
      for (let x = 0; x < width; x++) {
        for (let at = (2 * y * above.width + 2 * x) * 4, end = at + 4; at < end; at++) {
          const sum =
            decode[from[at]] + decode[from[at + right]] + decode[from[at + below]] + decode[from[at + below + right]];
          data[to++] = encode[(sum + 2) >> 2];
        }
      }
    }
    levels.push({ width, height, data });
  }
  return levels;
}

/** What is cut away is often black, which would darken the edges and the coarser levels. */
function withClearTexelsFilled(image: Image): Image {
  const data = new Uint8Array(image.data);
  const fill = meanColor(image).map((light) => 255 * srgbFromLinear(light) + 0.5);
  for (let at = 0; at < data.length; at += 4) if (data[at + 3] === 0) data.set(fill, at);
  return { ...image, data };
}

/** Keeps each image on the device once for each way that it is read. `sweep` frees those not asked for since the last. */
export class TextureStore {
  readonly texels: Arena;
  readonly #stored = new Map<object, Map<string, { address: number; used: boolean }>>();

  constructor(device: Device) {
    this.texels = new Arena(device);
  }

  /** The texture's address in words, or 0 for none. */
  get(texture: Texture | undefined, srgb: boolean, isCutOut = false): number {
    if (!texture) return 0;
    const { image, clampU, clampV } = texture;
    const flags = (srgb ? TEXTURE_SRGB : 0) | (clampU ? TEXTURE_CLAMP_U : 0) | (clampV ? TEXTURE_CLAMP_V : 0);
    return this.#find(image, `flags ${flags} ${isCutOut}`, flags, () =>
      mipLevels(isCutOut ? withClearTexelsFilled(image) : image, srgb),
    );
  }

  getEnvironment(map: Image<Float32Array> | undefined): { radianceMap: number; irradianceMap: number } {
    if (!map) return { radianceMap: 0, irradianceMap: 0 };
    const flags = TEXTURE_RGBE | TEXTURE_CLAMP_V;
    return {
      radianceMap: this.#find(map, 'radiance', flags, () => radianceLevels(map)),
      irradianceMap: this.#find(map, 'irradiance', flags, () => [irradianceMap(map)]),
    };
  }

  sweep(): void {
    for (const [image, variants] of this.#stored) {
      for (const [name, entry] of variants) {
        if (!entry.used) {
          this.texels.release(entry.address * 4);
          variants.delete(name);
        }
        entry.used = false;
      }
      if (variants.size === 0) this.#stored.delete(image);
    }
  }

  #find(image: object, variant: string, flags: number, makeLevels: () => Image[]): number {
    const variants = this.#stored.get(image) ?? new Map<string, { address: number; used: boolean }>();
    const address = variants.get(variant)?.address ?? this.#store(makeLevels(), flags);
    this.#stored.set(image, variants.set(variant, { address, used: true }));
    return address;
  }

  #store(levels: readonly Image[], flags: number): number {
    const header = new Uint32Array(TEXTURE_HEADER_WORDS);
    header.set([levels[0].width, levels[0].height, levels.length - 1, flags]);
    levels.reduce((address, { width, height }, level) => (header[4 + level] = address) + width * height, header.length);
    return this.texels.store(header, ...levels.map(({ data }) => data)) / 4;
  }
}
