import { ShadeJob } from './generated/layout';
import { add, loadVec3, normalize, scale, splat, storeVec3, wOf } from './math';
import { nextUniform, startStream } from './random';
import { shadeFast } from './shade-fast';
import { shadePath } from './shade-path';
import { band, beginShading } from './shading';
import { pixelRay, viewAt } from './view';

/** Moves an offset within the pixel by `shift`, wrapping around. Each pixel so gets its own copy of the sequence. */
function rotated(offset: f32, shift: f32): f32 {
  const moved = offset + shift;
  return moved - nearest<f32>(moved);
}

export function shade(job: ShadeJob, row: i32): void {
  const view = viewAt(job.views, row / job.height);
  beginShading(job, view);
  const y = row % job.height;
  for (let x = 0; x < job.columns; x++) {
    let radiance: v128;
    if (job.pathTraced) {
      startStream(view.noiseKey, y * job.columns + x, job.samples);
      const offsetX = rotated(job.offsetX, nextUniform());
      const offsetY = rotated(job.offsetY, nextUniform());
      startStream(view.noiseKey, y * job.columns + x, job.sample);
      radiance = shadePath(view.origin, normalize(pixelRay(view, f32(x) + offsetX, f32(y) + offsetY)));
    } else {
      const direction = normalize(pixelRay(view, f32(x) + job.offsetX, f32(y) + job.offsetY));
      radiance = shadeFast(view.origin, direction, band, 0, 0);
    }
    // A degenerate surface can give NaN or infinity, which would spread through the lens blur and the exposure.
    radiance = v128.and(scale(radiance, 1 / f32(job.samples)), f32x4.lt(radiance, splat(1e30)));

    const pixel = row * job.columns + x;
    if (job.infrared) {
      const at = job.radiance + pixel * 4;
      store<f32>(at, job.sample ? load<f32>(at) + wOf(radiance) : wOf(radiance));
    } else {
      const at = job.radiance + pixel * 12;
      storeVec3(at, job.sample ? add(loadVec3(at), radiance) : radiance);
    }
  }
}
