import { zero } from '../common/math';
import { nextUniform, startStream } from '../common/random';
import { viewAt } from '../common/view';
import { ShadeJob } from '../generated/layout';
import { addSample, cameraRay, placeOnLens, rayOrigin, shadeInExposure } from './camera-ray';
import { beginShading } from './context';
import { shadePath } from './shade-path';

/** Moves an offset within the pixel by `shift`, wrapping around. Each pixel so gets its own copy of the sequence. */
function rotated(offset: f32, shift: f32): f32 {
  const moved = offset + shift;
  return moved - nearest<f32>(moved);
}

export function tracePaths(job: ShadeJob, row: i32): void {
  const still = viewAt(job.views, row / job.height);
  const y = row % job.height;
  beginShading(job, still);
  shadeInExposure(still, y, 0.5);
  for (let x = 0; x < job.columns; x++) {
    const onLens = placeOnLens(still, x, y);
    startStream(still.noiseKey, y * job.columns + x, job.samples);
    const offsetX = rotated(job.offsetX, nextUniform());
    const direction = cameraRay(f32(x) + offsetX, f32(y) + rotated(job.offsetY, nextUniform()), onLens);
    startStream(still.noiseKey, y * job.columns + x, job.sample);
    addSample(row * job.columns + x, v128.any_true(direction) ? shadePath(rayOrigin, direction) : zero());
  }
}
