// glTF's metallic-roughness material with transmission: a Lambertian base, a GGX coat and a clear lobe.
import {
  add,
  addScaled,
  cross,
  dot,
  least,
  length,
  mix,
  most,
  mul,
  normalize,
  PI,
  saturate,
  scale,
  splat,
  tangentOf,
  vec3,
  wOf,
  xOf,
  yOf,
  zero,
  zOf,
} from '../common/math';
import { SHAPE_PLANE } from '../generated/layout';
import { entering, instance, normal } from '../trace/surface';
import { baseColor, material, metallic, roughness } from './material';

/** Keeps the highlight of a point light on a perfect mirror finite. */
export const MIN_ALPHA: f32 = 0.002;
/** The square of the alpha whose highlight is as bright in its middle as the image of a lamp of radius 1. */
export const KEY_BLUR: f32 = 0.25;
/** The angle in radians at which a retroreflector's return has fallen to a quarter. */
const RETRO_SPREAD: f32 = 0.1;

// Set by `prepareBsdf`, apart from the material since it depends on the viewer.
// How the surface divides the light that leaves towards the viewer. The three shares add up to 1 at most.
export let diffuse: v128 = zero();
export let reflectance: v128 = zero();
export let transmittance: v128 = zero();
export let toViewer: v128 = zero();
export let cosView: f32 = 0;
let alpha: f32 = 0;
let viewVisibility: f32 = 0;
let headOn: v128 = zero();
let grazing: f32 = 0;

function fifthPower(value: f32): f32 {
  return value * value * (value * value) * value;
}

/** `eta` is the index of the medium that the light is in, over that of the one that it meets. */
function fresnel(cosIn: f32, eta: f32): f32 {
  const cosOutSquared: f32 = 1 - eta * eta * (1 - cosIn * cosIn);
  if (cosOutSquared <= 0) return 1;
  const cosOut = sqrt<f32>(cosOutSquared);
  const across = (eta * cosIn - cosOut) / (eta * cosIn + cosOut);
  const along = (cosIn - eta * cosOut) / (cosIn + eta * cosOut);
  return 0.5 * (across * across + along * along);
}

export function isThin(): bool {
  return material.thinWalled != 0 || instance.shape == SHAPE_PLANE;
}

export function relativeIndex(): f32 {
  return entering || isThin() ? 1 / material.ior : material.ior;
}

/** The share that a clear surface reflects. A thin wall has two faces. */
export function clearReflectance(cosine: f32, eta: f32, thin: bool): f32 {
  const once = fresnel(cosine, eta);
  return thin ? (2 * once) / (1 + once) : once;
}

export function prepareBsdf(direction: v128): void {
  toViewer = f32x4.neg(direction);
  cosView = most(dot(toViewer, normal), 1e-4);
  alpha = most(roughness * roughness, MIN_ALPHA);
  viewVisibility = visibility(cosView);
  const coatHeadOn = material.coatHeadOn;
  const slant = fifthPower(1 - cosView);
  // A rough coat hides its own grazing facets.
  let coat = coatHeadOn + (most(material.specular * (1 - roughness), coatHeadOn) - coatHeadOn) * slant;
  if (material.transmission > 0) {
    coat += (clearReflectance(cosView, relativeIndex(), isThin()) - coat) * material.transmission;
  }
  const below: f32 = (1 - metallic) * (1 - coat);
  diffuse = scale(baseColor, below * (1 - material.transmission));
  transmittance = scale(
    (entering || isThin()) && !material.untinted ? baseColor : splat(1),
    below * material.transmission,
  );
  reflectance = mix(splat(coat), mix(baseColor, splat(1), slant), metallic);
  headOn = mix(splat(coatHeadOn), baseColor, metallic);
  grazing = material.specular + (1 - material.specular) * metallic;
}

/** Blurs highlights as a far lamp of this radius would. 0 undoes it. */
export function widenHighlight(radius: f32): void {
  alpha = most(roughness * roughness, MIN_ALPHA);
  if (radius > 0) alpha = least(sqrt<f32>(alpha * alpha + KEY_BLUR * radius * radius), 1);
}

