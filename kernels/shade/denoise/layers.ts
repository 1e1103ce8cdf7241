// Reads the sums of `tracePaths`, as src/compute/layout.ts describes them.
import { add, dot, scale, splat } from '../../common/math';
import { LAYER_SLOTS } from '../../generated/layout';

/** Added to an albedo before light is divided by it, and again before it is multiplied. */
export const DARKEST: f32 = 0.003;

export function layerAt(layers: usize, pixel: i32, layer: i32): v128 {
  return v128.load(layers + (pixel * LAYER_SLOTS + layer) * 16);
}

/** `pixels` counts those of all views. */
export function tallyOf(layers: usize, pixels: i32, pixel: i32): usize {
  return layers + pixels * LAYER_SLOTS * 16 + pixel * 4;
}

export function greyOf(color: v128): f32 {
  return dot(color, splat(1.0 / 3));
}

export function square(value: f32): f32 {
  return value * value;
}

export function binomial(before: v128, middle: v128, after: v128): v128 {
  return scale(add(add(before, after), add(middle, middle)), 0.25);
}
