import { TextureInfo, type Material as GltfMaterial, type Texture as GltfTexture } from '@gltf-transform/core';
import type { EmissiveStrength, IOR, Specular, Transform, Transmission, Volume } from '@gltf-transform/extensions';
import { messageOf } from '../../core/errors.js';
import type { Image } from '../../core/image.js';
import { scale } from '../../core/vector.js';
import { DEFAULT_MATERIAL, type Material } from '../../scene/material.js';
import type { Texture } from '../../scene/texture.js';
import { decodeRgba } from '../image/image-codec.js';

/** Converts the materials of one glTF file, each once. */
export class GltfMaterials {
  readonly #materials = new Map<GltfMaterial, Material>();
  readonly #images = new Map<GltfTexture, Image | undefined>();

  constructor(private readonly warn: (message: string) => void) {}

  async get(source: GltfMaterial | null): Promise<Material | undefined> {
    if (source && !this.#materials.has(source)) this.#materials.set(source, await this.#convert(source));
    return source ? this.#materials.get(source) : undefined;
  }

  /** A mesh has one set of texture coordinates here, so that of the material's first texture serves them all. */
  uvsOf(source: GltfMaterial | null): { attribute: string; transform: (uvs: Float32Array) => Float32Array } {
    const info =
      source?.getBaseColorTextureInfo() ??
      source?.getMetallicRoughnessTextureInfo() ??
      source?.getNormalTextureInfo() ??
      source?.getEmissiveTextureInfo();
    const change = info?.getExtension<Transform>('KHR_texture_transform');
    const attribute = `TEXCOORD_${change?.getTexCoord() ?? info?.getTexCoord() ?? 0}`;
    if (!change) return { attribute, transform: (uvs) => uvs };
    const [[scaleU, scaleV], offset] = [change.getScale(), change.getOffset()];
    const [cos, sin] = [Math.cos(change.getRotation()), Math.sin(change.getRotation())];
    const transform = (uvs: Float32Array): Float32Array =>
      uvs.map((_, at) => {
        const [u, v] = [uvs[at & ~1] * scaleU, uvs[at | 1] * scaleV];
        return offset[at % 2] + (at % 2 ? cos * v - sin * u : cos * u + sin * v);
      });
    return { attribute, transform };
  }

  async #texture(texture: GltfTexture | null, info: TextureInfo | null): Promise<Texture | undefined> {
    if (!texture || !info) return undefined;
    if (!this.#images.has(texture)) {
      const leaveOut = (error: unknown): undefined => {
        this.warn(`a texture of type ${texture.getMimeType()} is left out: ${messageOf(error).split('\n')[0]}`);
      };
      this.#images.set(texture, await decodeRgba(texture.getImage() ?? new Uint8Array()).catch(leaveOut));
    }
    const image = this.#images.get(texture);
    const { CLAMP_TO_EDGE, MIRRORED_REPEAT } = TextureInfo.WrapMode;
    if (info.getWrapS() === MIRRORED_REPEAT || info.getWrapT() === MIRRORED_REPEAT)
      this.warn('mirrored textures repeat unmirrored');
    return image && { image, clampU: info.getWrapS() === CLAMP_TO_EDGE, clampV: info.getWrapT() === CLAMP_TO_EDGE };
  }

  async #convert(source: GltfMaterial): Promise<Material> {
    const [red, green, blue, alpha] = source.getBaseColorFactor();
    const transmission = source.getExtension<Transmission>('KHR_materials_transmission');
    const volume = source.getExtension<Volume>('KHR_materials_volume');
    const strength =
      source.getExtension<EmissiveStrength>('KHR_materials_emissive_strength')?.getEmissiveStrength() ?? 1;
    if (transmission?.getTransmissionTexture()) this.warn('transmission textures are not used');
    if (source.getAlphaMode() === 'MASK' && source.getBaseColorTexture())
      this.warn("a texture's alpha mask is not used");
    const seeThrough = source.getAlphaMode() === 'BLEND' ? 1 - alpha : 0;
    return {
      ...DEFAULT_MATERIAL,
      baseColor: [red, green, blue],
      metallic: source.getMetallicFactor() * (1 - seeThrough),
      roughness: source.getRoughnessFactor(),
      emissive: scale(source.getEmissiveFactor(), strength),
      specular: source.getExtension<Specular>('KHR_materials_specular')?.getSpecularFactor() ?? 1,
      ior: Math.max(source.getExtension<IOR>('KHR_materials_ior')?.getIOR() ?? DEFAULT_MATERIAL.ior, 1),
      transmission: Math.max(transmission?.getTransmissionFactor() ?? 0, seeThrough),
      thinWalled: !volume?.getThicknessFactor(),
      attenuationColor: volume?.getAttenuationColor() ?? DEFAULT_MATERIAL.attenuationColor,
      attenuationDistance: volume?.getAttenuationDistance() || Infinity,
      baseColorTexture: await this.#texture(source.getBaseColorTexture(), source.getBaseColorTextureInfo()),
      metallicRoughnessTexture: await this.#texture(
        source.getMetallicRoughnessTexture(),
        source.getMetallicRoughnessTextureInfo(),
      ),
      normalTexture: await this.#texture(source.getNormalTexture(), source.getNormalTextureInfo()),
      emissiveTexture: await this.#texture(source.getEmissiveTexture(), source.getEmissiveTextureInfo()),
    };
  }
}

/** A blended texture that is mostly clear at a mesh's vertices makes the whole mesh that clear. */
export function withTextureAlpha(material: Material, uvs: Float32Array, warn: (message: string) => void): Material {
  const { width = 0, height = 0, data = [] } = material.baseColorTexture?.image ?? {};
  const texel = (share: number, size: number): number =>
    Math.min(Math.floor((share - Math.floor(share)) * size), size - 1);
  let sum = 0;
  for (let at = 0; at < uvs.length; at += 2)
    sum += (data[(texel(uvs[at + 1], height) * width + texel(uvs[at], width)) * 4 + 3] ?? 255) / 255;
  const alpha = sum / (uvs.length / 2);
  if (!(alpha < 0.99)) return material;
  warn("a texture's alpha is taken as even over each mesh");
  if (alpha > 0.5) return material;
  const transmission = 1 - alpha * (1 - material.transmission);
  return { ...material, transmission, metallic: 0, baseColor: [1, 1, 1], baseColorTexture: undefined };
}
