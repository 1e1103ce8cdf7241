// A v128 is a point or a direction (x, y, z, 0) or a colour (red, green, blue, infrared).

export const PI: f32 = 3.14159265;
export const FAR: f32 = 1e30;

export function splat(value: f32): v128 {
  return f32x4.splat(value);
}

export function zero(): v128 {
  return i32x4(0, 0, 0, 0);
}

export function vec3(x: f32, y: f32, z: f32): v128 {
  return f32x4(x, y, z, 0);
}

export function xOf(a: v128): f32 {
  return f32x4.extract_lane(a, 0);
}

export function yOf(a: v128): f32 {
  return f32x4.extract_lane(a, 1);
}

export function zOf(a: v128): f32 {
  return f32x4.extract_lane(a, 2);
}

export function wOf(a: v128): f32 {
  return f32x4.extract_lane(a, 3);
}

export function splatX(a: v128): v128 {
  return f32x4.shuffle(a, a, 0, 0, 0, 0);
}

export function splatY(a: v128): v128 {
  return f32x4.shuffle(a, a, 1, 1, 1, 1);
}

export function splatZ(a: v128): v128 {
  return f32x4.shuffle(a, a, 2, 2, 2, 2);
}

export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}

export function scale(a: v128, factor: f32): v128 {
  return f32x4.mul(a, f32x4.splat(factor));
}

/** a + b * factor */
export function addScaled(a: v128, b: v128, factor: f32): v128 {
  return add(a, scale(b, factor));
}

export function mix(a: v128, b: v128, share: f32): v128 {
  return addScaled(a, sub(b, a), share);
}

export function dot(a: v128, b: v128): f32 {
  const products = mul(a, b);
  return xOf(add(add(products, splatY(products)), splatZ(products)));
}

export function cross(a: v128, b: v128): v128 {
  const turned = sub(mul(a, f32x4.shuffle(b, b, 1, 2, 0, 3)), mul(f32x4.shuffle(a, a, 1, 2, 0, 3), b));
  return f32x4.shuffle(turned, turned, 1, 2, 0, 3);
}

export function length(a: v128): f32 {
  return sqrt<f32>(dot(a, a));
}

export function normalize(a: v128): v128 {
  return scale(a, 1 / length(a));
}

export function reflect(direction: v128, normal: v128): v128 {
  return addScaled(direction, normal, -2 * dot(direction, normal));
}

export function largestOf3(a: v128): f32 {
  return xOf(f32x4.pmax(f32x4.pmax(a, splatY(a)), splatZ(a)));
}

export function smallestOf3(a: v128): f32 {
  return xOf(f32x4.pmin(f32x4.pmin(a, splatY(a)), splatZ(a)));
}

// WebAssembly's own scalar min and max order NaNs and zeros, which costs several branches.
export function least(a: f32, b: f32): f32 {
  return xOf(f32x4.pmin(splat(a), splat(b)));
}

export function most(a: f32, b: f32): f32 {
  return xOf(f32x4.pmax(splat(a), splat(b)));
}

export function saturate(value: f32): f32 {
  return least(most(value, 0), 1);
}

export function smoothstep(from: f32, to: f32, value: f32): f32 {
  const t = saturate((value - from) / (to - from));
  return t * t * (3 - 2 * t);
}

export function clampInt(value: i32, low: i32, high: i32): i32 {
  return min(max(value, low), high);
}

/** 1 / direction, kept finite so that a slab test never multiplies zero by infinity. */
export function reciprocal(direction: v128): v128 {
  const magnitude = f32x4.pmax(f32x4.abs(direction), splat(1e-20));
  return f32x4.div(splat(1), v128.or(magnitude, v128.and(direction, splat(-0.0))));
}

/** A unit vector at right angles to `normal` (Duff et al. 2017). */
export function tangentOf(normal: v128): v128 {
  const sign = copysign<f32>(1, zOf(normal));
  const a = -xOf(normal) / (sign + zOf(normal));
  return vec3(1 + sign * xOf(normal) * a, sign * yOf(normal) * a, -sign * xOf(normal));
}

export function storeVec3(address: usize, value: v128): void {
  v128.store64_lane(address, value, 0);
  v128.store32_lane(address, value, 2, 8);
}

export function loadVec3(address: usize): v128 {
  return v128.load32_lane(address, v128.load64_zero(address), 2, 8);
}
