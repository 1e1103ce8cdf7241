// Light that reaches the described surface straight from a lamp.
import {
  add,
  addScaled,
  cross,
  dot,
  FAR,
  largestOf3,
  length,
  most,
  mul,
  normalize,
  scale,
  smoothstep,
  splat,
  sub,
  tangentOf,
  wOf,
  zero,
} from '../common/math';
import {
  Instance,
  Light,
  LIGHT_AREA,
  LIGHT_DIRECTIONAL,
  LIGHT_SLOTS,
  Lighting,
  Material,
  SHAPE_MESH,
  SHAPE_PLANE,
} from '../generated/layout';
import { departure, faceNormal, outwardAtHit, position } from '../trace/surface';
import { hitDistance, hitInstance, trace, traceInstance, world } from '../trace/trace';
import { attenuation, clearReflectance, scatter, widenHighlight } from './bsdf';
import { job } from './context';
import { withInfrared } from './material';

/** A shadow ray gives up after this many clear surfaces. */
const MAX_CLEAR_SURFACES = 12;
/** A shadow ray stops this share short of its lamp, which may lie on a surface. */
export const SHORT_OF_LAMP: f32 = 0.9999;

export function lightAt(lighting: Lighting, index: u32): Light {
  return changetype<Light>(changetype<usize>(lighting) + (lighting.lights + index * LIGHT_SLOTS) * 16);
}

/**
 * Light passes through clear surfaces weakened but unbent, since bending it would need caustics. `only` is the address
 * of the one instance in the way, or 0 if that is not known.
 */
export function passThroughGlass(origin: v128, direction: v128, distance: f32, only: usize): v128 {
  let passed = splat(1);
  for (let count = 0; count < MAX_CLEAR_SURFACES; count++) {
    const found = only
      ? traceInstance(changetype<Instance>(only), origin, direction, distance, false)
      : trace(origin, direction, distance, false);
    if (!found) return passed;
    if (!hitInstance.transmissive) break;
    const glass = changetype<Material>(world + hitInstance.material * 16);
    const thin = glass.thinWalled != 0 || hitInstance.shape == SHAPE_PLANE;
    origin = addScaled(origin, direction, hitDistance);
    const cosine = dot(outwardAtHit(origin), direction);
    const clear = glass.transmission * (1 - glass.metallic) * (1 - clearReflectance(abs(cosine), 1 / glass.ior, thin));
    const tint = glass.untinted ? splat(1) : withInfrared(glass.baseColor);
    passed = mul(scale(passed, clear), cosine < 0 || thin ? tint : attenuation(glass.absorption, hitDistance));
    // A primitive is convex, so what has left it cannot meet it again.
    if (only && cosine > 0 && hitInstance.shape != SHAPE_MESH) return passed;
    const step: f32 = 1e-5 * (1 + largestOf3(f32x4.abs(origin)));
    origin = addScaled(origin, direction, step);
    distance -= hitDistance + step;
  }
  return zero();
}

// Shortcuts for the described surface, which only the fast quality takes.
let expectsGlass: bool = false;
let faintest: f32 = 0;

/** A lamp of which the surface sends on less than `share` is left out, with its shadow ray. */
export function takeShortcuts(share: f32, isBehindGlass: bool): void {
  faintest = share;
  expectsGlass = isBehindGlass;
}

export function isTooFaint(toLight: v128): bool {
  return faintest > 0 && wOf(scatter(toLight, 1)) < faintest;
}

/** The share of light that gets from `origin` to a lamp. */
export function transmitted(origin: v128, toLight: v128, distance: f32): v128 {
  if (!expectsGlass) {
    if (!trace(origin, toLight, distance * SHORT_OF_LAMP, true)) return splat(1);
    if (!hitInstance.transmissive) return zero();
  }
  return passThroughGlass(origin, toLight, distance * SHORT_OF_LAMP, 0);
}

/** What the surface sends to the viewer of `irradiance` from one direction, with its shadow. */
export function lightFrom(irradiance: v128, toLight: v128, distance: f32, gloss: f32, shadowed: bool): v128 {
  if (dot(toLight, faceNormal) <= 0) return zero();
  const shares = scatter(toLight, gloss);
  if (wOf(shares) < faintest) return zero();
  const unshadowed = mul(irradiance, shares);
  if (!shadowed || !v128.any_true(unshadowed)) return unshadowed;
  return mul(unshadowed, transmitted(departure(toLight), toLight, distance));
}

