// kernels/shade/projector.ts for a SurfaceX4.
import { add, mul, PI, splat, splatX, splatY, splatZ, sub, zero } from '../common/math';
import { dotWith, inverseOf, mixX4, oneMinus, Vec3x4 } from '../common/math-x4';
import { scramble4 } from '../common/random';
import { toWhole } from '../common/rounding';
import { View } from '../generated/layout';
import { beamSpread, job, view } from './context';
import { CELL_X, CELL_Y, CELL_Z, GRID_OFFSET, OCTAVE, UNIT_VARIANCE } from './projector';
import { SurfaceX4 } from './surface-x4';

/** Each word gets two bytes of the image from its place, and the two below them. */
function gatherTexels(upper: usize, width: i32, places: v128): v128 {
  const lower = upper + width;
  let texels = v128.load16_lane(upper + i32x4.extract_lane(places, 0), zero(), 0);
  texels = v128.load16_lane(lower + i32x4.extract_lane(places, 0), texels, 1);
  texels = v128.load16_lane(upper + i32x4.extract_lane(places, 1), texels, 2);
  texels = v128.load16_lane(lower + i32x4.extract_lane(places, 1), texels, 3);
  texels = v128.load16_lane(upper + i32x4.extract_lane(places, 2), texels, 4);
  texels = v128.load16_lane(lower + i32x4.extract_lane(places, 2), texels, 5);
  texels = v128.load16_lane(upper + i32x4.extract_lane(places, 3), texels, 6);
  return v128.load16_lane(lower + i32x4.extract_lane(places, 3), texels, 7);
}

function byteOf(words: v128, index: i32): v128 {
  return f32x4.convert_i32x4_s(v128.and(i32x4.shr_u(words, 8 * index), i32x4.splat(255)));
}

/** Interpolates an image of bytes. The lanes that are not `inside` its first and last texels' centres get any value. */
export function sampleBytes(image: usize, width: i32, us: v128, vs: v128, inside: v128): v128 {
  const columns = f32x4.floor(us);
  const rows = f32x4.floor(vs);
  const places = i32x4.add(i32x4.mul(toWhole(rows), i32x4.splat(width)), toWhole(columns));
  const texels = gatherTexels(image, width, v128.and(places, inside));
  const down = sub(vs, rows);
  return mixX4(
    mixX4(byteOf(texels, 0), byteOf(texels, 2), down),
    mixX4(byteOf(texels, 1), byteOf(texels, 3), down),
    sub(us, columns),
  );
}

/** What a projector of power 1 sends towards each point. */
export function patternTowards(pattern: usize, width: i32, height: i32, focal: f32, view: View, points: Vec3x4): v128 {
  const x = sub(points.x, splatX(view.projectorOrigin));
  const y = sub(points.y, splatY(view.projectorOrigin));
  const z = sub(points.z, splatZ(view.projectorOrigin));
  const depths = dotWith(view.projectorForward, x, y, z);
  const zooms = f32x4.div(splat(focal), depths);
  const lastColumn = splat(f32(width - 1));
  const lastRow = splat(f32(height - 1));
  const us = add(mul(lastColumn, splat(0.5)), mul(dotWith(view.projectorRight, x, y, z), zooms));
  const vs = add(mul(lastRow, splat(0.5)), mul(dotWith(view.projectorDown, x, y, z), zooms));
  const pastStart = v128.and(f32x4.gt(depths, zero()), v128.and(f32x4.ge(us, zero()), f32x4.ge(vs, zero())));
  const inside = v128.and(pastStart, v128.and(f32x4.lt(us, lastColumn), f32x4.lt(vs, lastRow)));
  const roots = sampleBytes(pattern, width, us, vs, inside);
  return v128.and(inside, mul(mul(roots, roots), splat(PI / (255 * 255))));
}

export function intensitiesTowards(points: Vec3x4): v128 {
  const power = splat(job.projectorPower);
  if (!job.patternWidth) return power;
  return mul(power, patternTowards(job.pattern, job.patternWidth, job.patternHeight, job.patternFocal, view, points));
}

function cellsOf(places: v128, factor: u32): v128 {
  return i32x4.mul(toWhole(add(places, splat(GRID_OFFSET - 0.5))), i32x4.splat(factor));
}

function cellNoises(keys: v128, points: Vec3x4, cellsAMetre: v128): v128 {
  const xy = i32x4.add(cellsOf(mul(points.x, cellsAMetre), CELL_X), cellsOf(mul(points.y, cellsAMetre), CELL_Y));
  const bits = scramble4(v128.xor(keys, i32x4.add(xy, cellsOf(mul(points.z, cellsAMetre), CELL_Z))));
  const uniforms = mul(f32x4.convert_i32x4_s(i32x4.shr_u(bits, 8)), splat(1.0 / 16777216));
  return mul(sub(uniforms, splat(0.5)), splat(UNIT_VARIANCE));
}

/** `widths` are the metres that a pixel covers, and `scales` the points' units in a metre. */
export function speckleAt(contrast: f32, surfaceKeys: v128, points: Vec3x4, scales: v128, widths: v128): v128 {
  if (contrast == 0) return splat(1);
  const grains = add(widths, widths);
  const fine = v128.and(grains, i32x4.splat(0x7f800000));
  const blends = sub(v128.or(v128.xor(grains, fine), splat(1)), splat(1));
  const cellsAMetre = inverseOf(mul(fine, scales));
  const keys = i32x4.add(surfaceKeys, fine);
  const small = cellNoises(keys, points, cellsAMetre);
  const large = cellNoises(i32x4.add(keys, i32x4.splat(OCTAVE)), points, mul(cellsAMetre, splat(0.5)));
  const noises = add(mul(f32x4.sqrt(oneMinus(blends)), small), mul(f32x4.sqrt(blends), large));
  const amplitudes = add(splat(1), mul(splat(0.5 * contrast), noises));
  return mul(mul(amplitudes, amplitudes), splat(1 / (1 + 0.25 * contrast * contrast)));
}

export function speckleGains(surfaces: SurfaceX4): v128 {
  const keys = i32x4.add(i32x4.splat(view.speckleKey), surfaces.instanceId);
  const widths = mul(surfaces.hitDistance, splat(beamSpread));
  return speckleAt(job.speckle, keys, surfaces.localPosition, surfaces.localScale, widths);
}
