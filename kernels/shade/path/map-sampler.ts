// Aims rays at the bright parts of the environment's map, by the table of src/render/map-sampler.ts.
import { clampInt, most, PI, vec3, xOf, yOf } from '../../common/math';
import { world } from '../../trace/trace';
import { lighting } from '../context';
import { placeInMap } from '../environment';

/** The density of the last `sampleMap`, by solid angle. */
export let sampledDensity: f32 = 0;

function rowSums(): usize {
  return world + lighting.samplerTable * 16;
}

function pixelSums(row: i32): usize {
  return rowSums() + (lighting.samplerHeight + 1 + row * (lighting.samplerWidth + 1)) * 4;
}

function chanceOf(sums: usize, index: i32): f32 {
  return load<f32>(sums + index * 4, 4) - load<f32>(sums + index * 4);
}

/** The step of `count` that holds `share`. */
function findStep(sums: usize, count: i32, share: f32): i32 {
  let first = 0;
  while (count > 1) {
    const half = count >> 1;
    first += select<i32>(half, 0, load<f32>(sums + (first + half) * 4) <= share);
    count -= half;
  }
  return first;
}

function chanceInRow(row: i32, left: i32, right: i32, share: f32): f32 {
  row = clampInt(row, 0, lighting.samplerHeight - 1);
  return (
    chanceOf(rowSums(), row) * ((1 - share) * chanceOf(pixelSums(row), left) + share * chanceOf(pixelSums(row), right))
  );
}

/** Bilinear, as the map's radiance is, so that the two cancel. Pixels' centres lie on whole numbers. */
function densityAt(x: f32, y: f32, across: f32): f32 {
  const width = lighting.samplerWidth;
  const left = (i32(floor<f32>(x)) + width) % width;
  const right = left + 1 < width ? left + 1 : 0;
  const upper = chanceInRow(i32(floor<f32>(y)), left, right, x - floor<f32>(x));
  const lower = chanceInRow(i32(floor<f32>(y)) + 1, left, right, x - floor<f32>(x));
  const chance = upper + (lower - upper) * (y - floor<f32>(y));
  return (chance * f32(width * lighting.samplerHeight)) / (2 * PI * PI * most(across, 1e-6));
}

/** What is left of `share` within its step becomes an offset of up to a pixel, with a tent's density. */
function placeAround(sums: usize, step: i32, share: f32): f32 {
  const side: f32 = (2 * (share - load<f32>(sums + step * 4))) / chanceOf(sums, step) - 1;
  return f32(step) + copysign<f32>(1 - sqrt<f32>(most(1 - abs(side), 0)), side);
}

export function sampleMap(u: f32, v: f32): v128 {
  const row = findStep(rowSums(), lighting.samplerHeight, v);
  const x = placeAround(pixelSums(row), findStep(pixelSums(row), lighting.samplerWidth, u), u);
  const y = placeAround(rowSums(), row, v);
  const down = ((y + 0.5) * PI) / f32(lighting.samplerHeight);
  const around = lighting.mapRotation + PI - ((x + 0.5) * 2 * PI) / f32(lighting.samplerWidth);
  // Past a pole, the ray comes back on the same side.
  const across = abs(Mathf.sin(down));
  sampledDensity = densityAt(x, y, across);
  return vec3(across * Mathf.cos(around), across * Mathf.sin(around), Mathf.cos(down));
}

export function mapDensity(direction: v128): f32 {
  const place = placeInMap(lighting, direction);
  const x = (xOf(place) - floor<f32>(xOf(place))) * f32(lighting.samplerWidth) - 0.5;
  const across = sqrt<f32>(xOf(direction) * xOf(direction) + yOf(direction) * yOf(direction));
  return x >= -1 ? densityAt(x, yOf(place) * f32(lighting.samplerHeight) - 0.5, across) : 0;
}
