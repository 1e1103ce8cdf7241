// Quality `fast`: Whitted's ray tree. Nothing is random. Light from the environment is not shadowed.
import { add, addScaled, dot, FAR, length, mul, reflect, scale, smoothstep, wOf, zero } from '../common/math';
import { Light, LIGHT_AREA } from '../generated/layout';
import { departure, faceNormal, normal } from '../trace/surface';
import { hitDistance, trace } from '../trace/trace';
import { diffuse, reflectance, refractAt, transmittance } from './bsdf';
import { ambient, arrive, beamSpread, job, lighting, MIRROR_SHARE, strength, view } from './context';
import { environmentDiffuse, environmentRadiance } from './environment';
import { distanceToArea, lightAt, lightFrom, offsetToArea, punctualLight, solidAngle } from './lights';
import { emissive, roughness } from './material';
import { projectedLight, rememberMirror } from './projector';

/** A branch that could add less than this share of a pixel sees the environment instead of being traced. */
const MIN_WEIGHT: f32 = 0.03;
/** Between these, a mirror image fades into the blurred environment. */
const SHARP_ROUGHNESS: f32 = 0.1;
export const BLURRED_ROUGHNESS: f32 = 0.35;

/** An area light as a grid of point lights. Infrared needs fewer: the matcher looks at the dots. */
function areaLight(light: Light, color: v128, gloss: f32): v128 {
  const side = job.infrared ? 2 : 4;
  const step: f32 = 1 / f32(side);
  let sum = zero();
  for (let cell = 0; cell < side * side; cell++) {
    const offset = offsetToArea(light, (f32(cell % side) + 0.5) * step, (f32(cell / side) + 0.5) * step);
    const distance = length(offset);
    const toLight = scale(offset, 1 / distance);
    const share = solidAngle(light, toLight, distance) * step * step;
    if (share > 0) sum = add(sum, lightFrom(scale(color, share), toLight, distance, gloss, light.castsShadows != 0));
  }
  return sum;
}

function lamps(gloss: f32): v128 {
  let sum = zero();
  for (let index: u32 = 0; index < lighting.lightCount; index++) {
    const light = lightAt(lighting, index);
    const color = mul(light.color, ambient);
    if (!v128.any_true(color)) continue;
    sum = add(sum, light.kind == LIGHT_AREA ? areaLight(light, color, gloss) : punctualLight(light, color));
  }
  return sum;
}

function lampsInView(origin: v128, direction: v128): v128 {
  let sum = zero();
  for (let index: u32 = 0; index < lighting.lightCount; index++) {
    const light = lightAt(lighting, index);
    if (distanceToArea(light, origin, direction) < hitDistance) sum = add(sum, light.color);
  }
  return sum;
}

/** The radiance along a ray, times `weight`. */
export function shadeFast(origin: v128, direction: v128, weight: v128, travelled: f32, depth: u32): v128 {
  return shadeTraced(trace(origin, direction, FAR, false), origin, direction, weight, travelled, depth);
}

/** The same for the ray that was traced last. */
export function shadeTraced(
  found: bool,
  origin: v128,
  direction: v128,
  weight: v128,
  travelled: f32,
  depth: u32,
): v128 {
  let glow = lampsInView(origin, direction);
  if (!found) return mul(mul(weight, ambient), add(glow, environmentRadiance(lighting, direction, 0)));

  travelled += hitDistance;
  weight = mul(weight, arrive(origin, direction, travelled * beamSpread));
  const reflected = reflect(direction, normal);
  const mayBranch = depth + 1 < job.maxDepth;
  let sharpness: f32 = 1 - smoothstep(SHARP_ROUGHNESS, BLURRED_ROUGHNESS, roughness);
  if (!mayBranch || dot(reflected, faceNormal) <= 0 || strength(mul(weight, reflectance)) * sharpness < MIN_WEIGHT) {
    sharpness = 0;
  }
  glow = add(add(glow, emissive), mul(diffuse, environmentDiffuse(lighting, normal)));
  glow = addScaled(glow, mul(reflectance, environmentRadiance(lighting, reflected, roughness)), 1 - sharpness);

  const throughWeight = mul(weight, transmittance);
  const passes = mayBranch && strength(throughWeight) >= MIN_WEIGHT;
  if (!passes && v128.any_true(transmittance)) {
    glow = add(glow, mul(transmittance, environmentRadiance(lighting, direction, 1)));
  }
  let light = add(mul(glow, ambient), lamps(1 - sharpness));
  if (job.projectorPower > 0) light = add(light, projectedLight(job, view, travelled * beamSpread));
  light = mul(light, weight);

  // Following one branch describes other surfaces, so the second is worked out first.
  const refracted = passes ? refractAt(normal) : zero();
  const refractedOrigin = departure(refracted);
  if (sharpness > 0) {
    const mirrored = scale(mul(weight, reflectance), sharpness);
    if (depth == 0 && wOf(mirrored) >= MIRROR_SHARE) rememberMirror(normal, wOf(mirrored));
    light = add(light, shadeFast(departure(reflected), reflected, mirrored, travelled, depth + 1));
    rememberMirror(normal, 0);
  }
  if (!v128.any_true(refracted)) return light;
  return add(light, shadeFast(refractedOrigin, refracted, throughWeight, travelled, depth + 1));
}
