// The material at the described point, with its textures applied.
import {
  add,
  addScaled,
  cross,
  dot,
  largestOf3,
  length,
  most,
  mul,
  normalize,
  scale,
  splat,
  sub,
  vec3,
  wOf,
  xOf,
  yOf,
  zero,
  zOf,
} from '../common/math';
import { decodeTexel } from '../common/texel';
import {
  Material,
  MESH_HAS_COLORS,
  SHAPE_MESH,
  TEXTURE_SRGB,
  UV_SET_BITS,
  VERTEX_COUNT_BEFORE,
  VERTEX_WORDS,
} from '../generated/layout';
import { facesUpOrDown, metricUv, placeInTexture, unitsInMetre } from '../trace/metric-uv';
import { primitiveUv } from '../trace/primitives';
import {
  corner,
  faceNormal,
  instance,
  interpolate,
  localNormal,
  localPosition,
  normal,
  shadeWith,
  toWorldNormal,
  vertex,
  vertexNumber,
} from '../trace/surface';
import { attributes, materialOf } from '../trace/trace';
import { sampleTexture } from './texture';

// Set by `describeMaterial`. It is apart from the shape, since depth and ids need no material.
export let material: Material = changetype<Material>(0);
export let baseColor: v128 = zero();
export let emissive: v128 = zero();
export let metallic: f32 = 0;
export let roughness: f32 = 0;

/** A surface this rough mirrors nothing but the environment. */
export const BLURRED_ROUGHNESS: f32 = 0.35;

/** No ray goes on from such a surface, unless a texture makes it smoother. */
export function isPlain(material: Material): bool {
  return material.roughness >= BLURRED_ROUGHNESS && material.transmission == 0 && material.retroreflection == 0;
}

/** Without an infrared reflectance of its own, a colour has that of its brightest channel. */
export function withInfrared(color: v128): v128 {
  return wOf(color) < 0 ? f32x4.replace_lane(color, 3, largestOf3(color)) : color;
}

/** The set of coordinates that `uvOf` reads. */
let uvSet: u32 = 0;

function uvOf(index: i32): v128 {
  if (!uvSet) return v128.load64_zero(vertex(index), 12);
  const count = load<u32>(attributes + (instance.indices - VERTEX_COUNT_BEFORE) * 4);
  const first = instance.vertices + count * (VERTEX_WORDS + 2 * (uvSet - 1));
  return v128.load64_zero(attributes + (first + 2 * vertexNumber(index)) * 4);
}

/** (u, v, texture widths in a metre) */
function surfaceUv(): v128 {
  if (material.inMetres) return metricUv(instance, localPosition, localNormal);
  if (instance.shape != SHAPE_MESH) return primitiveUv(instance.shape, instance.size, localPosition, localNormal);
  const uvArea = abs<f32>(zOf(cross(sub(uvOf(1), uvOf(0)), sub(uvOf(2), uvOf(0)))));
  const density = sqrt<f32>(uvArea / length(localNormal)) * instance.localScale;
  return f32x4.replace_lane(interpolate(uvOf(0), uvOf(1), uvOf(2)), 2, density);
}

