import { add, least, mul, scale, splat, sub, wOf, zero } from '../../common/math';
import {
  DemodulateJob,
  LAYER_ALBEDO,
  LAYER_CRISP,
  LAYER_DIRECT,
  LAYER_INDIRECT,
  LAYER_SHAPE,
  RemodulateJob,
} from '../../generated/layout';
import { binomial, DARKEST, greyOf, layerAt, square, tallyOf } from './layers';

/** The filtered light's variance counts this many times, since the filter's steps understate it. */
const LIGHT_LEFT: f32 = 2;
/** A pixel's error is taken as this share of its grey at most, or a small highlight would pass for noise. */
const MOST_ERROR: f32 = 0.2;

function samplesOf(job: DemodulateJob, pixel: i32): f32 {
  return job.samples + load<f32>(tallyOf(job.layers, job.rows * job.columns, pixel));
}

/** One sample's variance in the direct and the indirect light, then the grey of each. */
function noiseOf(job: DemodulateJob, pixel: i32): v128 {
  const samples = samplesOf(job, pixel);
  const albedo = layerAt(job.layers, pixel, LAYER_ALBEDO);
  const perAlbedo: f32 = 1 / (greyOf(albedo) + DARKEST * samples);
  const direct = layerAt(job.layers, pixel, LAYER_DIRECT);
  const indirect = layerAt(job.layers, pixel, LAYER_INDIRECT);
  const greys = scale(f32x4(greyOf(direct), greyOf(indirect), 0, 0), perAlbedo);
  // What only follows the albedo's own noise is divided out.
  const errors = scale(sub(f32x4.shuffle(direct, indirect, 3, 7, 3, 7), scale(greys, wOf(albedo))), perAlbedo);
  return f32x4.shuffle(scale(mul(errors, errors), samples), greys, 0, 1, 4, 5);
}

// Set by `noiseOfColumn`: its middle pixel's noise, and the larger of the other two.
let inMiddle: v128 = zero();
let atEnds: v128 = zero();

function noiseOfColumn(job: DemodulateJob, x: i32, row: i32): v128 {
  const pixel = row * job.columns + min(x, job.columns - 1);
  const y = row % job.height;
  const above = noiseOf(job, y > 0 ? pixel - job.columns : pixel);
  const below = noiseOf(job, y + 1 < job.height ? pixel + job.columns : pixel);
  inMiddle = noiseOf(job, pixel);
  atEnds = f32x4.pmax(above, below);
  return binomial(above, inMiddle, below);
}

export function demodulate(job: DemodulateJob, row: i32): void {
  let middle = noiseOfColumn(job, 0, row);
  let left = middle;
  let before = inMiddle;
  for (let x = 0; x < job.columns; x++) {
    const own = inMiddle;
    const around = f32x4.pmax(before, atEnds);
    const right = noiseOfColumn(job, x + 1, row);
    const pixel = row * job.columns + x;
    const samples = samplesOf(job, pixel);
    // Both halves may have drawn a bright path, and so agree. What outshines all four neighbours is noise too.
    const excess = f32x4.pmax(sub(own, f32x4.pmax(around, inMiddle)), zero());
    const spikes = f32x4.shuffle(excess, excess, 2, 3, 2, 3);
    const variances = add(scale(binomial(left, middle, right), 1 / samples), mul(spikes, spikes));
    const albedo = add(layerAt(job.layers, pixel, LAYER_ALBEDO), splat(DARKEST * samples));
    const direct = f32x4.div(layerAt(job.layers, pixel, LAYER_DIRECT), albedo);
    const indirect = f32x4.div(layerAt(job.layers, pixel, LAYER_INDIRECT), albedo);
    v128.store(job.light + pixel * 32, f32x4.shuffle(direct, variances, 0, 1, 2, 4));
    v128.store(job.light + pixel * 32, f32x4.shuffle(indirect, variances, 0, 1, 2, 5), 16);
    v128.store(job.shapes + pixel * 16, scale(layerAt(job.layers, pixel, LAYER_SHAPE), 1 / samples));
    before = own;
    left = middle;
    middle = right;
  }
}

export function remodulate(job: RemodulateJob, row: i32): void {
  for (let pixel = row * job.columns; pixel < (row + 1) * job.columns; pixel++) {
    const share: f32 = 1 / (job.samples + load<f32>(tallyOf(job.layers, job.rows * job.columns, pixel)));
    const crisp = scale(layerAt(job.layers, pixel, LAYER_CRISP), share);
    const albedo = scale(layerAt(job.layers, pixel, LAYER_ALBEDO), share);
    const light = add(v128.load(job.light + pixel * 32), v128.load(job.light + pixel * 32, 16));
    const color = add(crisp, mul(add(albedo, splat(DARKEST)), light));
    const variance =
      square(wOf(crisp) + wOf(albedo) * greyOf(light)) + LIGHT_LEFT * square(greyOf(albedo)) * wOf(light);
    v128.store(
      job.colors + pixel * 16,
      f32x4.replace_lane(color, 3, least(variance, square(MOST_ERROR * greyOf(color)))),
    );
  }
}
