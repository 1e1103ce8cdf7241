// The rays and hits of the scanline that was traced last. A `ray` is the address of its word in the first array.
import { vec3 } from '../common/math';
import { SCANLINE_ARRAY_BYTES, scanlineScratch } from '../common/thread';
import { Instance } from '../generated/layout';
import { hitDistance, hitInstance, hitTriangle, hitWeight1, hitWeight2, setHit } from './trace';

// Arrays of the scratch memory, with a word for each ray.
export const XS = 0;
export const YS = SCANLINE_ARRAY_BYTES;
export const ZS = 2 * SCANLINE_ARRAY_BYTES;
/** The depth of a unit of range. */
export const PER_RANGES = 3 * SCANLINE_ARRAY_BYTES;
export const DISTANCES = 4 * SCANLINE_ARRAY_BYTES;
export const INSTANCES = 5 * SCANLINE_ARRAY_BYTES;
const TRIANGLES = 6 * SCANLINE_ARRAY_BYTES;
const WEIGHTS_1 = 7 * SCANLINE_ARRAY_BYTES;
const WEIGHTS_2 = 8 * SCANLINE_ARRAY_BYTES;

/** Makes the last hit that of the ray at this address. */
export function keepHit(ray: usize): void {
  store<f32>(ray, hitDistance, DISTANCES);
  store<u32>(ray, changetype<u32>(hitInstance), INSTANCES);
  store<u32>(ray, hitTriangle, TRIANGLES);
  store<f32>(ray, hitWeight1, WEIGHTS_1);
  store<f32>(ray, hitWeight2, WEIGHTS_2);
}

export function directionAt(ray: usize): v128 {
  return vec3(load<f32>(ray, XS), load<f32>(ray, YS), load<f32>(ray, ZS));
}

export function scanlineDirection(index: i32): v128 {
  return directionAt(scanlineScratch() + index * 4);
}

/** Four rays' words of one of the scanline's arrays. */
export function scanlineX4(array: usize, first: i32): v128 {
  return v128.load(scanlineScratch() + array + first * 4);
}

/** Makes one of the scanline's rays the last that was traced. Returns whether it hit anything. */
export function takeScanlineHit(index: i32): bool {
  const ray = scanlineScratch() + index * 4;
  const instance = load<u32>(ray, INSTANCES);
  setHit(
    load<f32>(ray, DISTANCES),
    changetype<Instance>(instance),
    load<u32>(ray, TRIANGLES),
    load<f32>(ray, WEIGHTS_1),
    load<f32>(ray, WEIGHTS_2),
  );
  return instance != 0;
}
