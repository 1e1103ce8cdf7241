import type * as Three from 'three';
import { memoize } from '../core/memoize.js';
import { clamp, type Vec3 } from '../core/vector.js';
import { DEFAULT_MATERIAL, roughnessOfShininess, type Material } from './material.js';
import { asMask, type Texture } from './texture.js';

/** The fields of all of three.js's mesh materials. Each has only some. */
export type AnyThreeMaterial = Three.Material &
  Partial<Omit<Three.MeshPhysicalMaterial, 'type' | 'clone' | 'copy'>> & { shininess?: number };

const rgb = ({ r, g, b }: Three.Color, factor = 1): Vec3 => [r * factor, g * factor, b * factor];

/** A mirror tells a changed material by the identity of its textures. */
const maskOf = memoize((texture: Texture): Texture => ({ ...texture, image: asMask(texture.image) }));

/** `userData.depthcast` may hold any of our own fields, such as `irReflectance`. */
export function materialFromThree(
  source: AnyThreeMaterial,
  textureOf: (map: Three.Texture) => Texture | undefined,
): Material {
  const { color, emissive, emissiveIntensity, shininess, map, normalMap, emissiveMap, roughnessMap } = source;
  const seeThrough = source.transparent ? 1 - source.opacity : 0;
  const texture = (slot: Three.Texture | null | undefined): Texture | undefined => (slot ? textureOf(slot) : undefined);
  const alpha = source.alphaTest > 0 ? texture(source.alphaMap) : undefined;
  return {
    ...DEFAULT_MATERIAL,
    baseColor: color ? (rgb(color).map((value) => clamp(value, 0, 1)) as unknown as Vec3) : DEFAULT_MATERIAL.baseColor,
    emissive: emissive ? rgb(emissive, emissiveIntensity) : DEFAULT_MATERIAL.emissive,
    metallic: source.metalness ?? 0,
    roughness:
      source.roughness ?? (shininess === undefined ? DEFAULT_MATERIAL.roughness : roughnessOfShininess(shininess)),
    transmission: clamp(Math.max(source.transmission ?? 0, seeThrough), 0, 1),
    untinted: !source.transmission,
    thinWalled: !source.thickness,
    ior: source.ior ?? DEFAULT_MATERIAL.ior,
    alphaCutoff: source.alphaTest / source.opacity || undefined,
    alphaTexture: alpha && maskOf(alpha),
    baseColorTexture: texture(map),
    normalTexture: texture(normalMap),
    emissiveTexture: texture(emissiveMap),
    metallicRoughnessTexture: texture(roughnessMap),
    textureRepeat: map ? [map.repeat.x, map.repeat.y] : DEFAULT_MATERIAL.textureRepeat,
    ...(source.userData.depthcast as Partial<Material> | undefined),
  };
}
