import { pixelRay } from '../common/lens';
import {
  add,
  addScaled,
  clampInt,
  dot,
  FAR,
  least,
  length,
  mul,
  PI,
  scale,
  splat,
  sub,
  vec3,
  wOf,
  xOf,
  yOf,
  zero,
  zOf,
} from '../common/math';
import { scramble4, toNormal4 } from '../common/random';
import { viewAt } from '../common/view';
import { BOUNCE_TILE, TofDecodeJob } from '../generated/layout';
import { sin4 } from './tof-return';

const MASK_CIRCLE: u32 = 1;
const MASK_HEXAGON: u32 = 2;
/** Neighbours whose range differs by more than this share are on another surface. */
const SAME_SURFACE: f32 = 0.04;

let cosines: v128 = zero();
let sines: v128 = zero();

/** All the light of a pixel, in electrons: its own, and the bounced light of the tile around it. */
function addUp(job: TofDecodeJob, row: i32, x: i32): void {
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

/** How far each phase is from that of `range`, within half a turn. */
function residuals(job: TofDecodeJob, phases: v128, range: f32): v128 {
  const turns = scale(addScaled(phases, job.wavenumbers, -range), 1 / (2 * PI));
  return scale(sub(turns, f32x4.nearest(turns)), 2 * PI);
}

/** The range that fits all the phases best, or 0 if even that one fits badly. */
function unwrap(job: TofDecodeJob, phases: v128): f32 {
  const first = xOf(phases) < 0 ? xOf(phases) + 2 * PI : xOf(phases);
  let best: f32 = 0;
  let lowest = FAR;
  for (let wrap = 0; wrap < job.wraps; wrap++) {
    let range: f32 = (first + 2 * PI * f32(wrap)) / xOf(job.wavenumbers);
    range += dot(residuals(job, phases, range), job.wavenumbers) / dot(job.wavenumbers, job.wavenumbers);
    const misfit = length(residuals(job, phases, range));
    if (misfit < lowest) {
      lowest = misfit;
      best = range;
    }
  }
  return lowest <= job.maxResidual ? best : 0;
}

export function tofDecode(job: TofDecodeJob, row: i32): void {
  const view = viewAt(job.views, row / job.height);
  const y = row % job.height;
  const used = v128.and(f32x4.gt(job.wavenumbers, zero()), splat(1));
  const key = i32x4.splat(view.noiseKey);
  for (let x = 0; x < job.columns; x++) {
    const pixel = row * job.columns + x;
    addUp(job, row, x);
    const light = wOf(cosines) + job.ambient;
    // Three samples of a wave give each of its two parts two thirds of one sample's variance.
    const spread = sqrt<f32>((2 * (job.shotNoise * light + job.readNoise * job.readNoise)) / 3);
    const bits = scramble4(
      v128.xor(key, scramble4(i32x4.add(i32x4.splat((y * job.columns + x) * 4), i32x4(0, 1, 2, 3)))),
    );
    cosines = addScaled(cosines, toNormal4(bits), spread);
    sines = addScaled(sines, toNormal4(scramble4(v128.not(bits))), spread);
    const amplitude = dot(f32x4.sqrt(f32x4.add(mul(cosines, cosines), mul(sines, sines))), used) / dot(used, used);
    const frame = job.maskFrame;
    const masked = isMasked(job.mask, f32(x) * xOf(frame) + zOf(frame), f32(y) * yOf(frame) + wOf(frame));

    let depth: f32 = 0;
    if (!masked && amplitude > job.minAmplitude && light < job.saturation) {
      const phases = vec3(
        Mathf.atan2(xOf(sines), xOf(cosines)),
        Mathf.atan2(yOf(sines), yOf(cosines)),
        Mathf.atan2(zOf(sines), zOf(cosines)),
      );
      const ray = pixelRay(view, f32(x), f32(y));
      depth = (unwrap(job, mul(phases, used)) * dot(ray, view.forward)) / length(ray);
      if (job.depthUnit > 0) depth = nearest<f32>(depth / job.depthUnit) * job.depthUnit;
    }
    store<f32>(job.depth + pixel * 4, depth >= job.minDepth && depth <= job.maxDepth ? depth : 0);
    store<f32>(job.amplitude + pixel * 4, masked ? 0 : least(amplitude, job.saturation));
  }
}
