/** How much infrared each pixel of a depth image sends back, if all its surfaces are matte. */
import { channelsOf, linearFromSrgb, type Image } from '../core/image.js';
import { TEXTURE_SLOTS, type Material } from '../scene/material.js';

/** A smoother surface has a highlight that changes what a sensor sees. */
const MATTE_ROUGHNESS = 0.7;
/** A rough coat keeps its share of a lamp's light from the colour below, and sends about this much of it to a camera. */
const COAT_RETURN = 0.4;

export interface Looks {
  readonly material: Material;
  readonly color?: Image;
  readonly mask?: Image<Uint8Array | Uint16Array>;
  /** For the mask's values. */
  readonly materials: ReadonlyMap<number, Material>;
}

/** One value for all pixels, or an image of its square roots, from 0 to 255. */
export type Reflectance = number | Image;

const isMatte = (material: Material): boolean =>
  material.roughness >= MATTE_ROUGHNESS &&
  [material.metallic, material.transmission, material.retroreflection, ...material.emissive].every((part) => !part) &&
  !TEXTURE_SLOTS.some((slot) => material[slot]);

const coatOf = ({ specular, ior }: Material): number => specular * ((ior - 1) / (ior + 1)) ** 2;

/** Of light from all around, a coat sends back the rest of its share too. */
export const sheenOf = (material: Material): number => (1 - COAT_RETURN) * coatOf(material);

/** `paint` is a colour image's brightest channel, which a material's own `irReflectance` overrules. */
function reflectanceOf(material: Material, paint = Math.max(...material.baseColor)): number {
  const coat = coatOf(material);
  return (material.irReflectance ?? paint) * (1 - coat) + COAT_RETURN * coat;
}

/** Undefined if any pixel is not matte. */
export function matteReflectance({ material, color, mask, materials }: Looks): Reflectance | undefined {
  if (!isMatte(material)) return undefined;
  const size = color ?? mask;
  if (!size) return reflectanceOf(material);
  const tableOf = (own: Material): Uint8Array | undefined =>
    isMatte(own)
      ? new Uint8Array(256).map(
          (_, level) => 255 * Math.sqrt(reflectanceOf(own, color && linearFromSrgb(level / 255))) + 0.5,
        )
      : undefined;
  const usual = tableOf(material);
  const tables = new Map([...materials].map(([label, own]) => [label, tableOf(own)]));
  const data = new Uint8Array(size.width * size.height);
  if (color) {
    const [channels, paint] = [channelsOf(color), color.data];
    const step = channels < 3 ? 0 : 1;
    for (let pixel = 0, at = 0; pixel < data.length; pixel++, at += channels)
      data[pixel] = Math.max(paint[at], paint[at + step], paint[at + 2 * step]);
  }
  for (let pixel = 0, label = -1, table = usual; pixel < data.length; pixel++) {
    if (mask && mask.data[pixel] !== label) {
      label = mask.data[pixel];
      table = tables.has(label) ? tables.get(label) : usual;
    }
    if (!table) return undefined;
    data[pixel] = table[data[pixel]];
  }
  return { width: size.width, height: size.height, data };
}

/** Averages each pixel with those within `radius` along one axis. */
function blurred({ width, height, data }: Image, radius: number, isVertical: boolean): Image {
  const result = new Uint8Array(data.length);
  const [stride, length] = isVertical ? [width, height] : [1, width];
  for (let pixel = 0; pixel < data.length; pixel++) {
    const place = isVertical ? Math.floor(pixel / width) : pixel % width;
    const reach = Math.min(radius, place, length - 1 - place);
    let sum = 0;
    for (let offset = -reach; offset <= reach; offset++) sum += data[pixel + offset * stride] ** 2;
    result[pixel] = Math.sqrt(sum / (2 * reach + 1)) + 0.5;
  }
  return { width, height, data: result };
}

/** As the kernel reads it. Detail finer than a sensor's pixel, which covers `zoom` of these, would differ between its cameras. */
export function reflectanceTexels(image: Image, zoom: number): Uint8Array {
  const radius = Math.floor(zoom / 2 + 0.1);
  const { width, height, data } = radius > 0 ? blurred(blurred(image, radius, false), radius, true) : image;
  const texels = new Uint8Array((width + 1) * (height + 1));
  for (let y = 0; y < height; y++) texels.set(data.subarray(y * width, (y + 1) * width), y * (width + 1));
  return texels;
}
