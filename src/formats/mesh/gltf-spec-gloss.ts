/** KHR_materials_pbrSpecularGlossiness as metal and roughness, by the equations of the extension's appendix. */
import type { PBRSpecularGlossiness } from '@gltf-transform/extensions';
import { linearFromSrgb, srgbFromLinear, type Image } from '../../core/image.js';
import { clamp, type Vec3 } from '../../core/vector.js';
import type { Material } from '../../scene/material.js';
import type { Texture } from '../../scene/texture.js';
import { texelUnder } from './textures.js';

/** What a surface that is no metal reflects head on. */
const DIELECTRIC = 0.04;

const brightness = ([r, g, b]: ArrayLike<number> & Iterable<number>): number =>
  Math.sqrt(0.299 * r * r + 0.587 * g * g + 0.114 * b * b);

function converted(diffuse: readonly number[], specular: readonly number[]): { baseColor: Vec3; metallic: number } {
  const [left, shine] = [1 - Math.max(specular[0], specular[1], specular[2]), brightness(specular)];
  const b = (brightness(diffuse) * left) / (1 - DIELECTRIC) + shine - 2 * DIELECTRIC;
  const metallic =
    shine < DIELECTRIC
      ? 0
      : clamp((Math.sqrt(b * b - 4 * DIELECTRIC * (DIELECTRIC - shine)) - b) / (2 * DIELECTRIC), 0, 1);
  const channel = (at: number): number => {
    const asPaint = (diffuse[at] * left) / (1 - DIELECTRIC) / Math.max(1 - metallic, 1e-6);
    const asMetal = (specular[at] - DIELECTRIC * (1 - metallic)) / Math.max(metallic, 1e-6);
    return clamp(asPaint + (asMetal - asPaint) * metallic ** 2, 0, 1);
  };
  return { baseColor: [channel(0), channel(1), channel(2)], metallic };
}

export function fromSpecularGlossiness(
  source: PBRSpecularGlossiness,
  diffuse: Texture | undefined,
  gloss: Texture | undefined,
): Partial<Material> {
  const [diffuseFactor, specularFactor, glossiness] = [
    source.getDiffuseFactor(),
    source.getSpecularFactor(),
    source.getGlossinessFactor(),
  ];
  // Exporters leave the specular factor at its default of white beside a diffuse colour, and mean no mirror by it.
  const isPaint =
    !gloss &&
    (brightness(specularFactor) <= DIELECTRIC ||
      (Math.min(...specularFactor) === 1 && brightness(diffuseFactor) > DIELECTRIC));
  const plain = { roughness: 1 - glossiness, metallicRoughnessTexture: undefined, baseColorTexture: diffuse };
  if (isPaint) {
    const specular = Math.min(brightness(specularFactor) / DIELECTRIC, 1);
    return { ...plain, baseColor: [diffuseFactor[0], diffuseFactor[1], diffuseFactor[2]], metallic: 0, specular };
  }
  const shape = diffuse ?? gloss;
  if (!shape) return { ...plain, ...converted(diffuseFactor, specularFactor) };
  const { width, height } = shape.image;
  const [colors, metals] = [0, 1].map(() => new Uint8Array(width * height * 4));
  const light = Array.from({ length: 256 }, (_, code) => linearFromSrgb(code / 255));
  const lightOf = (image: Image | undefined, texel: number, factor: readonly number[]): number[] => {
    if (!image) return [factor[0], factor[1], factor[2], 1];
    const [{ data }, at] = [image, texelUnder(image, texel, shape.image)];
    return [
      light[data[at]] * factor[0],
      light[data[at + 1]] * factor[1],
      light[data[at + 2]] * factor[2],
      data[at + 3] / 255,
    ];
  };
  for (let texel = 0, at = 0; at < colors.length; texel++, at += 4) {
    const [below, coat] = [lightOf(diffuse?.image, texel, diffuseFactor), lightOf(gloss?.image, texel, specularFactor)];
    const { baseColor, metallic } = converted(below, coat);
    for (let channel = 0; channel < 3; channel++) colors[at + channel] = 255 * srgbFromLinear(baseColor[channel]) + 0.5;
    colors[at + 3] = 255 * below[3] + 0.5;
    metals[at + 1] = 255 * (1 - glossiness * coat[3]) + 0.5;
    metals[at + 2] = 255 * metallic + 0.5;
  }
  const [baseColorTexture, metallicRoughnessTexture] = [colors, metals].map((data) => ({
    ...shape,
    image: { width, height, data },
  }));
  return { baseColor: [1, 1, 1], metallic: 1, roughness: 1, baseColorTexture, metallicRoughnessTexture };
}
