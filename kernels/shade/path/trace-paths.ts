import { add, dot, splat, xOf, yOf } from '../../common/math';
import { startStream } from '../../common/random';
import { viewAt } from '../../common/view';
import {
  LAYER_ALBEDO,
  LAYER_CRISP,
  LAYER_DIRECT,
  LAYER_INDIRECT,
  LAYER_SHAPE,
  LAYER_SLOTS,
  MOST_REFINEMENT,
  ShadeJob,
  View,
} from '../../generated/layout';
import { addSample, cameraRay, finite, rayOrigin, shadeInExposure } from '../camera-ray';
import { beginShading, job } from '../context';
import { albedo, crisp, direct, indirect, rays, shadePath, shape } from './shade-path';
import { sobolPairs, startSample } from './sobol';

function tracePixel(still: View, x: i32, y: i32): void {
  // The further samples are a sequence of their own.
  const key = still.noiseKey + job.refines;
  startSample(key, x, y, job.sample, job.refines ? job.samples * MOST_REFINEMENT : job.samples);
  startStream(key, y * job.columns + x, job.sample);
  if (still.segments && still.exposureTime > 0) shadeInExposure(still, y, xOf(sobolPairs(1)));
  const place = sobolPairs(0);
  const onLens = f32x4.shuffle(place, place, 2, 3, 2, 3);
  const direction = cameraRay(f32(x) + xOf(place) - 0.5, f32(y) + yOf(place) - 0.5, onLens);
  shadePath(rayOrigin, direction);
}

function addTo(slot: usize, value: v128): void {
  v128.store(slot, job.sample || job.refines ? add(v128.load(slot), value) : value);
}

function addColor(slot: usize, color: v128, sign: f32): void {
  addTo(slot, f32x4.replace_lane(finite(color), 3, dot(finite(color), splat(sign / 3))));
}

export function tracePaths(shadeJob: ShadeJob, row: i32): void {
  const still = viewAt(shadeJob.views, shadeJob.firstView + row / shadeJob.height);
  const y = row % shadeJob.height;
  beginShading(shadeJob, still);
  shadeInExposure(still, y, 0.5);
  const tallies = job.radiance + job.rows * job.columns * LAYER_SLOTS * 16;
  for (let x = 0; x < job.columns; x++) {
    const pixel = row * job.columns + x;
    const tally = tallies + pixel * 4;
    // Most pixels have no more samples to take, so they are passed over four at a time.
    if (job.refines && x + 4 <= job.columns && i32x4.all_true(f32x4.le(v128.load(tally), splat(f32(job.sample))))) {
      x += 3;
      continue;
    }
    const samples = job.refines ? u32(load<f32>(tally)) : job.samples;
    if (job.sample >= samples) continue;
    tracePixel(still, x, y);
    if (!job.splits) {
      addSample(pixel, add(add(crisp, direct), indirect));
      continue;
    }
    const layers = job.radiance + pixel * LAYER_SLOTS * 16;
    // Of an odd number of samples, the middle one is in neither half.
    const order = i32(samples) - 2 * i32(job.sample) - 1;
    const sign: f32 = order > 0 ? 1 : order < 0 ? -1 : 0;
    addColor(layers + LAYER_CRISP * 16, crisp, sign);
    addColor(layers + LAYER_ALBEDO * 16, albedo, sign);
    addColor(layers + LAYER_DIRECT * 16, direct, sign);
    addColor(layers + LAYER_INDIRECT * 16, indirect, sign);
    addTo(layers + LAYER_SHAPE * 16, finite(shape));
    if (!job.refines) store<f32>(tally, f32(rays) + (job.sample ? load<f32>(tally) : 0));
  }
}
