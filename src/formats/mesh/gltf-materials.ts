import { TextureInfo, type Material as GltfMaterial, type Texture as GltfTexture } from '@gltf-transform/core';
import type {
  EmissiveStrength,
  IOR,
  PBRSpecularGlossiness,
  Specular,
  Transform,
  Transmission,
  Volume,
} from '@gltf-transform/extensions';
import { messageOf } from '../../core/errors.js';
import type { Image } from '../../core/image.js';
import { memoize } from '../../core/memoize.js';
import { scale } from '../../core/vector.js';
import type { Assets } from '../../scene/assets.js';
import { DEFAULT_MATERIAL, type Material } from '../../scene/material.js';
import type { Texture } from '../../scene/texture.js';
import { fromSpecularGlossiness } from './gltf-spec-gloss.js';
import { decodeTexture } from './texture-image.js';
import { findTexture } from './textures.js';

/** One of a primitive's attributes, after KHR_texture_transform. */
export interface UvSet {
  readonly attribute: string;
  readonly offset: readonly number[];
  readonly rotation: number;
  readonly scale: readonly number[];
}

export interface ConvertedMaterial {
  readonly material: Material;
  /** What each `uvSet` of its textures stands for. */
  readonly uvSets: readonly UvSet[];
  /** Its alpha leaves nothing of it. */
  readonly isAbsent: boolean;
}

export function uvSetOf(info?: TextureInfo): UvSet {
  const change = info?.getExtension<Transform>('KHR_texture_transform');
  return {
    attribute: `TEXCOORD_${change?.getTexCoord() ?? info?.getTexCoord() ?? 0}`,
    offset: change?.getOffset() ?? [0, 0],
    rotation: change?.getRotation() ?? 0,
    scale: change?.getScale() ?? [1, 1],
  };
}

export function transformedUvs(uvs: Float32Array, { offset, rotation, scale: [scaleU, scaleV] }: UvSet): Float32Array {
  if (!offset[0] && !offset[1] && !rotation && scaleU === 1 && scaleV === 1) return uvs;
  const [cos, sin] = [Math.cos(rotation), Math.sin(rotation)];
  return uvs.map((_, at) => {
    const [u, v] = [uvs[at & ~1] * scaleU, uvs[at | 1] * scaleV];
    return offset[at % 2] + (at % 2 ? cos * v - sin * u : cos * u + sin * v);
  });
}

/** The image beside and above its mirror images, which then repeats as a mirrored texture does. */
function unfolded({ width, height, data }: Image, across: number, down: number): Image {
  const [from, to] = [new Uint32Array(new Uint8Array(data).buffer), new Uint32Array(width * across * height * down)];
  const folded = (at: number, size: number): number => (at < size ? at : 2 * size - 1 - at);
  for (let y = 0, at = 0; y < height * down; y++)
    for (let x = 0; x < width * across; x++) to[at++] = from[folded(y, height) * width + folded(x, width)];
  return { width: width * across, height: height * down, data: new Uint8Array(to.buffer) };
}

/** Unfolding takes up to four times the memory. */
const MOST_MIRRORED_TEXELS = 2048 * 2048;

