// Modulated light as a phasor: its cosine and sine parts, with a lane for each of three frequencies.
import { add, addScaled, dot, mul, PI, scale, sub, wOf, xOf, yOf, zero, zOf } from '../common/math';
import { cos4, sin4 } from '../common/turns';
import { View } from '../generated/layout';

// The records of src/compute/tof-kernels.ts. A scout begins with a phasor.
export const SINES = 16;
export const PHASOR_BYTES = 32;
export const PLACE = 32;
export const FACING = 48;
export const SCOUT_BYTES = 64;

const MASK_CIRCLE: u32 = 1;
const MASK_HEXAGON: u32 = 2;

// The light at hand. The fourth wavenumber is 0, so the fourth cosine adds up all of it.
export let cosines: v128 = zero();
export let sines: v128 = zero();

export function setLight(cosineParts: v128, sineParts: v128): void {
  cosines = cosineParts;
  sines = sineParts;
}

export function storeLight(phasor: usize): void {
  v128.store(phasor, cosines);
  v128.store(phasor, sines, SINES);
}

export function addPhasor(phasor: usize, weight: f32): void {
  setLight(addScaled(cosines, v128.load(phasor), weight), addScaled(sines, v128.load(phasor, SINES), weight));
}

export function scaleLight(factor: f32): void {
  setLight(scale(cosines, factor), scale(sines, factor));
}

export function addEcho(wavenumbers: v128, range: f32, light: f32): void {
  const turns = scale(wavenumbers, range * (1 / (2 * PI)));
  setLight(addScaled(cosines, cos4(turns), light), addScaled(sines, sin4(turns), light));
}

/** Moves the light by `metres` of range. */
export function delay(wavenumbers: v128, metres: f32): void {
  const turns = scale(wavenumbers, metres * (1 / (2 * PI)));
  const cos = cos4(turns);
  const sin = sin4(turns);
  setLight(sub(mul(cosines, cos), mul(sines, sin)), add(mul(cosines, sin), mul(sines, cos)));
}

/** The lamp's light along a direction, as a share of that along its axis: a flat top that falls off steeply. */
export function lampProfile(falloff: v128, view: View, direction: v128): f32 {
  const across = dot(direction, view.right) * xOf(falloff);
  const down = dot(direction, view.down) * yOf(falloff);
  return Mathf.exp(-Mathf.LN2 * (across * across * across * across + down * down * down * down));
}

export function isMasked(mask: u32, frame: v128, x: i32, y: i32): bool {
  const right = f32(x) * xOf(frame) + zOf(frame);
  const down = f32(y) * yOf(frame) + wOf(frame);
  if (mask == MASK_CIRCLE) return right * right + down * down > 1;
  return mask == MASK_HEXAGON && abs(right) + 0.5 * abs(down) > 1;
}
