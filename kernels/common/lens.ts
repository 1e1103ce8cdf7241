// Pixels to rays and back, with OpenCV's models of distortion. src/core/lens.ts does the same in double precision.
import {
  LENS_BROWN,
  LENS_EQUIRECTANGULAR,
  LENS_FISHEYE,
  LENS_ORTHOGRAPHIC,
  LENS_PINHOLE,
  View,
} from '../generated/layout';
import { addScaled, dot, most, PI, sub, vec3, wOf, xOf, yOf, zero, zOf } from './math';

export const NEWTON_STEPS = 20;
/** In units of the focal length. Newton's method stops at the first, and a ray that misses the second does not exist. */
export const SETTLED: f32 = 3e-7;
export const MISSED: f32 = 1e-4;

export function isWide(view: View): bool {
  return view.lens >= u32(LENS_FISHEYE);
}

export function fromViewFrame(view: View, local: v128): v128 {
  return addScaled(
    addScaled(addScaled(zero(), view.forward, zOf(local)), view.down, yOf(local)),
    view.right,
    xOf(local),
  );
}

/** The derivatives of the last `distort`: xx, xy and yy, then the radial factor. */
let slopes: v128 = zero();

function distort(view: View, x: f32, y: f32): v128 {
  const k = view.distortion;
  const more = view.moreDistortion;
  const r2 = x * x + y * y;
  const above: f32 = 1 + r2 * (xOf(k) + r2 * (yOf(k) + r2 * xOf(more)));
  const below: f32 = 1 + r2 * (yOf(more) + r2 * (zOf(more) + r2 * wOf(more)));
  const factor = above / below;
  const aboveSlope = xOf(k) + r2 * (2 * yOf(k) + 3 * r2 * xOf(more));
  const belowSlope = yOf(more) + r2 * (2 * zOf(more) + 3 * r2 * wOf(more));
  const growth: f32 = (2 * (aboveSlope - factor * belowSlope)) / below;
  const p1 = zOf(k);
  const p2 = wOf(k);
  slopes = f32x4(
    factor + x * x * growth + 2 * p1 * y + 6 * p2 * x,
    x * y * growth + 2 * p1 * x + 2 * p2 * y,
    factor + y * y * growth + 6 * p1 * y + 2 * p2 * x,
    factor,
  );
  return vec3(
    x * factor + 2 * p1 * x * y + p2 * (r2 + 2 * x * x),
    y * factor + p1 * (r2 + 2 * y * y) + 2 * p2 * x * y,
    1,
  );
}

function undistort(view: View, target: v128): v128 {
  let x = xOf(target);
  let y = yOf(target);
  for (let step = 0; step <= NEWTON_STEPS; step++) {
    const error = sub(distort(view, x, y), target);
    const determinant = xOf(slopes) * zOf(slopes) - yOf(slopes) * yOf(slopes);
    const size = abs(xOf(error)) + abs(yOf(error));
    // Past where the image folds back on itself, a solution is not the lens's.
    if (size < SETTLED || step == NEWTON_STEPS)
      return size < MISSED && determinant > 0 && wOf(slopes) > 0 ? vec3(x, y, 1) : zero();
    x -= (zOf(slopes) * xOf(error) - yOf(slopes) * yOf(error)) / determinant;
    y -= (xOf(slopes) * yOf(error) - yOf(slopes) * xOf(error)) / determinant;
  }
  return zero();
}

function fisheyeRadius(k: v128, angle: f32): f32 {
  const a2 = angle * angle;
  return angle * (1 + a2 * (xOf(k) + a2 * (yOf(k) + a2 * (zOf(k) + a2 * wOf(k)))));
}

function fisheyeRay(k: v128, x: f32, y: f32): v128 {
  const radius = most(sqrt<f32>(x * x + y * y), 1e-12);
  let angle = radius;
  let slope: f32 = 1;
  let error: f32 = 1;
  for (let step = 0; step < NEWTON_STEPS && abs(error) >= SETTLED; step++) {
    const a2 = angle * angle;
    slope = 1 + a2 * (3 * xOf(k) + a2 * (5 * yOf(k) + a2 * (7 * zOf(k) + a2 * 9 * wOf(k))));
    error = fisheyeRadius(k, angle) - radius;
    angle -= error / slope;
  }
  if (!(abs(error) < MISSED && slope > 0 && angle >= 0 && angle <= PI)) return zero();
  const across = Mathf.sin(angle) / radius;
  return vec3(x * across, y * across, Mathf.cos(angle));
}

export function bentRay(view: View, right: f32, down: f32): v128 {
  if (view.lens == LENS_BROWN) return undistort(view, vec3(right, down, 1));
  if (view.lens == LENS_ORTHOGRAPHIC) return vec3(0, 0, 1);
  if (view.lens == LENS_FISHEYE) return fisheyeRay(view.distortion, right, down);
  return vec3(Mathf.cos(down) * Mathf.sin(right), Mathf.sin(down), Mathf.cos(down) * Mathf.cos(right));
}

/** The direction through a pixel, or zero if it has none. It advances one unit of depth, or for a wide lens of range. */
export function pixelRay(view: View, x: f32, y: f32): v128 {
  const down = (y - view.cy) / view.fy;
  const right = (x - view.cx - view.skew * down) / view.fx;
  if (view.lens == LENS_PINHOLE) return addScaled(addScaled(view.forward, view.down, down), view.right, right);
  return fromViewFrame(view, bentRay(view, right, down));
}

export function pixelOrigin(view: View, x: f32, y: f32): v128 {
  if (view.lens != LENS_ORTHOGRAPHIC) return view.origin;
  const down = (y - view.cy) / view.fy;
  return addScaled(addScaled(view.origin, view.down, down), view.right, (x - view.cx - view.skew * down) / view.fx);
}

/** The pixel of what lies at `offset` from the view's origin, with 1 in the third lane; or zero if it has none. */
export function pixelOf(view: View, offset: v128): v128 {
  const x = dot(offset, view.right);
  const y = dot(offset, view.down);
  const z = dot(offset, view.forward);
  let at = vec3(x, y, 1);
  if (view.lens == LENS_EQUIRECTANGULAR) at = vec3(Mathf.atan2(x, z), Mathf.atan2(y, sqrt<f32>(x * x + z * z)), 1);
  else if (view.lens == LENS_FISHEYE) {
    const across = most(sqrt<f32>(x * x + y * y), 1e-20);
    const factor = fisheyeRadius(view.distortion, Mathf.atan2(across, z)) / across;
    at = vec3(x * factor, y * factor, 1);
  } else if (view.lens != LENS_ORTHOGRAPHIC) {
    if (z <= 0) return zero();
    at = distort(view, x / z, y / z);
  }
  return vec3(view.fx * xOf(at) + view.skew * yOf(at) + view.cx, view.fy * yOf(at) + view.cy, 1);
}
