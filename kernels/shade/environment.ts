// Light from far away: a sky above and a ground below, or an equirectangular map with +X at its centre.
import { largestOf3, least, mix, most, mul, PI, smoothstep, xOf, yOf, zOf } from '../common/math';
import { Lighting, PREFILTERED_LEVELS, PREFILTERED_SIDE } from '../generated/layout';
import { world } from '../trace/trace';
import { sampleTexture } from './texture';

const ROW_BYTES = PREFILTERED_SIDE * 16;
const LEVEL_BYTES = PREFILTERED_SIDE * ROW_BYTES;

export function placeInMap(lighting: Lighting, direction: v128): v128 {
  const u: f32 = 0.5 - (Mathf.atan2(yOf(direction), xOf(direction)) - lighting.mapRotation) / (2 * PI);
  return f32x4(u, Mathf.acos(least(most(zOf(direction), -1), 1)) / PI, 0, 0);
}

function lookUp(lighting: Lighting, map: u32, direction: v128, blur: f32): v128 {
  const place = placeInMap(lighting, direction);
  const texel = sampleTexture(map, xOf(place), yOf(place), blur / PI);
  return mul(lighting.sky, f32x4.replace_lane(texel, 3, largestOf3(texel)));
}

function betweenFour(at: usize, across: f32, down: f32): v128 {
  const upper = mix(v128.load(at), v128.load(at, 16), across);
  return mix(upper, mix(v128.load(at, ROW_BYTES), v128.load(at, ROW_BYTES + 16), across), down);
}

/** The maps of src/render/prefilter.ts. */
function lookUpPrefiltered(lighting: Lighting, direction: v128, roughness: f32): v128 {
  let x = xOf(direction) * lighting.mapCos + yOf(direction) * lighting.mapSin;
  let y = yOf(direction) * lighting.mapCos - xOf(direction) * lighting.mapSin;
  const perSize: f32 = 1 / (abs(x) + abs(y) + abs(zOf(direction)));
  const fold = most(-zOf(direction), 0);
  x = (x + copysign<f32>(fold, x)) * perSize;
  y = (y + copysign<f32>(fold, y)) * perSize;
  const half = f32(PREFILTERED_SIDE - 1) * 0.5;
  const last = f32x4(f32(PREFILTERED_SIDE) - 1.001, f32(PREFILTERED_SIDE) - 1.001, f32(PREFILTERED_LEVELS - 1), 0);
  const wanted = f32x4(x * half + half, y * half + half, roughness * f32(PREFILTERED_LEVELS) - 1, 0);
  const place = f32x4.pmin(last, f32x4.pmax(f32x4.splat(0), wanted));
  const whole = f32x4.floor(place);
  const within = f32x4.sub(place, whole);
  const texel = (zOf(whole) * f32(PREFILTERED_SIDE) + yOf(whole)) * f32(PREFILTERED_SIDE) + xOf(whole);
  const at = world + (lighting.prefiltered + i32(texel)) * 16;
  let light = betweenFour(at, xOf(within), yOf(within));
  if (zOf(within) > 0) light = mix(light, betweenFour(at + LEVEL_BYTES, xOf(within), yOf(within)), zOf(within));
  return mul(lighting.sky, light);
}

/** The radiance that arrives from `direction`, as a surface of roughness `blur` reflects it. */
export function environmentRadiance(lighting: Lighting, direction: v128, blur: f32): v128 {
  if (lighting.prefiltered && blur > 0) return lookUpPrefiltered(lighting, direction, blur);
  if (lighting.radianceMap) return lookUp(lighting, lighting.radianceMap, direction, blur);
  return mix(lighting.ground, lighting.sky, smoothstep(-blur - 1e-4, blur + 1e-4, zOf(direction)));
}

/** The radiance of a white matte surface with this normal, if nothing shades it. */
export function environmentDiffuse(lighting: Lighting, normal: v128): v128 {
  if (lighting.prefiltered) return lookUpPrefiltered(lighting, normal, 1);
  if (lighting.irradianceMap) return lookUp(lighting, lighting.irradianceMap, normal, 0);
  return mix(lighting.ground, lighting.sky, 0.5 + 0.5 * zOf(normal));
}
