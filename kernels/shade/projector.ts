// The dot projector: a point light whose intensity is an image. The image's bytes are square roots of intensity.
// With no image it shines all round, and is a camera's headlight.
import {
  add,
  addScaled,
  dot,
  length,
  mul,
  normalize,
  PI,
  reflect,
  scale,
  splat,
  sub,
  xOf,
  yOf,
  zero,
} from '../common/math';
import { scramble, toUniform } from '../common/random';
import { Instance, ShadeJob, SHAPE_SPHERE, View } from '../generated/layout';
import { departure, instance, localPosition, position } from '../trace/surface';
import { hitDistance, hitInstance, trace } from '../trace/trace';
import { band } from './context';
import { isTooFaint, lightFrom, transmitted } from './lights';

/** Keeps the speckle grid's faces off planes with round coordinates, where rounding would pick the cell. */
export const GRID_OFFSET: f32 = 0.381966;
/** What doubling adds to the bits of a float. */
export const OCTAVE: u32 = 0x800000;
/** Odd numbers that mix a cell's coordinates into one. */
export const CELL_X: u32 = 0x8da6b343;
export const CELL_Y: u32 = 0xd8163841;
export const CELL_Z: u32 = 0xcb1ab31f;
/** The width of a uniform distribution of variance 1. */
export const UNIT_VARIANCE: f32 = 3.4641;

/** Radiant intensity towards `point`. At power 1 the brightest dot makes white paper at 1 m have radiance 1. */
function intensityTowards(job: ShadeJob, view: View, point: v128): f32 {
  if (!job.patternWidth) return job.projectorPower;
  const offset = sub(point, view.projectorOrigin);
  const depth = dot(offset, view.projectorForward);
  const zoom = job.patternFocal / depth;
  const last = f32x4(f32(job.patternWidth - 1), f32(job.patternHeight - 1), 1, 1);
  const at = addScaled(
    scale(last, 0.5),
    f32x4(dot(offset, view.projectorRight), dot(offset, view.projectorDown), 0, 0),
    zoom,
  );
  if (depth <= 0 || !i32x4.all_true(v128.and(f32x4.ge(at, zero()), f32x4.lt(at, last)))) return 0;
  const corner = f32x4.floor(at);
  const within = sub(at, corner);
  const whole = i32x4.trunc_sat_f32x4_s(corner);
  const upper = job.pattern + i32x4.extract_lane(whole, 1) * job.patternWidth + i32x4.extract_lane(whole, 0);
  const bytes = i32x4.splat(load<u16>(upper) | (u32(load<u16>(upper + job.patternWidth)) << 16));
  const texels = f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(bytes)));
  const pair = addScaled(texels, sub(f32x4.shuffle(texels, texels, 2, 3, 2, 3), texels), yOf(within));
  const root = xOf(pair) + (yOf(pair) - xOf(pair)) * xOf(within);
  return root * root * job.projectorPower * (PI / (255 * 255));
}

/** A number of mean 0 and variance 1 for the cell that a point of a unit grid is in. */
function cellNoise(key: u32, place: v128): f32 {
  const cell = i32x4.trunc_sat_f32x4_s(f32x4.floor(add(place, splat(GRID_OFFSET))));
  const mixed = i32x4.mul(cell, i32x4(CELL_X, CELL_Y, CELL_Z, 0));
  const hash = i32x4.extract_lane(mixed, 0) + i32x4.extract_lane(mixed, 1) + i32x4.extract_lane(mixed, 2);
  return (toUniform(scramble(key ^ hash)) - 0.5) * UNIT_VARIANCE;
}

/**
 * Laser speckle, as a gain of mean 1. It is fixed to the surface, and each camera's aperture sees its own. Its grain
 * is about a pixel at any distance, so two grids a power of two apart are blended.
 */
function speckleGain(contrast: f32, key: u32, beamWidth: f32): f32 {
  if (contrast == 0) return 1;
  const bits = reinterpret<u32>(2 * beamWidth);
  const fine = bits & 0x7f800000;
  const blend = reinterpret<f32>((bits ^ fine) | 0x3f800000) - 1;
  const place = scale(localPosition, 1 / (reinterpret<f32>(fine) * instance.localScale));
  key += instance.instanceId + fine;
  const noise =
    sqrt<f32>(1 - blend) * cellNoise(key, place) + sqrt<f32>(blend) * cellNoise(key + OCTAVE, scale(place, 0.5));
  const amplitude: f32 = 1 + 0.5 * contrast * noise;
  return amplitude * amplitude * (1 / (1 + 0.25 * contrast * contrast));
}

function directDots(job: ShadeJob, view: View): v128 {
  const intensity = intensityTowards(job, view, position);
  if (intensity == 0) return zero();
  const offset = sub(view.projectorOrigin, position);
  const distance = length(offset);
  const irradiance = scale(band, intensity / (distance * distance));
  return lightFrom(irradiance, scale(offset, 1 / distance), distance, 1, true);
}

/** A flat mirror that the camera's ray has just left. Only then can the projector's image in it be placed. */
let mirror: Instance = changetype<Instance>(0);
let mirrorPoint: v128 = zero();
let mirrorNormal: v128 = zero();
let mirrorShare: f32 = 0;

/** Call before following a reflection from the first surface that the camera sees; `share` 0 forgets it. */
export function rememberMirror(normal: v128, share: f32): void {
  mirror = instance;
  mirrorPoint = position;
  mirrorNormal = normal;
  mirrorShare = instance.shape == SHAPE_SPHERE ? 0 : share;
}

/** Whether the next surface gets the projector's image in a mirror too. */
export function carriesDots(): bool {
  return mirrorShare > 0;
}

function mirroredDots(job: ShadeJob, view: View): v128 {
  const image = add(mirrorPoint, reflect(sub(view.projectorOrigin, mirrorPoint), mirrorNormal));
  const offset = sub(image, position);
  const distance = length(offset);
  const toImage = scale(offset, 1 / distance);
  const toPlane = dot(sub(mirrorPoint, position), mirrorNormal) / dot(toImage, mirrorNormal);
  const bounce = addScaled(position, toImage, toPlane * 0.999);
  const intensity = toPlane > 0 ? intensityTowards(job, view, addScaled(position, toImage, toPlane)) : 0;
  if (intensity == 0 || !trace(departure(toImage), toImage, distance, false)) return zero();
  if (hitInstance != mirror || abs(hitDistance - toPlane) > 0.001 * toPlane) return zero();
  const irradiance = f32x4(0, 0, 0, (intensity * mirrorShare) / (distance * distance));
  const lit = lightFrom(irradiance, toImage, distance, 1, false);
  return mul(lit, transmitted(bounce, reflect(toImage, mirrorNormal), distance - toPlane));
}

/** What the described surface sends to the camera of the projector's light. */
export function projectedLight(job: ShadeJob, view: View, beamWidth: f32): v128 {
  if (mirrorShare == 0 && isTooFaint(normalize(sub(view.projectorOrigin, position)))) return zero();
  // Asked for first, so that the processor works on it while it waits for the pattern.
  const speckle = speckleGain(job.speckle, view.speckleKey, beamWidth);
  let light = directDots(job, view);
  if (mirrorShare > 0) light = add(light, mirroredDots(job, view));
  mirrorShare = 0;
  return scale(light, speckle);
}