/** Tilts the normal by a texel of a normal map, whose red runs with u and whose green runs against v. */
function applyNormalMap(texel: v128, direction: v128): void {
  let alongU = zero();
  let alongV = zero();
  if (material.inMetres) {
    const units = unitsInMetre(instance);
    const facing = mul(localNormal, units);
    const outward = scale(facing, 1 / largestOf3(f32x4.abs(facing)));
    const across = facesUpOrDown(outward) ? cross(vec3(0, 1, 0), outward) : cross(vec3(0, 0, 1), outward);
    alongU = f32x4.div(across, units);
    alongV = f32x4.div(cross(across, outward), units);
  } else if (instance.shape == SHAPE_MESH) {
    const across1 = cross(sub(corner(2), corner(0)), localNormal);
    const across2 = cross(localNormal, sub(corner(1), corner(0)));
    const step1 = sub(uvOf(1), uvOf(0));
    const step2 = sub(uvOf(2), uvOf(0));
    const unit: f32 = 1 / length(localNormal);
    alongU = addScaled(scale(across1, xOf(step1) * unit), across2, xOf(step2) * unit);
    alongV = addScaled(scale(across1, yOf(step1) * unit), across2, yOf(step2) * unit);
  } else {
    const level = abs<f32>(zOf(localNormal)) == 1;
    alongU = level ? vec3(zOf(localNormal), 0, 0) : cross(vec3(0, 0, 1), localNormal);
    alongV = cross(alongU, localNormal);
  }
  if (!(dot(alongU, alongU) > 0 && dot(alongV, alongV) > 0)) return;
  const tilt = sub(add(texel, texel), splat(1));
  const sideways = sub(
    scale(normalize(toWorldNormal(alongU)), xOf(tilt)),
    scale(normalize(toWorldNormal(alongV)), yOf(tilt)),
  );
  shadeWith(addScaled(sideways, normal, zOf(tilt)), direction);
}

function takesSet(slot: u32): bool {
  return ((material.uvSets >> (slot * UV_SET_BITS)) & ((1 << UV_SET_BITS) - 1)) == uvSet;
}

/** Those of the material's textures that take `uvSet`. */
function applyTextures(direction: v128, beamWidth: f32, onlyInfrared: bool): void {
  const uv = surfaceUv();
  const place = placeInTexture(material, uv);
  const u = xOf(place);
  const v = yOf(place);
  const stretch = abs<f32>(material.repeatU * material.repeatV) / most(abs<f32>(dot(direction, faceNormal)), 0.01);
  const footprint = beamWidth * zOf(uv) * sqrt<f32>(stretch);
  const needsColor = !onlyInfrared || wOf(baseColor) < 0;
  if (material.baseColorTexture && needsColor && takesSet(0)) {
    baseColor = mul(baseColor, f32x4.replace_lane(sampleTexture(material.baseColorTexture, u, v, footprint), 3, 1));
  }
  if (material.metallicRoughnessTexture && takesSet(1)) {
    const texel = sampleTexture(material.metallicRoughnessTexture, u, v, footprint);
    roughness *= yOf(texel);
    metallic *= zOf(texel);
    if (material.infraredMapped) baseColor = f32x4.replace_lane(baseColor, 3, wOf(baseColor) * xOf(texel));
  }
  if (material.normalTexture && takesSet(2))
    applyNormalMap(sampleTexture(material.normalTexture, u, v, footprint), direction);
  if (material.emissiveTexture && takesSet(3)) {
    const texel = sampleTexture(material.emissiveTexture, u, v, footprint);
    emissive = mul(emissive, f32x4.replace_lane(texel, 3, largestOf3(texel)));
  }
}

function colorOf(index: i32): v128 {
  return decodeTexel(load<u32>(vertex(index), 20), TEXTURE_SRGB);
}

/** `beamWidth` is the width in metres of the pixel's beam here, which picks the textures' level of detail. */
export function describeMaterial(direction: v128, beamWidth: f32, onlyInfrared: bool): void {
  material = materialOf(instance);
  baseColor = material.baseColor;
  emissive = material.emissive;
  metallic = material.metallic;
  roughness = material.roughness;
  const hasUvs = material.inMetres != 0 || instance.shape != SHAPE_MESH || instance.indices != 0;
  if (hasUvs) for (uvSet = 0; uvSet < material.textured; uvSet++) applyTextures(direction, beamWidth, onlyInfrared);
  if (instance.meshFlags & MESH_HAS_COLORS) {
    baseColor = mul(baseColor, f32x4.replace_lane(interpolate(colorOf(0), colorOf(1), colorOf(2)), 3, 1));
  }
  baseColor = withInfrared(baseColor);
}
