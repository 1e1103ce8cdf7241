// Light that reaches a path's surface straight from the lamps and the environment's map. Those that a bounce can find
// too are shared with it by multiple importance sampling.
import { add, addScaled, FAR, length, mul, PI, scale, wOf, xOf, yOf, zero } from '../../common/math';
import { nextUniform } from '../../common/random';
import { LIGHT_AREA } from '../../generated/layout';
import { departure } from '../../trace/surface';
import { hitDistance, trace } from '../../trace/trace';
import { ambient, job, lighting, strength } from '../context';
import { environmentRadiance } from '../environment';
import {
  distanceToArea,
  lightAt,
  lightFrom,
  offsetToArea,
  punctualLight,
  SHORT_OF_LAMP,
  softShadow,
  solidAngle,
} from '../lights';
import { densityOf, gloss, powerHeuristic } from './bounce';
import { mapDensity, sampledDensity, sampleMap } from './map-sampler';
import { sobolPairs } from './sobol';

// Set by `sampleLights`: the light that took no random numbers, and the rest.
export let crispLight: v128 = zero();
export let sampledLight: v128 = zero();

/** The direction of the last area light or map that was offered, then its distance. */
let way: v128 = zero();

function offerAlong(radiance: v128, toLight: v128, distance: f32, density: f32): v128 {
  if (!(density > 0)) return zero();
  way = f32x4.replace_lane(toLight, 3, distance);
  const lit = lightFrom(scale(radiance, 1 / density), toLight, distance, gloss(), false);
  return v128.any_true(lit) ? scale(lit, powerHeuristic(density, densityOf(toLight))) : lit;
}

/** What one light would give without its shadow. The map comes after the lamps. */
function offer(index: u32, use: u32): v128 {
  if (index == lighting.lightCount) {
    const place = sobolPairs(use + index);
    const toMap = sampleMap(xOf(place), yOf(place));
    return offerAlong(mul(environmentRadiance(lighting, toMap, 0), ambient), toMap, FAR, sampledDensity);
  }
  const light = lightAt(lighting, index);
  if (light.kind != LIGHT_AREA) return punctualLight(light, mul(light.color, ambient), false);
  const place = sobolPairs(use + index);
  const offset = offsetToArea(light, xOf(place), yOf(place));
  const distance = length(offset);
  const toLight = scale(offset, 1 / distance);
  const angle = solidAngle(light, toLight, distance);
  return angle > 0 ? offerAlong(mul(light.color, ambient), toLight, distance, 1 / angle) : zero();
}

function isPunctual(index: u32): bool {
  return index < lighting.lightCount && lightAt(lighting, index).kind != LIGHT_AREA;
}

/** Glass blocks the ray to an area light or the map: bounces find the light behind it, bent as it should be. */
function withShadow(lit: v128, index: u32, use: u32, along: v128): v128 {
  if (!isPunctual(index)) {
    const toLight = f32x4.replace_lane(along, 3, 0);
    return trace(departure(toLight), toLight, wOf(along) * SHORT_OF_LAMP, true) ? zero() : lit;
  }
  const light = lightAt(lighting, index);
  if (!light.castsShadows) return lit;
  if (!job.softShadows) return mul(lit, softShadow(light, 0, 0));
  const place = sobolPairs(use + index);
  const radius = sqrt<f32>(xOf(place));
  return mul(lit, softShadow(light, radius * Mathf.cos(2 * PI * yOf(place)), radius * Mathf.sin(2 * PI * yOf(place))));
}

/** With `picksOne`, one light is picked by what it offers, and only its shadow is traced. Returns the rays taken. */
export function sampleLights(use: u32, picksOne: bool): u32 {
  crispLight = zero();
  sampledLight = zero();
  let rays: u32 = 0;
  let total: f32 = 0;
  let picked: u32 = 0;
  let pickedLight = zero();
  let pickedWay = zero();
  for (let index: u32 = 0; index < lighting.lightCount + u32(lighting.samplerTable != 0); index++) {
    const lit = offer(index, use);
    if (!(strength(lit) > 0)) continue;
    if (picksOne) {
      total += strength(lit);
      if (nextUniform() * total >= strength(lit)) continue;
      picked = index;
      pickedLight = lit;
      pickedWay = way;
    } else {
      const passed = withShadow(lit, index, use, way);
      if (isPunctual(index) && !job.softShadows) crispLight = add(crispLight, passed);
      else sampledLight = add(sampledLight, passed);
      rays++;
    }
  }
  if (total == 0) return rays;
  sampledLight = scale(withShadow(pickedLight, picked, use, pickedWay), total / strength(pickedLight));
  return 1;
}

/** The area lights that the last ray passed. `density` is that of its bounce. */
export function lampsAlong(origin: v128, direction: v128, density: f32): v128 {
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

export function environmentAlong(direction: v128, density: f32): v128 {
  const radiance = environmentRadiance(lighting, direction, 0);
  if (!lighting.samplerTable || density == 0) return radiance;
  return scale(radiance, powerHeuristic(density, mapDensity(direction)));
}
