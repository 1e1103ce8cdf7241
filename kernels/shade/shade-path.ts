// Quality `path`: a path tracer with next-event estimation, and multiple importance sampling for area lights.
import { add, addScaled, dot, FAR, least, length, mul, PI, reflect, scale, vec3, wOf, zero } from '../common/math';
import { nextUniform } from '../common/random';
import { Light, LIGHT_AREA } from '../generated/layout';
import { departure, faceNormal, normal } from '../trace/surface';
import { hitDistance, trace } from '../trace/trace';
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
} from './bsdf';
import { ambient, arrive, band, beamSpread, job, lighting, MIRROR_SHARE, strength, view } from './context';
import { environmentRadiance } from './environment';
import { distanceToArea, lightAt, lightFrom, offsetToArea, punctualLight, solidAngle } from './lights';
import { emissive, roughness } from './material';
import { projectedLight, rememberMirror } from './projector';

/** Smoother than this is a perfect mirror. */
const MIRROR_ROUGHNESS: f32 = 0.04;
/** After this many bounces, weak paths end at random. */
const ROULETTE_DEPTH: u32 = 3;

// The chances of sampling each lobe of the described surface. The rest is transmission.
let diffuseChance: f32 = 0;
let glossyChance: f32 = 0;

// The bounce that `sampleBounce` chose. A density of 0 means that no light sample could have found it.
let bounceWeight: v128 = zero();
let bounceDensity: f32 = 0;

function powerHeuristic(used: f32, other: f32): f32 {
  return (used * used) / (used * used + other * other);
}

/** 0 for a perfect mirror, whose lobe only a bounce can find. */
function gloss(): f32 {
  return roughness < MIRROR_ROUGHNESS ? 0 : 1;
}

function densityOf(toLight: v128): f32 {
  const glossy = gloss() * glossyChance > 0 ? glossyChance * glossyDensity(toLight) : 0;
  return (diffuseChance * dot(normal, toLight)) / PI + glossy;
}

/** Glass blocks this shadow ray: bounces find the light behind it, bent as it should be. */
function sampleArea(light: Light, color: v128): v128 {
  const offset = offsetToArea(light, nextUniform(), nextUniform());
  const distance = length(offset);
  const toLight = scale(offset, 1 / distance);
  const angle = solidAngle(light, toLight, distance);
  if (angle <= 0) return zero();
  const lit = lightFrom(scale(color, angle), toLight, distance, gloss(), false);
  if (!v128.any_true(lit) || trace(departure(toLight), toLight, distance * 0.9999, true)) return zero();
  return scale(lit, powerHeuristic(1 / angle, densityOf(toLight)));
}

function sampleLamps(): v128 {
  let sum = zero();
  for (let index: u32 = 0; index < lighting.lightCount; index++) {
    const light = lightAt(lighting, index);
    const color = mul(light.color, ambient);
    sum = add(
      sum,
      light.kind == LIGHT_AREA ? sampleArea(light, color) : punctualLight(light, color, light.castsShadows != 0),
    );
  }
  return sum;
}

function lampsAlong(origin: v128, direction: v128, density: f32): v128 {
  let sum = zero();
  for (let index: u32 = 0; index < lighting.lightCount; index++) {
    const light = lightAt(lighting, index);
    const distance = distanceToArea(light, origin, direction);
    if (distance >= hitDistance) continue;
    const share = density > 0 ? powerHeuristic(density, 1 / solidAngle(light, direction, distance)) : 1;
    sum = addScaled(sum, light.color, share);
  }
  return sum;
}

function chooseLobeChances(): void {
  const matte = strength(mul(diffuse, band));
  const glossy = strength(mul(reflectance, band));
  const total = matte + glossy + strength(mul(transmittance, band));
  diffuseChance = total > 0 ? matte / total : 1;
  glossyChance = total > 0 ? glossy / total : 0;
}

/** Returns the next direction, or zero if the path ends. */
function sampleBounce(direction: v128): v128 {
  const lobe = nextUniform();
  const u = nextUniform();
  const v = nextUniform();
  let next: v128;
  bounceDensity = 0;
  if (lobe < diffuseChance) {
    const radius = sqrt<f32>(v);
    next = fromNormalFrame(vec3(radius * Mathf.cos(2 * PI * u), radius * Mathf.sin(2 * PI * u), sqrt<f32>(1 - v)));
  } else {
    const facet = gloss() ? sampleFacet(u, v) : normal;
    if (lobe >= diffuseChance + glossyChance) {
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

export function shadePath(origin: v128, direction: v128): v128 {
  let sum = zero();
  let weight = band;
  let density: f32 = 0;
  let travelled: f32 = 0;
  for (let depth: u32 = 0; ; depth++) {
    const found = trace(origin, direction, FAR, false);
    let glow = lampsAlong(origin, direction, density);
    if (!found) glow = add(glow, environmentRadiance(lighting, direction, 0));
    sum = add(sum, mul(mul(weight, ambient), glow));
    if (!found) break;

    travelled += hitDistance;
    weight = mul(weight, arrive(origin, direction, travelled * beamSpread));
    sum = add(sum, mul(mul(weight, ambient), emissive));
    if (depth == job.maxDepth) break;
    chooseLobeChances();
    let light = sampleLamps();
    if (job.projectorPower > 0) light = add(light, projectedLight(job, view, travelled * beamSpread));
    sum = add(sum, mul(weight, light));

    direction = sampleBounce(direction);
    if (!v128.any_true(direction)) break;
    const mirrored = depth == 0 && !gloss() && bounceDensity == 0 && dot(direction, faceNormal) > 0;
    if (mirrored && wOf(reflectance) >= MIRROR_SHARE) rememberMirror(normal, wOf(reflectance));
    origin = departure(direction);
    density = bounceDensity;
    weight = mul(weight, bounceWeight);
    if (depth >= ROULETTE_DEPTH) {
      const survival = least(strength(weight), 1);
      if (nextUniform() >= survival) break;
      weight = scale(weight, 1 / survival);
    }
  }
  rememberMirror(normal, 0);
  return sum;
}
