// Quality `fast`: Whitted's ray tree. Nothing is random. Only soft/ shadows the environment's light.
import { add, dot, FAR, mul, reflect, scale, smoothstep, wOf, zero } from '../common/math';
import { View } from '../generated/layout';
import { departure, faceNormal, normal } from '../trace/surface';
import { hitDistance, trace } from '../trace/trace';
import { diffuse, reflectance, refractAt, transmittance } from './bsdf';
import { cameraRay, isBlurred, placeOnLens, rayOrigin } from './camera-ray';
import {
  ambient,
  band,
  beamSpread,
  describeHit,
  job,
  lighting,
  meetSurface,
  MIRROR_SHARE,
  strength,
  view,
} from './context';
import { defer, mayDefer } from './deferred';
import { environmentDiffuse, environmentRadiance } from './environment';
import { distanceToArea, lampLight, lightAt, takeShortcuts } from './lights';
import { BLURRED_ROUGHNESS, emissive, isPlain, material, roughness } from './material';
import { carriesDots, projectedLight, rememberMirror } from './projector';
import { splitFirstSurface } from './soft/first-surface';

/** A branch that could add less than this share of a pixel sees the environment instead of being traced. */
const MIN_WEIGHT: f32 = 0.03;
/** The same for reflections past the first surface in infrared. A matcher cannot see the faint ones inside glass. */
const MIN_INNER_WEIGHT: f32 = 0.06;
/** In infrared, a lamp is left out where it adds less than 0.1% of what it would on white, as beside glass's glints. */
const FAINTEST: f32 = 0.0003;
/** From here to BLURRED_ROUGHNESS, a mirror image fades into the blurred environment. */
const SHARP_ROUGHNESS: f32 = 0.1;

/** Whether the ray at hand has come through glass, as its shadow rays then mostly will. */
let isRefracted: bool = false;

function lamps(gloss: f32): v128 {
  let sum = zero();
  for (let index: u32 = 0; index < lighting.lightCount; index++) {
    const light = lightAt(lighting, index);
    const color = mul(light.color, ambient);
    if (!v128.any_true(color)) continue;
    sum = add(sum, lampLight(light, color, gloss, light.castsShadows != 0));
  }
  return sum;
}

/** The glow of the area lights that a ray meets before `distance`. */
export function lampsInView(origin: v128, direction: v128, distance: f32): v128 {
  let sum = zero();
  for (let index: u32 = 0; index < lighting.lightCount; index++) {
    const light = lightAt(lighting, index);
    if (distanceToArea(light, origin, direction) < distance) sum = add(sum, light.color);
  }
  return sum;
}

/** The radiance along a ray, times `weight`. */
export function shadeFast(origin: v128, direction: v128, weight: v128, travelled: f32, depth: u32): v128 {
  return shadeTraced(trace(origin, direction, FAR, false), origin, direction, weight, travelled, depth);
}

/** The job's sample of one pixel. */
export function shadePixel(still: View, x: i32, y: i32): v128 {
  const onLens = isBlurred(still) ? placeOnLens(still, x, y) : zero();
  const direction = cameraRay(f32(x) + job.offsetX, f32(y) + job.offsetY, onLens);
  return v128.any_true(direction) ? shadeFast(rayOrigin, direction, band, 0, 0) : zero();
}

/** `shadeFast` for the ray that was traced last. */
export function shadeTraced(
  found: bool,
  origin: v128,
  direction: v128,
  weight: v128,
  travelled: f32,
  depth: u32,
): v128 {
  let glow = lampsInView(origin, direction, hitDistance);
  if (!found) return mul(mul(weight, ambient), add(glow, environmentRadiance(lighting, direction, 0)));

  travelled += hitDistance;
  describeHit(origin, direction, travelled * beamSpread);
  if (mayDefer() && !carriesDots() && isPlain(material) && roughness >= BLURRED_ROUGHNESS) {
    defer(direction, weight, travelled);
    return zero();
  }
  weight = mul(weight, meetSurface(direction));
  const reflected = reflect(direction, normal);
  const mayBranch = depth + 1 < job.maxDepth;
  let sharpness: f32 = 1 - smoothstep(SHARP_ROUGHNESS, BLURRED_ROUGHNESS, roughness);
  const least = job.infrared && depth > 0 ? MIN_INNER_WEIGHT : MIN_WEIGHT;
  if (!mayBranch || dot(reflected, faceNormal) <= 0 || strength(mul(weight, reflectance)) * sharpness < least) {
    sharpness = 0;
  }
  const matte = mul(diffuse, environmentDiffuse(lighting, normal));
  const glossy =
    sharpness < 1
      ? scale(mul(reflectance, environmentRadiance(lighting, reflected, roughness)), 1 - sharpness)
      : zero();
  const splits = depth == 0 && job.splits != 0;
  glow = add(glow, emissive);
  if (splits) splitFirstSurface(weight, add(matte, glossy), 1 - sharpness);
  else glow = add(add(glow, matte), glossy);

  const throughWeight = mul(weight, transmittance);
  const passes = mayBranch && strength(throughWeight) >= MIN_WEIGHT;
  if (!passes && v128.any_true(transmittance)) {
    glow = add(glow, mul(transmittance, environmentRadiance(lighting, direction, 1)));
  }
  let light = mul(glow, ambient);
  takeShortcuts(job.infrared && roughness < SHARP_ROUGHNESS ? FAINTEST / wOf(weight) : 0, isRefracted);
  if (!(splits && job.softShadows)) light = add(light, lamps(1 - sharpness));
  if (job.projectorPower > 0) light = add(light, projectedLight(job, view, travelled * beamSpread));
  takeShortcuts(0, false);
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
  const wasRefracted = isRefracted;
  isRefracted = true;
  light = add(light, shadeFast(refractedOrigin, refracted, throughWeight, travelled, depth + 1));
  isRefracted = wasRefracted;
  return light;
}
