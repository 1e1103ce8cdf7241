// Pixels to rays and back, with OpenCV's models of distortion. src/core/lens.ts does the same in double precision.

const NEWTON_STEPS = 20;
/** In units of the focal length. Newton's method stops at the first, and a ray that misses the second does not exist. */
const SETTLED = 3e-7;
const NO_RAY = 1e-4;

fn isWide(camera: View) -> bool { return camera.lens >= LENS_FISHEYE; }

fn axesOf(camera: View) -> mat3x3f { return mat3x3f(camera.right.xyz, camera.down.xyz, camera.forward.xyz); }

/** `slopes` are the derivatives xx, xy and yy. */
struct Distorted { at: vec2f, slopes: vec3f, factor: f32 }

fn distort(camera: View, p: vec2f) -> Distorted {
  let k = camera.distortion;
  let more = camera.moreDistortion;
  let r2 = dot(p, p);
  let below = 1 + r2 * (more.y + r2 * (more.z + r2 * more.w));
  let factor = (1 + r2 * (k.x + r2 * (k.y + r2 * more.x))) / below;
  let aboveSlope = k.x + r2 * (2 * k.y + 3 * r2 * more.x);
  let belowSlope = more.y + r2 * (2 * more.z + 3 * r2 * more.w);
  let growth = 2 * (aboveSlope - factor * belowSlope) / below;
  let slopes = vec3f(factor, 0, factor) + p.xxy * p.xyy * growth + k.z * vec3f(2, 2, 6) * p.yxy + k.w * vec3f(6, 2, 2) * p.xyx;
  return Distorted(p * factor + 2 * k.zw * p.x * p.y + k.wz * (r2 + 2 * p * p), slopes, factor);
}

fn undistort(camera: View, wanted: vec2f) -> vec3f {
  var p = wanted;
  var isGood = false;
  for (var turn = 0; turn <= NEWTON_STEPS; turn++) {
    let bent = distort(camera, p);
    let error = bent.at - wanted;
    let scale = bent.slopes.x * bent.slopes.z - bent.slopes.y * bent.slopes.y;
    let size = abs(error.x) + abs(error.y);
    // Past where the image folds back on itself, a solution is not the lens's.
    isGood = size < NO_RAY && scale > 0 && bent.factor > 0;
    if (size < SETTLED || turn == NEWTON_STEPS) { break; }
    p -= (bent.slopes.zx * error - bent.slopes.y * error.yx) / scale;
  }
  return select(vec3f(), vec3f(p, 1), isGood);
}

fn fisheyeRadius(k: vec4f, angle: f32) -> f32 {
  let a2 = angle * angle;
  return angle * (1 + a2 * (k.x + a2 * (k.y + a2 * (k.z + a2 * k.w))));
}

fn fisheyeRay(k: vec4f, p: vec2f) -> vec3f {
  let radius = max(length(p), 1e-12);
  var angle = radius;
  var slope = 1.0;
  var error = 1.0;
  for (var turn = 0; turn < NEWTON_STEPS && abs(error) >= SETTLED; turn++) {
    let a2 = angle * angle;
    slope = 1 + a2 * (3 * k.x + a2 * (5 * k.y + a2 * (7 * k.z + a2 * 9 * k.w)));
    error = fisheyeRadius(k, angle) - radius;
    angle -= error / slope;
  }
  let isGood = abs(error) < NO_RAY && slope > 0 && angle >= 0 && angle <= PI;
  return select(vec3f(), vec3f(p * (sin(angle) / radius), cos(angle)), isGood);
}

fn onImagePlane(camera: View, pixel: vec2f) -> vec2f {
  let down = (pixel.y - camera.cy) / camera.fy;
  return vec2f((pixel.x - camera.cx - camera.skew * down) / camera.fx, down);
}

/** The direction through a pixel, or zero if it has none. It advances one unit of depth, or for a wide lens of range. */
fn pixelRay(camera: View, pixel: vec2f) -> vec3f {
  let p = onImagePlane(camera, pixel);
  var local = vec3f(p, 1);
  switch (camera.lens) {
    case LENS_BROWN: { local = undistort(camera, p); }
    case LENS_ORTHOGRAPHIC: { local = vec3f(0, 0, 1); }
    case LENS_FISHEYE: { local = fisheyeRay(camera.distortion, p); }
    case LENS_EQUIRECTANGULAR: { local = vec3f(cos(p.y) * sin(p.x), sin(p.y), cos(p.y) * cos(p.x)); }
    default: {}
  }
  return (camera.forward * local.z + camera.down * local.y + camera.right * local.x).xyz;
}

fn pixelOrigin(camera: View, pixel: vec2f) -> vec3f {
  let aside = select(vec2f(), onImagePlane(camera, pixel), camera.lens == LENS_ORTHOGRAPHIC);
  return camera.origin.xyz + axesOf(camera) * vec3f(aside, 0);
}

/** The pixel of what lies at `offset` from the view's origin, with 1 in the third lane; or zero if it has none. */
fn pixelOf(camera: View, offset: vec3f) -> vec3f {
  let local = offset * axesOf(camera);
  var at = local.xy;
  if (camera.lens == LENS_EQUIRECTANGULAR) {
    at = vec2f(azimuthOf(local.zxy), azimuthOf(vec3f(length(local.xz), local.y, 0)));
  } else if (camera.lens == LENS_FISHEYE) {
    let across = max(length(local.xy), 1e-20);
    at *= fisheyeRadius(camera.distortion, azimuthOf(vec3f(local.z, across, 0))) / across;
  } else if (camera.lens != LENS_ORTHOGRAPHIC) {
    if (local.z <= 0) { return vec3f(); }
    at = distort(camera, local.xy / local.z).at;
  }
  return vec3f(camera.fx * at.x + camera.skew * at.y + camera.cx, camera.fy * at.y + camera.cy, 1);
}
