// From radiance to grey levels, four pixels at a time. `gains` are in grey levels for a radiance of 1.
import { add, addScaled, mix, mul, scale, splat, splatX, splatY, splatZ, sub, xOf, yOf, zero } from '../common/math';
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
  const weights = job.blur;
  const far1 = image + max(y - 2, 0) * pitch;
  const near1 = image + max(y - 1, 0) * pitch;
  const centre = image + y * pitch;
  const near2 = image + min(y + 1, job.height - 1) * pitch;
  const far2 = image + min(y + 2, job.height - 1) * pitch;
  for (let at = 0; at < pitch; at += 16) {
    v128.store(line + at, blur5(weights, far1 + at, near1 + at, centre + at, near2 + at, far2 + at));
  }
  v128.store(line - 16, v128.load32_splat(line));
  v128.store(line + pitch, v128.load32_splat(line + pitch - 4));
}

/** A gamma variate of mean 1 from a normal one (Wilson and Hilferty 1931). */
function gammaGain(shape: f32, normal: v128): v128 {
  const root = f32x4.pmax(addScaled(splat(1 - 1 / (9 * shape)), normal, 1 / (3 * sqrt<f32>(shape))), zero());
  return mul(mul(root, root), root);
}

function slopeAt(weights: v128, at: usize): v128 {
  const near = mul(sub(v128.load(at + 4), v128.load(at - 4)), splatY(weights));
  return add(near, mul(sub(v128.load(at + 8), v128.load(at - 8)), splatZ(weights)));
}

/** Blurs `line` along itself. The result starts four pixels before it, where nothing is still to be read. */
function blurAcross(job: ExposeJob, line: usize): void {
  const weights = job.blur;
  for (let at = line, end = line + job.columns * 4; at < end; at += 16)
    v128.store(at - 16, blur5(weights, at - 8, at - 4, at, at + 4, at + 8));
}

/** `blurAcross` for an image that a grid shifts. Four pixels share the shift of their middle. */
function blurAndWarp(job: ExposeJob, line: usize, grid: usize, y: i32): void {
  const weights = job.blur;
  const slope = job.slope;
  const gridRow = f32(y * (job.warpGrid - 1)) / f32(job.height);
  const upper = grid + i32(gridRow) * job.warpGrid * 4;
  const lower = upper + job.warpGrid * 4;
  const down = gridRow - floor<f32>(gridRow);
  const nodesAPixel = f32(job.warpGrid - 1) / f32(job.columns + 2);
  for (let x = 0, node = 0; x < job.columns; node++) {
    const pair = mix(v128.load64_zero(upper + node * 4), v128.load64_zero(lower + node * 4), down);
    const rise = splat(yOf(pair) - xOf(pair));
    const end = min(i32(ceil<f32>(f32(node + 1) / nodesAPixel)) - 2, job.columns);
    let shift = addScaled(splatX(pair), rise, f32(x + 2) * nodesAPixel - f32(node));
    for (const step = scale(rise, 4 * nodesAPixel); x < end; x += 4, shift = add(shift, step)) {
      const at = line + x * 4;
      const light = add(blur5(weights, at - 8, at - 4, at, at + 4, at + 8), mul(slopeAt(slope, at), shift));
      v128.store(at - 16, f32x4.pmax(light, zero()));
    }
  }
}

export function expose(job: ExposeJob, row: i32): void {
  const index = row / job.height;
  const y = row % job.height;
  const view = viewAt(job.views, index);
  const unit = index / job.viewsPerGain;
  const blurred = rowScratch();
  const line = blurred + 16;
  blurDown(job, job.radiance + index * job.height * job.columns * 4, y, line);
  if (job.warpGrid > 0 && index % job.viewsPerGain == 1)
    blurAndWarp(job, line, job.warps + unit * job.warpGrid * job.warpGrid * 4, y);
  else blurAcross(job, line);

  // The compiler would read these again after each store.
  const width = job.columns;
  const gain = splat(load<f32>(job.gains + unit * 4));
  const centre = splat(view.cx);
  const perFocal = splat(1 / view.fx);
  const down = (f32(y) - view.cy) / view.fy;
  const vignetting = splat(job.vignetting);
  const readVariance = splat(job.readNoise * job.readNoise);
  const shotNoise = splat(job.shotNoise);
  const blackLevel = splat(job.blackLevel);
  const gainShape = job.gainShape;
  const key = i32x4.splat(view.noiseKey);
  const image = job.image + row * width;
  let columns = f32x4(0, 1, 2, 3);
  let pixels = i32x4.add(i32x4.splat(y * width), i32x4(0, 1, 2, 3));
  for (let x = 0; x < width; x += 4, columns = add(columns, splat(4)), pixels = i32x4.add(pixels, i32x4.splat(4))) {
    const right = mul(sub(columns, centre), perFocal);
    // With `vignetting` 1 this is the cosine-fourth law.
    const dimming = add(splat(1), mul(add(mul(right, right), splat(down * down)), vignetting));
    let signal = f32x4.div(mul(v128.load(blurred + x * 4), gain), mul(dimming, dimming));
    const bits = scramble4(v128.xor(key, scramble4(pixels)));
    if (gainShape > 0) signal = mul(signal, gammaGain(gainShape, toNormal4(scramble4(v128.not(bits)))));
    const spread = f32x4.sqrt(add(readVariance, mul(signal, shotNoise)));
    storeLevels(image + x, add(add(signal, mul(spread, toNormal4(bits))), blackLevel), width - x);
  }
}
