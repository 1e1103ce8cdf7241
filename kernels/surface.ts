// Describes the point that the last `trace` hit: first its shape, then, if wanted, its material.
import {
  Instance,
  Material,
  MESH_HAS_COLORS,
  MESH_HAS_NORMALS,
  SHAPE_MESH,
  TEXTURE_SRGB,
  VERTEX_WORDS,
} from './generated/layout';
import {
  add,
  addScaled,
  cross,
  dot,
  largestOf3,
  length,
  loadVec3,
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
} from './math';
import { primitiveNormal, primitiveUv } from './primitives';
import { decodeTexel, sampleTexture } from './texture';
import { attributes, hitDistance, hitInstance, hitTriangle, hitWeight1, hitWeight2, toLocalPoint, world } from './trace';

/** Rays leave a surface this far from it, as a share of the coordinates' size: some 30 rounding errors. */
const CLEARANCE: f32 = 4e-6;

export let instance: Instance = changetype<Instance>(0);
export let position: v128 = zero();
export let localPosition: v128 = zero();
/** Both normals are unit vectors on the side that the ray came from. */
export let faceNormal: v128 = zero();
export let normal: v128 = zero();
export let entering: bool = false;
let clearance: f32 = 0;
let localNormal: v128 = zero();

export let material: Material = changetype<Material>(0);
export let baseColor: v128 = zero();
export let emissive: v128 = zero();
export let metallic: f32 = 0;
export let roughness: f32 = 0;

function corner(index: i32): v128 {
  const at = hitTriangle + index * 48;
  return vec3(load<f32>(at), load<f32>(at, 16), load<f32>(at, 32));
}

function vertex(index: i32): usize {
  const number = load<u32>(attributes + (instance.indices + load<u32>(hitTriangle, 144) * 3 + index) * 4);
  return attributes + (instance.vertices + number * VERTEX_WORDS) * 4;
}

function interpolate(a: v128, b: v128, c: v128): v128 {
  return addScaled(addScaled(a, sub(b, a), hitWeight1), sub(c, a), hitWeight2);
}

/** By the transpose of localFromWorld, which keeps normals outward under a negative scale. */
function toWorldNormal(local: v128): v128 {
  return vec3(dot(hitInstance.localX, local), dot(hitInstance.localY, local), dot(hitInstance.localZ, local));
}

/** For a triangle, its length is twice the area. */
function localNormalAtHit(localPoint: v128): v128 {
  if (hitInstance.shape != SHAPE_MESH) return primitiveNormal(hitInstance.shape, hitInstance.size, localPoint);
  return cross(sub(corner(1), corner(0)), sub(corner(2), corner(0)));
}

function toUnitWorldNormal(local: v128): v128 {
  const outward = toWorldNormal(local);
  if (hitInstance.shape != SHAPE_MESH) return outward;
  // Scaled first, since the square of a tiny triangle's area would underflow.
  return normalize(scale(outward, 1 / largestOf3(f32x4.abs(outward))));
}

/** The outward normal of the last hit, for a caller that must leave the described surface as it is. */
export function outwardAtHit(point: v128): v128 {
  return toUnitWorldNormal(localNormalAtHit(toLocalPoint(hitInstance, point)));
}

/** Takes `candidate` for shading, unless the ray would meet it from behind. */
function shadeWith(candidate: v128, direction: v128): void {
  const unit = normalize(dot(candidate, faceNormal) < 0 ? f32x4.neg(candidate) : candidate);
  if (dot(unit, direction) < 0) normal = unit;
}

export function describeShape(origin: v128, direction: v128): void {
  instance = hitInstance;
  position = addScaled(origin, direction, hitDistance);
  localPosition = toLocalPoint(instance, position);
  const reach = largestOf3(f32x4.abs(position)) + largestOf3(f32x4.abs(localPosition)) / instance.localScale;
  clearance = CLEARANCE * (reach + hitDistance);
  localNormal = localNormalAtHit(localPosition);
  const outward = toUnitWorldNormal(localNormal);
  entering = dot(outward, direction) < 0;
  faceNormal = entering ? outward : f32x4.neg(outward);
  normal = faceNormal;
  if (instance.meshFlags & MESH_HAS_NORMALS) {
    shadeWith(toWorldNormal(interpolate(loadVec3(vertex(0)), loadVec3(vertex(1)), loadVec3(vertex(2)))), direction);
  }
}

/** Where a ray along `direction` should start so as not to hit this surface again. */
export function departure(direction: v128): v128 {
  return addScaled(position, faceNormal, copysign<f32>(clearance, dot(direction, faceNormal)));
}

function uvOf(index: i32): v128 {
  return v128.load64_zero(vertex(index), 12);
}

/** (u, v, texture widths in a metre) */
function surfaceUv(): v128 {
  if (instance.shape != SHAPE_MESH) return primitiveUv(instance.shape, instance.size, localPosition, localNormal);
  const uvArea = abs<f32>(zOf(cross(sub(uvOf(1), uvOf(0)), sub(uvOf(2), uvOf(0)))));
  const density = sqrt<f32>(uvArea / length(localNormal)) * instance.localScale;
  return f32x4.replace_lane(interpolate(uvOf(0), uvOf(1), uvOf(2)), 2, density);
}

/** Tilts the normal by a texel of a normal map, whose red runs with u and whose green runs against v. */
function applyNormalMap(texel: v128, direction: v128): void {
  let alongU = zero();
  let alongV = zero();
  if (instance.shape == SHAPE_MESH) {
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

function applyTextures(direction: v128, beamWidth: f32): void {
  const uv = surfaceUv();
  const u = xOf(uv) * material.repeatU;
  const v = yOf(uv) * material.repeatV;
  const stretch = abs<f32>(material.repeatU * material.repeatV) / most(abs<f32>(dot(direction, faceNormal)), 0.01);
  const footprint = beamWidth * zOf(uv) * sqrt<f32>(stretch);
  if (material.baseColorTexture) {
    baseColor = mul(baseColor, f32x4.replace_lane(sampleTexture(material.baseColorTexture, u, v, footprint), 3, 1));
  }
  if (material.emissiveTexture) {
    const texel = sampleTexture(material.emissiveTexture, u, v, footprint);
    emissive = mul(emissive, f32x4.replace_lane(texel, 3, largestOf3(texel)));
  }
  if (material.metallicRoughnessTexture) {
    const texel = sampleTexture(material.metallicRoughnessTexture, u, v, footprint);
    roughness *= yOf(texel);
    metallic *= zOf(texel);
  }
  if (material.normalTexture) applyNormalMap(sampleTexture(material.normalTexture, u, v, footprint), direction);
}

function colorOf(index: i32): v128 {
  return decodeTexel(load<u32>(vertex(index), 20), TEXTURE_SRGB);
}

/** `beamWidth` is the width in metres of the pixel's beam here, which picks the textures' level of detail. */
export function describeMaterial(direction: v128, beamWidth: f32): void {
  material = changetype<Material>(world + instance.material * 16);
  baseColor = material.baseColor;
  emissive = material.emissive;
  metallic = material.metallic;
  roughness = material.roughness;
  const hasUvs = instance.shape != SHAPE_MESH || instance.indices != 0;
  if (material.textured && hasUvs) applyTextures(direction, beamWidth);
  if (instance.meshFlags & MESH_HAS_COLORS) {
    baseColor = mul(baseColor, f32x4.replace_lane(interpolate(colorOf(0), colorOf(1), colorOf(2)), 3, 1));
  }
  if (wOf(baseColor) < 0) baseColor = f32x4.replace_lane(baseColor, 3, largestOf3(baseColor));
}
