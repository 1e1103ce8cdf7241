// Gives more samples to the pixels whose error no filter can take out.
import { add, dot, least, most, vec3, wOf, xOf, yOf, zero, zOf } from '../../common/math';
import {
  LAYER_ALBEDO,
  LAYER_CRISP,
  LAYER_DIRECT,
  LAYER_INDIRECT,
  LAYER_SHAPE,
  MOST_REFINEMENT,
  PlanSamplesJob,
  RateNoiseJob,
  SumRunsJob,
} from '../../generated/layout';
import { binomial, DARKEST, greyOf, layerAt, square, tallyOf } from './layers';

/** The share of the direct light's variance that the filter leaves. */
const DIRECT_LEFT: f32 = 0.05;
/** The variance of a pixel across a crease, as a share of its light's square. */
const CREASE: f32 = 0.05;

/** The indirect light that falls on a pixel's surface. */
function indirectAt(job: RateNoiseJob, x: i32, row: i32): f32 {
  const pixel = row * job.columns + max(min(x, job.columns - 1), 0);
  const albedo = greyOf(layerAt(job.layers, pixel, LAYER_ALBEDO)) + DARKEST * job.samples;
  return greyOf(layerAt(job.layers, pixel, LAYER_INDIRECT)) / albedo;
}

/**
 * A pixel's variance that will be left, then its grey. Its indirect light is read two pixels away: one that drew a rare
 * bright path would otherwise get more samples to dilute it, and the image would darken.
 */
function noiseOf(job: RateNoiseJob, x: i32, row: i32): v128 {
  const pixel = row * job.columns + x;
  const crisp = layerAt(job.layers, pixel, LAYER_CRISP);
  const albedo = layerAt(job.layers, pixel, LAYER_ALBEDO);
  const direct = layerAt(job.layers, pixel, LAYER_DIRECT);
  const normal = layerAt(job.layers, pixel, LAYER_SHAPE);
  const lit = greyOf(direct) + 0.5 * greyOf(albedo) * (indirectAt(job, x - 2, row) + indirectAt(job, x + 2, row));
  const outline = wOf(crisp) + (wOf(albedo) * lit) / (greyOf(albedo) + DARKEST * job.samples);
  const crease = most(1 - dot(normal, normal) / square(job.samples), 0);
  return vec3(
    square(outline) + DIRECT_LEFT * square(wOf(direct)) + CREASE * crease * square(lit),
    greyOf(crisp) + lit,
    0,
  );
}

function noiseOfColumn(job: RateNoiseJob, x: i32, row: i32): v128 {
  x = min(x, job.columns - 1);
  const y = row % job.height;
  return binomial(
    noiseOf(job, x, row - i32(y > 0)),
    noiseOf(job, x, row),
    noiseOf(job, x, row + i32(y + 1 < job.height)),
  );
}

export function rateNoise(job: RateNoiseJob, row: i32): void {
  let middle = noiseOfColumn(job, 0, row);
  let left = middle;
  for (let x = 0; x < job.columns; x++) {
    const right = noiseOfColumn(job, x + 1, row);
    const noise = binomial(left, middle, right);
    const pixel = row * job.columns + x;
    const error = sqrt<f32>(xOf(noise));
    const rays = load<f32>(tallyOf(job.layers, job.rows * job.columns, pixel));
    // An error shows a little more in the dark, and a sample is worth less where it takes many rays.
    const need = error / sqrt<f32>(sqrt<f32>(yOf(noise) + error + 1e-20) * (rays + 1));
    v128.store(job.needs + pixel * 16, vec3(need, rays, need * rays));
    left = middle;
    middle = right;
  }
}

export function sumRuns(job: SumRunsJob, run: i32): void {
  let sum = zero();
  for (let index = 0; index < job.length; index++)
    sum = add(sum, v128.load(job.values + (run * job.length + index) * 16));
  v128.store(job.sums + run * 16, sum);
}

export function planSamples(job: PlanSamplesJob, row: i32): void {
  const totals = v128.load(job.totals + (row / job.height) * 16);
  const perNeed = (job.budget * yOf(totals)) / (zOf(totals) + 1e-20);
  for (let pixel = row * job.columns; pixel < (row + 1) * job.columns; pixel++) {
    const wanted = least(f32(MOST_REFINEMENT), load<f32>(job.needs + pixel * 16) * perNeed);
    // Sobol's points are most even in powers of two.
    const times = reinterpret<f32>(reinterpret<u32>(wanted * 1.4142) & 0x7f800000);
    store<f32>(tallyOf(job.layers, job.rows * job.columns, pixel), times < 0.5 ? 0 : floor<f32>(times * job.samples));
  }
}
