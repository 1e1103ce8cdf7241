import {
  add,
  addScaled,
  clampInt,
  dot,
  least,
  mul,
  PI,
  scale,
  splat,
  sub,
  wOf,
  xOf,
  yOf,
  zero,
  zOf,
} from '../common/math';
import { scramble4, toNormal4 } from '../common/random';
import { viewAt } from '../common/view';
import { BOUNCE_TILE, TofSenseJob } from '../generated/layout';
import { sin4 } from './tof-return';

const MASK_CIRCLE: u32 = 1;
const MASK_HEXAGON: u32 = 2;
/** Neighbours whose range differs by more than this share are on another surface. */
const SAME_SURFACE: f32 = 0.04;
/** What the devices' infrared images show for a saturated pixel. */
const SATURATED: f32 = 65535;

let cosines: v128 = zero();
let sines: v128 = zero();

/** All the light of a pixel, in electrons: its own, and the bounced light of the tile around it. */
function addUp(job: TofSenseJob, row: i32, x: i32): void {
  const own = job.phasors + (row * job.columns + x) * 64;
  const range = load<f32>(own, 28);
  const y = row % job.height;
  let bouncedCosines = zero();
  let bouncedSines = zero();
  let count: f32 = 0;
  for (let cell = 0; range > 0 && cell < BOUNCE_TILE * BOUNCE_TILE; cell++) {
    const down = clampInt(y + cell / BOUNCE_TILE - 1, 0, job.height - 1) - y;
    const other = own + (down * job.columns + clampInt(x + (cell % BOUNCE_TILE) - 1, 0, job.columns - 1) - x) * 64;
    if (abs(load<f32>(other, 28) - range) > SAME_SURFACE * range) continue;
    bouncedCosines = add(bouncedCosines, v128.load(other, 32));
    bouncedSines = add(bouncedSines, v128.load(other, 48));
    count++;
  }
  const share: f32 = count > 0 ? load<f32>(own, 60) / count : 0;
  const turns = scale(job.wavenumbers, range / (2 * PI));
  const cos = sin4(add(turns, splat(0.25)));
  const sin = sin4(turns);
  cosines = scale(addScaled(v128.load(own), sub(mul(bouncedCosines, cos), mul(bouncedSines, sin)), share), job.gain);
  sines = scale(addScaled(v128.load(own, 16), add(mul(bouncedCosines, sin), mul(bouncedSines, cos)), share), job.gain);
}

/** `right` and `down` run from -1 to 1 over the mask. */
function isMasked(mask: u32, right: f32, down: f32): bool {
  if (mask == MASK_CIRCLE) return right * right + down * down > 1;
  return mask == MASK_HEXAGON && abs(right) + 0.5 * abs(down) > 1;
}

/** Moves the light by `metres` of range. */
function delay(job: TofSenseJob, metres: f32): void {
  const turns = scale(job.wavenumbers, metres / (2 * PI));
  const cos = sin4(add(turns, splat(0.25)));
  const sin = sin4(turns);
  const turned = sub(mul(cosines, cos), mul(sines, sin));
  sines = add(mul(cosines, sin), mul(sines, cos));
  cosines = turned;
}

/** The mean direct light on a grid of 5 by 5 places around a pixel, in electrons. */
function lightAround(job: TofSenseJob, row: i32, x: i32): f32 {
  const y = row % job.height;
  let sum: f32 = 0;
  for (let down = -2; down <= 2; down++) {
    const otherRow = row - y + clampInt(y + i32(nearest<f32>(f32(down) * 0.5 * job.glareReach)), 0, job.height - 1);
    for (let right = -2; right <= 2; right++) {
      const column = clampInt(x + i32(nearest<f32>(f32(right) * 0.5 * job.glareReach)), 0, job.columns - 1);
      sum += least(load<f32>(job.phasors + (otherRow * job.columns + column) * 64, 12) * job.gain, job.saturation);
    }
  }
  return sum / 25;
}

export function tofSense(job: TofSenseJob, row: i32): void {
  const view = viewAt(job.views, row / job.height);
  const y = row % job.height;
  const used = v128.and(f32x4.gt(job.wavenumbers, zero()), splat(1));
  for (let x = 0; x < job.columns; x++) {
    const pixel = row * job.columns + x;
    addUp(job, row, x);
    const light = wOf(cosines) + job.ambient;
    const lanes = scramble4(i32x4.add(i32x4.splat((y * job.columns + x) * 4), i32x4(0, 1, 2, 3)));
    const bits = scramble4(v128.xor(i32x4.splat(view.noiseKey), lanes));
    const draws = toNormal4(bits);
    const ofUnit = toNormal4(scramble4(v128.xor(i32x4.splat(view.speckleKey), lanes)));
    const error = job.noiseScale * (job.rangeJitter * wOf(draws) + job.fixedPattern * xOf(ofUnit));
    if (error != 0) delay(job, error);
    // Three samples of a wave give each of its two parts two thirds of one sample's variance.
    const spread = job.noiseScale * sqrt<f32>((2 * (job.shotNoise * light + job.readNoise * job.readNoise)) / 3);
    cosines = mul(addScaled(cosines, draws, spread), used);
    sines = mul(addScaled(sines, toNormal4(scramble4(v128.not(bits))), spread), used);

    const frame = job.maskFrame;
    const masked = isMasked(job.mask, f32(x) * xOf(frame) + zOf(frame), f32(y) * yOf(frame) + wOf(frame));
    const saturated = light >= job.saturation * (1 + job.wellSpread * yOf(ofUnit));
    const amplitude = dot(f32x4.sqrt(add(mul(cosines, cosines), mul(sines, sines))), used) / dot(used, used);
    const lost = masked || saturated || (job.glare > 0 && amplitude < job.glare * lightAround(job, row, x));
    v128.store(job.readings + pixel * 32, f32x4.replace_lane(cosines, 3, lost ? -1 : spread * spread));
    v128.store(job.readings + pixel * 32, sines, 16);
    store<f32>(job.ir + pixel * 4, masked ? 0 : saturated ? SATURATED : amplitude * job.irScale);
  }
}
