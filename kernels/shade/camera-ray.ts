// Where and when one of a pixel's samples starts, and how it is added to the image.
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
import { View } from '../generated/layout';
import { job, shadeAtTime, view } from './context';

/** Set by `cameraRay`. */
export let rayOrigin: v128 = zero();

/** Whether the samples are spread over the lens or the exposure. */
export function isBlurred(still: View): bool {
  return (still.segments != 0 && still.exposureTime > 0) || job.apertureRadius > 0;
}

/** Moves the scene to a share of the way through a row's exposure. */
export function shadeInExposure(still: View, y: i32, share: f32): void {
  shadeAtTime(still, still.topTime + f32(y) * still.rowTime + (share - 0.5) * still.exposureTime);
}

/** Gives a pixel its own copy of the job's point on the lens, shifted and wrapped around, and moves to its time. */
export function placeOnLens(still: View, x: i32, y: i32): v128 {
  startStream(still.noiseKey, y * job.columns + x, job.samples);
  // Released images depend on the stream's third to fifth numbers being these.
  nextUniform();
  nextUniform();
  const moved = add(job.lensSample, vec3(nextUniform(), nextUniform(), nextUniform()));
  const onLens = sub(moved, f32x4.floor(moved));
  if (still.exposureTime > 0) shadeInExposure(still, y, zOf(onLens));
  return onLens;
}

/** The direction through a point of the image and, for depth of field, a point of the lens; or zero if it has none. */
export function cameraRay(x: f32, y: f32, onLens: v128): v128 {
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
  rayOrigin = addScaled(origin, ray, clipped);
  return normalize(ray);
}

/** A degenerate surface can give NaN or infinity, which would spread through filters and the exposure. */
export function finite(light: v128): v128 {
  return v128.and(light, f32x4.lt(light, splat(1e30)));
}

export function addSample(pixel: i32, light: v128): void {
  const share = scale(finite(light), 1 / f32(job.samples));
  if (job.infrared) {
    const at = job.radiance + pixel * 4;
    store<f32>(at, job.sample ? load<f32>(at) + wOf(share) : wOf(share));
  } else {
    const at = job.radiance + pixel * 12;
    storeVec3(at, job.sample ? add(loadVec3(at), share) : share);
  }
}
