import { pixelOrigin, pixelRay } from '../common/lens';
import {
  add,
  addScaled,
  loadVec3,
  normalize,
  PI,
  scale,
  splat,
  storeVec3,
  sub,
  vec3,
  wOf,
  xOf,
  yOf,
  zero,
  zOf,
} from '../common/math';
import { nextUniform, startStream } from '../common/random';
import { SCANLINE_RAYS } from '../common/thread';
import { viewAt } from '../common/view';
import { ShadeJob } from '../generated/layout';
import { traceScanline } from '../trace/scanline';
import { scanlineDirection, takeScanlineHit } from '../trace/scanline-rays';
import { band, beginShading, shadeAtTime, view } from './context';
import { shadeFast, shadeTraced } from './shade-fast';
import { shadePath } from './shade-path';
import { canShadeX4, shadedRadiance, shadeScanline } from './shade-x4';

/** Moves an offset within the pixel by `shift`, wrapping around. Each pixel so gets its own copy of the sequence. */
function rotated(offset: f32, shift: f32): f32 {
  const moved = offset + shift;
  return moved - nearest<f32>(moved);
}

/** The light along a ray through a point of the image and, for depth of field, a point of the lens. */
function lightThrough(job: ShadeJob, x: f32, y: f32, onLens: v128): v128 {
  let ray = pixelRay(view, x, y);
  let origin = pixelOrigin(view, x, y);
  let clipped = view.nearClip;
  if (!v128.any_true(ray)) return zero();
  if (job.apertureRadius > 0) {
    const radius = job.apertureRadius * sqrt<f32>(xOf(onLens));
    const angle: f32 = 2 * PI * yOf(onLens);
    const shift = addScaled(scale(view.right, radius * Mathf.cos(angle)), view.down, radius * Mathf.sin(angle));
    origin = add(origin, shift);
    ray = sub(scale(ray, job.focusDistance), shift);
    clipped /= job.focusDistance;
  }
  origin = addScaled(origin, ray, clipped);
  return job.pathTraced ? shadePath(origin, normalize(ray)) : shadeFast(origin, normalize(ray), band, 0, 0);
}

export function shade(job: ShadeJob, row: i32): void {
  const still = viewAt(job.views, row / job.height);
  const y = row % job.height;
  beginShading(job, still);
  const rowTime = still.topTime + f32(y) * still.rowTime;
  shadeAtTime(still, rowTime);
  const blurs = still.segments != 0 && still.exposureTime > 0;
  const isRandom = job.pathTraced != 0 || blurs || job.apertureRadius > 0;
  const shadesX4 = canShadeX4();
  let inScanline = false;
  let shaded: u32 = 0;
  for (let x = 0; x < job.columns; x++) {
    const ray = x & (SCANLINE_RAYS - 1);
    if (!isRandom && ray == 0) {
      const count = min(SCANLINE_RAYS, job.columns - x);
      inScanline = traceScanline(view, f32(x) + job.offsetX, f32(y) + job.offsetY, count);
      shaded = inScanline && shadesX4 ? shadeScanline(count) : 0;
    }
    let offsetX = job.offsetX;
    let offsetY = job.offsetY;
    let onLens = zero();
    if (isRandom) {
      startStream(view.noiseKey, y * job.columns + x, job.samples);
      const shift = f32x4(nextUniform(), nextUniform(), 0, 0);
      if (job.pathTraced) {
        offsetX = rotated(offsetX, xOf(shift));
        offsetY = rotated(offsetY, yOf(shift));
      }
      onLens = add(job.lensSample, vec3(nextUniform(), nextUniform(), nextUniform()));
      onLens = sub(onLens, f32x4.floor(onLens));
      if (blurs) shadeAtTime(still, rowTime + (zOf(onLens) - 0.5) * still.exposureTime);
      startStream(view.noiseKey, y * job.columns + x, job.sample);
    }
    let radiance: v128;
    if ((shaded >> ray) & 1) radiance = shadedRadiance(ray);
    else if (inScanline) radiance = shadeTraced(takeScanlineHit(ray), view.origin, scanlineDirection(ray), band, 0, 0);
    else radiance = lightThrough(job, f32(x) + offsetX, f32(y) + offsetY, onLens);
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