/** A point, spot or directional light. `color` is its colour in the band that is being rendered. */
export function punctualLight(light: Light, color: v128, shadowed: bool): v128 {
  if (light.kind == LIGHT_DIRECTIONAL) return lightFrom(color, f32x4.neg(light.direction), FAR, 1, shadowed);
  const offset = sub(light.position, position);
  const distance = length(offset);
  const toLight = scale(offset, 1 / distance);
  const cone = smoothstep(light.cosOuter, light.cosInner, -dot(toLight, light.direction));
  return lightFrom(scale(color, cone / (distance * distance)), toLight, distance, 1, shadowed);
}

/** From the surface to the point (u, v) of an area light, each from 0 to 1. */
export function offsetToArea(light: Light, u: f32, v: f32): v128 {
  return sub(addScaled(addScaled(light.position, light.halfU, 2 * u - 1), light.halfV, 2 * v - 1), position);
}

/** The solid angle of an area light, if all of it were at this direction and distance. Negative from behind. */
export function solidAngle(light: Light, toLight: v128, distance: f32): f32 {
  return (-4 * length(cross(light.halfU, light.halfV)) * dot(toLight, light.direction)) / (distance * distance);
}

/** The distance at which a ray meets the shining side of an area light, or FAR. */
export function distanceToArea(light: Light, origin: v128, direction: v128): f32 {
  const approach = dot(direction, light.direction);
  if (light.kind != LIGHT_AREA || approach >= 0) return FAR;
  const distance = dot(sub(light.position, origin), light.direction) / approach;
  const offset = sub(addScaled(origin, direction, distance), light.position);
  const withinU = abs(dot(offset, light.halfU)) <= dot(light.halfU, light.halfU);
  const withinV = abs(dot(offset, light.halfV)) <= dot(light.halfV, light.halfV);
  return distance > 0 && withinU && withinV ? distance * SHORT_OF_LAMP : FAR;
}

/** An area light as a grid of point lights. Infrared needs fewer: the matcher looks at the dots. */
function areaLight(light: Light, color: v128, gloss: f32, shadowed: bool): v128 {
  const side = job.infrared ? 2 : 4;
  const step: f32 = 1 / f32(side);
  let sum = zero();
  for (let cell = 0; cell < side * side; cell++) {
    const offset = offsetToArea(light, (f32(cell % side) + 0.5) * step, (f32(cell / side) + 0.5) * step);
    const distance = length(offset);
    const toLight = scale(offset, 1 / distance);
    const share = solidAngle(light, toLight, distance) * step * step;
    if (share > 0) sum = add(sum, lightFrom(scale(color, share), toLight, distance, gloss, shadowed));
  }
  return sum;
}

function keyLight(light: Light, color: v128, gloss: f32, shadowed: bool): v128 {
  widenHighlight(light.radius);
  const lit = lightFrom(color, f32x4.neg(light.direction), FAR, gloss, shadowed);
  widenHighlight(0);
  return lit;
}

/** Any lamp at quality `fast`. `gloss` is the share of the reflection that no mirror ray will find. */
export function lampLight(light: Light, color: v128, gloss: f32, shadowed: bool): v128 {
  if (light.kind == LIGHT_AREA) return areaLight(light, color, gloss, shadowed);
  return light.isKey ? keyLight(light, color, gloss, shadowed) : punctualLight(light, color, shadowed);
}

/** A ray to the side of a lamp that has set is raised to this sine. The cosine law has dimmed the lamp already. */
export const LOWEST_RAY: f32 = 0.01;

/** What passes from the point (u, v) of a lamp: of a disc of radius 1, or for an area light of a square from -1 to 1. */
export function softShadow(light: Light, u: f32, v: f32): v128 {
  const isFar = light.kind == LIGHT_DIRECTIONAL;
  let offset = isFar ? f32x4.neg(light.direction) : sub(light.position, position);
  if (light.kind == LIGHT_AREA) offset = addScaled(addScaled(offset, light.halfU, u), light.halfV, v);
  else {
    const axis = normalize(offset);
    const tangent = tangentOf(axis);
    offset = addScaled(addScaled(offset, tangent, u * light.radius), cross(axis, tangent), v * light.radius);
  }
  const distance = length(offset);
  const toLight = normalize(addScaled(offset, faceNormal, most(LOWEST_RAY * distance - dot(offset, faceNormal), 0)));
  return transmitted(departure(toLight), toLight, isFar ? FAR : distance);
}
