// From radiance to grey levels, four pixels at a time. `gains` are in grey levels for a radiance of 1.
import { add, addScaled, mul, scale, splat, splatX, splatY, splatZ, sub, xOf, yOf, zero } from '../common/math';
import { scramble4, toNormal4 } from '../common/random';
import { rowScratch } from '../common/thread';
import { viewAt } from '../common/view';
import { ExposeJob } from '../generated/layout';
import { storeLevels } from './encode-srgb';

function blur5(weights: v128, far1: usize, near1: usize, centre: usize, near2: usize, far2: usize): v128 {
  const near = mul(add(v128.load(near1), v128.load(near2)), splatY(weights));
  const far = mul(add(v128.load(far1), v128.load(far2)), splatZ(weights));
  return add(add(near, far), mul(v128.load(centre), splatX(weights)));
}

/** Blurs row `y` vertically into `line`, and repeats its end pixels twice. */
function blurDown(job: ExposeJob, image: usize, y: i32, line: usize): void {
  const pitch = job.columns * 4;
  const far1 = image + max(y - 2, 0) * pitch;
  const near1 = image + max(y - 1, 0) * pitch;
  const centre = image + y * pitch;
  const near2 = image + min(y + 1, job.height - 1) * pitch;
  const far2 = image + min(y + 2, job.height - 1) * pitch;
  for (let at = 0; at < pitch; at += 16) {
    v128.store(line + at, blur5(job.blur, far1 + at, near1 + at, centre + at, near2 + at, far2 + at));
  }
  v128.store(line - 16, v128.load32_splat(line));
  v128.store(line + pitch, v128.load32_splat(line + pitch - 4));
}

/** A gamma variate of mean 1 from a normal one (Wilson and Hilferty 1931). */
function gammaGain(shape: f32, normal: v128): v128 {
  const root = f32x4.pmax(addScaled(splat(1 - 1 / (9 * shape)), normal, 1 / (3 * sqrt<f32>(shape))), zero());
  return mul(mul(root, root), root);
}

/** The shift in the middle of the four pixels from `x`. `nodes` is the grid's row above, and `down` the way to the next. */
function shiftAt(job: ExposeJob, nodes: usize, down: f32, x: i32): f32 {
  const across = f32((x + 2) * (job.warpGrid - 1)) / f32(job.columns + 2);
  const upper = v128.load64_zero(nodes + i32(across) * 4);
  const pair = addScaled(upper, sub(v128.load64_zero(nodes + (job.warpGrid + i32(across)) * 4), upper), down);
  return xOf(pair) + (yOf(pair) - xOf(pair)) * (across - floor<f32>(across));
}

function slopeAt(weights: v128, at: usize): v128 {
  const near = mul(sub(v128.load(at + 4), v128.load(at - 4)), splatY(weights));
  return add(near, mul(sub(v128.load(at + 8), v128.load(at - 8)), splatZ(weights)));
}

export function expose(job: ExposeJob, row: i32): void {
  const index = row / job.height;
  const y = row % job.height;
  const view = viewAt(job.views, index);
  const gain = load<f32>(job.gains + (index / job.viewsPerGain) * 4);
  const line = rowScratch() + 16;
  blurDown(job, job.radiance + index * job.height * job.columns * 4, y, line);

  const down = (f32(y) - view.cy) / view.fy;
  const isWarped = job.warpGrid > 0 && index % job.viewsPerGain == 1;
  const gridRow = f32(y * (job.warpGrid - 1)) / f32(job.height);
  const nodes = job.warps + ((index / job.viewsPerGain) * job.warpGrid + i32(gridRow)) * job.warpGrid * 4;
  const key = i32x4.splat(view.noiseKey);
  for (let x = 0; x < job.columns; x += 4) {
    const at = line + x * 4;
    const right = scale(sub(add(splat(f32(x)), f32x4(0, 1, 2, 3)), splat(view.cx)), 1 / view.fx);
    // With `vignetting` 1 this is the cosine-fourth law.
    const dimming = addScaled(splat(1), add(mul(right, right), splat(down * down)), job.vignetting);
    let light = blur5(job.blur, at - 8, at - 4, at, at + 4, at + 8);
    if (isWarped) {
      const shift = shiftAt(job, nodes, gridRow - floor<f32>(gridRow), x);
      light = f32x4.pmax(addScaled(light, slopeAt(job.slope, at), shift), zero());
    }
    let signal = f32x4.div(scale(light, gain), mul(dimming, dimming));

    const bits = scramble4(v128.xor(key, scramble4(i32x4.add(i32x4.splat(y * job.columns + x), i32x4(0, 1, 2, 3)))));
    if (job.gainShape > 0) signal = mul(signal, gammaGain(job.gainShape, toNormal4(scramble4(v128.not(bits)))));
    const spread = f32x4.sqrt(addScaled(splat(job.readNoise * job.readNoise), signal, job.shotNoise));
    const levels = add(add(signal, mul(spread, toNormal4(bits))), splat(job.blackLevel));
    storeLevels(job.image + row * job.columns + x, levels, job.columns - x);
  }
}