export function roughenTo(leastAlpha: f32): void {
  alpha = most(alpha, leastAlpha);
  viewVisibility = visibility(cosView);
}

/** GGX. `halfway` need not be a unit vector, which keeps a square root out of the chain. */
function distribution(halfway: v128): f32 {
  const across = cross(normal, halfway);
  const along = dot(normal, halfway) * alpha;
  const root = (alpha * dot(halfway, halfway)) / (dot(across, across) + along * along);
  return root * root * (1 / PI);
}

/** Smith's masking term for one direction, over twice its cosine. */
function visibility(cosine: f32): f32 {
  return 1 / (cosine + sqrt<f32>(alpha * alpha + (1 - alpha * alpha) * cosine * cosine));
}

export function masking(cosine: f32): f32 {
  return 2 * cosine * visibility(cosine);
}

/** The BSDF times the cosine for light from `toLight`, with its glossy part scaled by `gloss`. */
export function scatter(toLight: v128, gloss: f32): v128 {
  const cosLight = dot(normal, toLight);
  if (cosLight <= 0) return zero();
  let value = scale(diffuse, cosLight * (1 / PI));
  if (material.retroreflection > 0) {
    const lobe = RETRO_SPREAD / (2 - 2 * dot(toLight, toViewer) + RETRO_SPREAD * RETRO_SPREAD);
    value = mix(value, scale(diffuse, (lobe * lobe) / PI), material.retroreflection);
  }
  if (grazing * gloss == 0) return value;
  const halfway = add(toLight, toViewer);
  const facets = distribution(halfway) * (viewVisibility * gloss * cosLight * visibility(cosLight));
  return addScaled(value, mix(headOn, splat(grazing), fifthPower(1 - 0.5 * length(halfway))), facets);
}

/** The density with which `sampleFacet` and a reflection give `toLight`. */
export function glossyDensity(toLight: v128): f32 {
  return 0.5 * distribution(add(toLight, toViewer)) * viewVisibility;
}

export function fromNormalFrame(local: v128): v128 {
  const tangent = tangentOf(normal);
  return addScaled(addScaled(scale(tangent, xOf(local)), cross(normal, tangent), yOf(local)), normal, zOf(local));
}

/** A facet normal among those that the viewer sees (Dupuy and Benyoub 2023). */
export function sampleFacet(u: f32, v: f32): v128 {
  const tangent = tangentOf(normal);
  const stretch = vec3(alpha, alpha, 1);
  const view = normalize(mul(vec3(dot(toViewer, tangent), dot(toViewer, cross(normal, tangent)), cosView), stretch));
  const z: f32 = (1 - v) * (1 + zOf(view)) - zOf(view);
  const radius = sqrt<f32>(saturate(1 - z * z));
  const onCap = vec3(radius * Mathf.cos(2 * PI * u), radius * Mathf.sin(2 * PI * u), z);
  return fromNormalFrame(normalize(mul(add(onCap, view), stretch)));
}

/** Snell's law at a facet. Gives zero at total internal reflection. */
export function refractAt(facet: v128): v128 {
  const direction = f32x4.neg(toViewer);
  if (isThin()) return direction;
  const eta = relativeIndex();
  const cosIn = dot(toViewer, facet);
  const cosOutSquared: f32 = 1 - eta * eta * (1 - cosIn * cosIn);
  if (cosOutSquared <= 0) return zero();
  return normalize(addScaled(scale(direction, eta), facet, eta * cosIn - sqrt<f32>(cosOutSquared)));
}

/** What is left of each colour after `distance` through a medium (Beer and Lambert). */
export function attenuation(absorption: v128, distance: f32): v128 {
  if (!v128.any_true(absorption)) return splat(1);
  const power = scale(absorption, -distance);
  return f32x4(Mathf.exp(xOf(power)), Mathf.exp(yOf(power)), Mathf.exp(zOf(power)), Mathf.exp(wOf(power)));
}
