// The way that a path goes on from the described surface.
import { dot, most, mul, PI, reflect, scale, vec3, zero } from '../../common/math';
import { faceNormal, normal } from '../../trace/surface';
import {
  diffuse,
  fromNormalFrame,
  glossyDensity,
  masking,
  reflectance,
  refractAt,
  sampleFacet,
  scatter,
  transmittance,
} from '../bsdf';
import { band, strength } from '../context';
import { roughness } from '../material';

/** Smoother than this is a perfect mirror. */
const MIRROR_ROUGHNESS: f32 = 0.04;
/** Glass in plain view reflects this share of the paths at least. It reflects little, but that shows the lamps. */
const LEAST_REFLECTED: f32 = 0.25;

// The chances of sampling each lobe of the described surface. The rest is transmission.
let diffuseChance: f32 = 0;
let glossyChance: f32 = 0;

// The bounce that `sampleBounce` chose. A density of 0 means that no light sample could have found it.
export let bounceWeight: v128 = zero();
export let bounceDensity: f32 = 0;

export function powerHeuristic(used: f32, other: f32): f32 {
  return (used * used) / (used * used + other * other);
}

/** 0 for a perfect mirror, whose lobe only a bounce can find. */
export function gloss(): f32 {
  return roughness < MIRROR_ROUGHNESS ? 0 : 1;
}

export function densityOf(toLight: v128): f32 {
  const glossy = gloss() * glossyChance > 0 ? glossyChance * glossyDensity(toLight) : 0;
  return (diffuseChance * dot(normal, toLight)) / PI + glossy;
}

export function chooseLobeChances(isInView: bool): void {
  const matte = strength(mul(diffuse, band));
  const glossy = strength(mul(reflectance, band));
  const total = matte + glossy + strength(mul(transmittance, band));
  diffuseChance = total > 0 ? matte / total : 1;
  glossyChance = total > 0 ? glossy / total : 0;
  if (isInView && glossy > 0 && matte == 0) glossyChance = most(glossyChance, LEAST_REFLECTED);
}

/** Returns the next direction, or zero if the path ends. What is left of `lobe` after choosing serves again. */
export function sampleBounce(direction: v128, lobe: f32, v: f32): v128 {
  let next: v128;
  bounceDensity = 0;
  if (lobe < diffuseChance) {
    const u = lobe / diffuseChance;
    const radius = sqrt<f32>(v);
    next = fromNormalFrame(vec3(radius * Mathf.cos(2 * PI * u), radius * Mathf.sin(2 * PI * u), sqrt<f32>(1 - v)));
  } else {
    const passes = lobe >= diffuseChance + glossyChance;
    const u: f32 = passes ? (1 - lobe) / (1 - diffuseChance - glossyChance) : (lobe - diffuseChance) / glossyChance;
    const facet = gloss() ? sampleFacet(u, v) : normal;
    if (passes) {
      next = refractAt(facet);
      const unmasked = gloss() ? masking(abs(dot(next, normal))) : 1;
      bounceWeight = scale(transmittance, unmasked / (1 - diffuseChance - glossyChance));
      return dot(next, faceNormal) < 0 ? next : zero();
    }
    next = reflect(direction, facet);
    if (!gloss()) {
      bounceWeight = scale(reflectance, 1 / glossyChance);
      return dot(next, faceNormal) > 0 ? next : zero();
    }
  }
  if (dot(next, faceNormal) <= 0 || dot(next, normal) <= 0) return zero();
  bounceDensity = densityOf(next);
  bounceWeight = scale(scatter(next, gloss()), 1 / bounceDensity);
  return next;
}