/** Converts the materials of one glTF file, each once. */
export class GltfMaterials {
  readonly get = memoize((source: GltfMaterial) => this.#convert(source));
  readonly #unfolded = memoize((_image: Image) => new Map<string, Image>());
  readonly #image = memoize(async (texture: GltfTexture): Promise<Image | undefined> => {
    const bytes = texture.getImage();
    if (!bytes?.length) return (await findTexture(texture.getURI(), this.path, this.assets))?.image;
    return decodeTexture(bytes).catch(
      (error: unknown) =>
        void this.#warn(`a texture of type ${texture.getMimeType()} is left out: ${messageOf(error).split('\n')[0]}`),
    );
  });

  constructor(
    private readonly path: string,
    private readonly assets: Assets,
  ) {}

  #warn(message: string): void {
    this.assets.warn(`${this.path}: ${message}`);
  }

  /** Adds its coordinates to `uvSets`, unless they are there. */
  async #texture(texture: GltfTexture | null, info: TextureInfo | null, uvSets: UvSet[]): Promise<Texture | undefined> {
    let image = texture && info ? await this.#image(texture) : undefined;
    if (!image || !info) return undefined;
    const { CLAMP_TO_EDGE, MIRRORED_REPEAT } = TextureInfo.WrapMode;
    const wraps = [info.getWrapS(), info.getWrapT()];
    let set = uvSetOf(info);
    if (wraps.includes(MIRRORED_REPEAT) && (set.rotation || image.width * image.height > MOST_MIRRORED_TEXELS))
      this.#warn('a mirrored texture that is large or turned repeats unmirrored');
    else if (wraps.includes(MIRRORED_REPEAT)) {
      const copies = wraps.map((wrap) => (wrap === MIRRORED_REPEAT ? 2 : 1));
      const [made, shrunk] = [this.#unfolded(image), (value: number, axis: number): number => value / copies[axis]];
      image = made.get(copies.join()) ?? unfolded(image, copies[0], copies[1]);
      made.set(copies.join(), image);
      set = { ...set, offset: set.offset.map(shrunk), scale: set.scale.map(shrunk) };
    }
    const known = uvSets.findIndex((other) => JSON.stringify(other) === JSON.stringify(set));
    const uvSet = known < 0 ? uvSets.push(set) - 1 : known;
    return { image, clampU: wraps[0] === CLAMP_TO_EDGE, clampV: wraps[1] === CLAMP_TO_EDGE, uvSet };
  }

  async #convert(source: GltfMaterial): Promise<ConvertedMaterial> {
    const glossy = source.getExtension<PBRSpecularGlossiness>('KHR_materials_pbrSpecularGlossiness');
    const [red, green, blue, alpha] = glossy?.getDiffuseFactor() ?? source.getBaseColorFactor();
    const transmission = source.getExtension<Transmission>('KHR_materials_transmission');
    const volume = source.getExtension<Volume>('KHR_materials_volume');
    const strength =
      source.getExtension<EmissiveStrength>('KHR_materials_emissive_strength')?.getEmissiveStrength() ?? 1;
    if (transmission?.getTransmissionTexture()) this.#warn('transmission textures are not used');
    const uvSets: UvSet[] = [];
    // The colour comes first, since its alpha takes the first set of coordinates.
    const surface = glossy
      ? fromSpecularGlossiness(
          glossy,
          await this.#texture(glossy.getDiffuseTexture(), glossy.getDiffuseTextureInfo(), uvSets),
          await this.#texture(glossy.getSpecularGlossinessTexture(), glossy.getSpecularGlossinessTextureInfo(), uvSets),
        )
      : {
          baseColor: [red, green, blue] as const,
          metallic: source.getMetallicFactor(),
          roughness: source.getRoughnessFactor(),
          specular: source.getExtension<Specular>('KHR_materials_specular')?.getSpecularFactor() ?? 1,
          baseColorTexture: await this.#texture(source.getBaseColorTexture(), source.getBaseColorTextureInfo(), uvSets),
          metallicRoughnessTexture: await this.#texture(
            source.getMetallicRoughnessTexture(),
            source.getMetallicRoughnessTextureInfo(),
            uvSets,
          ),
        };
    const mode = source.getAlphaMode();
    const seeThrough = mode === 'BLEND' ? 1 - alpha : 0;
    const emissiveTexture = await this.#texture(source.getEmissiveTexture(), source.getEmissiveTextureInfo(), uvSets);
    // A factor of 1 is usual beside a texture, and without that texture it would make all of it metal, or glow.
    const isMetal = glossy !== null || !source.getMetallicRoughnessTexture() || surface.metallicRoughnessTexture;
    const material: Material = {
      ...DEFAULT_MATERIAL,
      ...surface,
      metallic: isMetal ? (surface.metallic ?? 0) * (1 - seeThrough) : 0,
      emissive: scale(source.getEmissiveFactor(), source.getEmissiveTexture() && !emissiveTexture ? 0 : strength),
      emissiveTexture,
      normalTexture: await this.#texture(source.getNormalTexture(), source.getNormalTextureInfo(), uvSets),
      ior: Math.max(source.getExtension<IOR>('KHR_materials_ior')?.getIOR() ?? DEFAULT_MATERIAL.ior, 1),
      transmission: Math.max(transmission?.getTransmissionFactor() ?? 0, seeThrough),
      untinted: !transmission,
      thinWalled: !volume?.getThicknessFactor(),
      attenuationColor: volume?.getAttenuationColor() ?? DEFAULT_MATERIAL.attenuationColor,
      attenuationDistance: volume?.getAttenuationDistance() || Infinity,
      // A cutoff of 1 keeps what is wholly opaque, which rounding would otherwise pit.
      alphaCutoff: mode === 'MASK' ? Math.min(source.getAlphaCutoff() / alpha, 0.999) : undefined,
      alphaUse: mode === 'BLEND' ? 'blend' : undefined,
    };
    return {
      material,
      uvSets,
      isAbsent: mode === 'MASK' ? alpha < source.getAlphaCutoff() : mode === 'BLEND' && alpha === 0,
    };
  }
}
