// The planes that `splitLight` writes, as src/compute/layout.ts describes them, and how their words are packed.
import { add, dot, most, mul, splat, sub, zero } from '../../common/math';
import { dotX4, oneMinus } from '../../common/math-x4';
import { PLANE_MARGIN, SOFT_NORMAL, SOFT_PLANES, SOFT_POSITION } from '../../generated/layout';

/** Points are on different surfaces once the line between them leaves their mean plane by about 9 degrees. */
const OFF_PLANE: f32 = 11;

/** From one plane to the next, within a row. */
export function planeBytes(width: i32): i32 {
  return (((width + 3) & ~3) + 2 * PLANE_MARGIN) * 4;
}

/** The address of a pixel in the first plane. */
export function pixelIn(planes: usize, stride: i32, x: i32, row: i32): usize {
  return planes + row * SOFT_PLANES * stride + (x + PLANE_MARGIN) * 4;
}

/** Rounds numbers under 2^22 to whole ones, in the low bits of a float. */
function lowByte(values: v128): v128 {
  return v128.and(add(values, splat(12582912)), i32x4.splat(255));
}

/** Three numbers from -1 or 0 to 1, as bytes that count `unit`ths. */
export function packBytes(first: v128, second: v128, third: v128, unit: f32): v128 {
  const pair = v128.or(lowByte(mul(first, splat(unit))), i32x4.shl(lowByte(mul(second, splat(unit))), 8));
  return v128.or(pair, i32x4.shl(lowByte(mul(third, splat(unit))), 16));
}

export function byteOf(words: v128, index: i32): v128 {
  return f32x4.convert_i32x4_s(v128.and(i32x4.shr_u(words, 8 * index), i32x4.splat(255)));
}

export function normalAlong(words: v128, axis: i32): v128 {
  return mul(f32x4.convert_i32x4_s(i32x4.shr_s(i32x4.shl(words, 24 - 8 * axis), 24)), splat(1.0 / 127));
}

/** The upper halves of two floats. */
export function packHalves(upper: v128, lower: v128): v128 {
  const half = i32x4.splat(0x8000);
  return v128.or(upperHalf(i32x4.add(upper, half)), i32x4.shr_u(i32x4.add(lower, half), 16));
}

export function upperHalf(words: v128): v128 {
  return v128.and(words, i32x4.splat(0xffff0000));
}

export function lowerHalf(words: v128): v128 {
  return i32x4.shl(words, 16);
}

/**
 * How surely two points lie on one smooth surface, from 0 to 1, given the step between them and both normals. On a
 * plane, a sphere or a cylinder the step is at right angles to the normals' sum, so no scale is needed.
 */
export function likeness(x: v128, y: v128, z: v128, ax: v128, ay: v128, az: v128, bx: v128, by: v128, bz: v128): v128 {
  const off = dotX4(x, y, z, add(ax, bx), add(ay, by), add(az, bz));
  const slope = f32x4.div(mul(off, off), add(dotX4(x, y, z, x, y, z), splat(1e-20)));
  const facing = f32x4.pmax(zero(), dotX4(ax, ay, az, bx, by, bz));
  // In this order, NaN from a margin gives 0.
  return mul(f32x4.pmax(zero(), oneMinus(mul(slope, splat(OFF_PLANE)))), mul(facing, facing));
}

export function likenessOfOne(step: v128, normal: v128, otherNormal: v128): f32 {
  const off = dot(step, add(normal, otherNormal));
  const facing = most(0, dot(normal, otherNormal));
  return most(0, 1 - (off * off * OFF_PLANE) / (dot(step, step) + 1e-20)) * facing * facing;
}

/** `likeness` of the four pixels at `at` to four points. */
export function likenessAt(at: usize, stride: i32, x: v128, y: v128, z: v128, nx: v128, ny: v128, nz: v128): v128 {
  const normals = v128.load(at + SOFT_NORMAL * stride);
  return likeness(
    sub(v128.load(at + SOFT_POSITION * stride), x),
    sub(v128.load(at + (SOFT_POSITION + 1) * stride), y),
    sub(v128.load(at + (SOFT_POSITION + 2) * stride), z),
    normalAlong(normals, 0),
    normalAlong(normals, 1),
    normalAlong(normals, 2),
    nx,
    ny,
    nz,
  );
}

/** Over five taps, this covers each place of a pattern that repeats every four exactly once. */
export function tapWeight(offset: i32): f32 {
  return abs(offset) == 2 ? 0.5 : 1;
}
