/** Settles what a material leaves open until its mesh is known. Every format goes through it. */
import type { Image } from '../core/image.js';
import { memoize } from '../core/memoize.js';
import type { Vec3 } from '../core/vector.js';
import { TEXTURE_SLOTS, USUAL_CUTOFF, ofOpacity, type Material } from './material.js';
import type { Mesh } from './mesh.js';
import { hasAlpha, meanColor, meanValues, type Texture } from './texture.js';

const SAMPLES = 1024;
/** An alpha between these is partly clear. */
const [CLEAR, SOLID] = [0.04, 0.9];
/** An atlas's clear background reaches this share of a surface by rounding alone. */
const STRAY_SHARE = 0.05;
/** Successive multiples of these fill a square evenly (Roberts 2018). */
const SPREAD = [0.7548776662, 0.569840291];

interface Fitted {
  readonly material: Material;
  readonly warning?: string;
}

function areasOf({ positions: p, indices }: Mesh): Float64Array {
  return new Float64Array(indices.length / 3).map((_, triangle) => {
    const [a, b, c] = [indices[3 * triangle] * 3, indices[3 * triangle + 1] * 3, indices[3 * triangle + 2] * 3];
    let square = 0;
    for (let u = 0, v = 2; u < 3; v = u++)
      square += ((p[b + u] - p[a + u]) * (p[c + v] - p[a + v]) - (p[b + v] - p[a + v]) * (p[c + u] - p[a + u])) ** 2;
    return Math.sqrt(square) || 0;
  });
}

/** Texture coordinates spread evenly over a mesh, or without one over the whole texture. */
function spreadOver(mesh: Mesh | undefined): number[][] {
  const square = Array.from({ length: SAMPLES }, (_, at) => SPREAD.map((step) => (0.5 + at * step) % 1));
  if (!mesh?.uvs) return square;
  const { uvs, indices } = mesh;
  const areas = areasOf(mesh);
  const step = areas.reduce((sum, area) => sum + area, 0) / SAMPLES;
  let [triangle, passed] = [0, 0];
  return square.map(([s, t], at) => {
    while (triangle < areas.length - 1 && passed + areas[triangle] < (at + 0.5) * step) passed += areas[triangle++];
    const weights = s + t < 1 ? [1 - s - t, s, t] : [s + t - 1, 1 - s, 1 - t];
    return [0, 1].map((axis) =>
      weights.reduce((sum, weight, corner) => sum + weight * uvs[indices[3 * triangle + corner] * 2 + axis], 0),
    );
  });
}

function alphasOver(mesh: Mesh | undefined, { width, height, data }: Image): number[] {
  const texel = (share: number, size: number): number =>
    Math.min(Math.floor((share - Math.floor(share)) * size), size - 1);
  return spreadOver(mesh).map(([u, v]) => (data[(texel(v, height) * width + texel(u, width)) * 4 + 3] ?? 255) / 255);
}

/** A ray either meets a surface or does not. So leaves are cut out, and what is mostly half clear becomes thin glass. */
function withAlphaSettled(material: Material, mesh: Mesh | undefined): Fitted {
  const { image } = material.alphaTexture ?? material.baseColorTexture ?? {};
  if (!material.alphaUse || !image || !hasAlpha(image)) return { material };
  const alphas = alphasOver(mesh, image);
  const there = alphas.filter((alpha) => alpha > CLEAR);
  if (material.alphaUse === 'unstated') {
    const isHoled = there.length > 0 && there.length < SAMPLES * (1 - STRAY_SHARE);
    const warning =
      'a texture has clear parts, but they stay solid without map_d in an MTL file or <transparent> in COLLADA';
    return isHoled ? { material, warning } : { material };
  }
  if (there.length === 0 && !material.alphaTexture && meanColor(image).every((light) => light === 1))
    return { material, warning: "a texture's alpha is 0 everywhere, so it is not used" };
  const partly = there.filter((alpha) => alpha < SOLID);
  if (2 * partly.length <= there.length) return { material: cutOut(material) };
  const opacity = there.reduce((sum, alpha) => sum + alpha, 0) / there.length;
  return {
    material: {
      ...material,
      ...ofOpacity(opacity * (1 - material.transmission)),
      metallic: 0,
      alphaCutoff: there.length < SAMPLES ? CLEAR : 0,
    },
    warning: partly.length < there.length ? "a texture's partial alpha is taken as even over each mesh" : undefined,
  };
}

const cutOut = memoize((material: Material): Material => ({ ...material, alphaCutoff: USUAL_CUTOFF }));

const timesMean = (color: Vec3, texture: Texture | undefined): Vec3 =>
  texture ? (meanColor(texture.image).map((light, channel) => light * color[channel]) as unknown as Vec3) : color;

const untextured = memoize((material: Material): Material => ({
  ...material,
  ...Object.fromEntries(TEXTURE_SLOTS.map((slot) => [slot, undefined])),
  baseColor: timesMean(material.baseColor, material.baseColorTexture),
  emissive: timesMean(material.emissive, material.emissiveTexture),
  metallic: material.metallicRoughnessTexture ? 0 : material.metallic,
  alphaCutoff: undefined,
  ...(material.infraredMapped && { irReflectance: undefined, infraredMapped: false }),
}));

/** A material whose textures are laid in metres, as one that is the same all over. */
export const averaged = memoize((material: Material): Material => {
  if (!material.inMetres) return material;
  const { metallicRoughnessTexture: map, infraredMapped, irReflectance } = material;
  const [infrared, roughness, metallic] = map ? meanValues(map.image) : [1, 1, 1];
  return {
    ...untextured(material),
    irReflectance: infraredMapped ? infrared : irReflectance,
    roughness: material.roughness * roughness,
    metallic: material.metallic * metallic,
    inMetres: false,
    textureRepeat: [1, 1],
  };
});

const fittedTo = memoize((material: Material) =>
  memoize((mesh: Mesh): Fitted => {
    if (material.inMetres) return { material };
    if (mesh.uvs) return withAlphaSettled(material, mesh);
    const warning = 'it has no texture coordinates, so it gets the mean colour of its texture';
    const isTextured = material.alphaTexture ?? TEXTURE_SLOTS.some((slot) => material[slot]);
    return isTextured ? { material: untextured(material), warning } : { material };
  }),
);

/** `mesh` is undefined for a primitive. */
export function fitMaterial(material: Material, mesh: Mesh | undefined, warn: (message: string) => void): Material {
  const fitted = mesh ? fittedTo(material)(mesh) : withAlphaSettled(material, undefined);
  if (fitted.warning) warn(fitted.warning);
  return fitted.material;
}
