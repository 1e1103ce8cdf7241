// The first step of soft light. It shades as `shade` does, but leaves the first surface's shadows to be smoothed: each
// pixel sends one ray to each lamp, and some send one more to see whether the environment is hidden.
import { add, mul, splat, vec3, zero } from '../../common/math';
import { SCANLINE_RAYS } from '../../common/thread';
import { viewAt } from '../../common/view';
import {
  PLANE_MARGIN,
  ShadeJob,
  SOFT_LIGHT,
  SOFT_NORMAL,
  SOFT_OCCLUSION,
  SOFT_POSITION,
  SOFT_SHADOW,
  TILE_SPHERE,
} from '../../generated/layout';
import { traceScanline } from '../../trace/scanline';
import { scanlineDirection, takeScanlineHit } from '../../trace/scanline-rays';
import { finite, isBlurred, shadeInExposure } from '../camera-ray';
import { ambient, band, beginShading, job, lighting, view } from '../context';
import { lightAt } from '../lights';
import { lampsInView, shadePixel, shadeTraced } from '../shade-fast';
import {
  addEnvironment,
  describeScanline,
  endOfSurfaces,
  hasAreaLight,
  shineLamp,
  shineProjector,
  surfacesOf,
} from '../shade-x4';
import { laneOf, SurfaceX4 } from '../surface-x4';
import { beginPixel, placeInTile, TILE_PLANE_BYTES } from './first-surface';
import { splitLamp } from './lamps-x4';
import { occlusionRay } from './occlusion';
import { packBytes, packHalves, pixelIn, planeBytes } from './planes';

/** A colour that a surface lacks takes the shadow of the others, which it has this much of. */
const BORROWED: f32 = 1e-3;

/** Returns a bit for each ray that it shaded. */
function splitScanline(x: i32, y: i32, count: i32): u32 {
  const shaded = describeScanline(count);
  if (!shaded) return 0;
  for (let ray = 0; ray < count; ray += 4) {
    const surfaces = surfacesOf(ray);
    surfaces.surroundings.fill(zero());
    surfaces.unshadowed.fill(zero());
    surfaces.shadowed.fill(zero());
    addEnvironment(surfaces, surfaces.surroundings);
  }
  if (job.projectorPower > 0) shineProjector(endOfSurfaces(count));
  for (let index: u32 = 0; index < lighting.lightCount; index++) {
    if (job.softShadows) splitLamp(lightAt(lighting, index), x, y, count);
    else shineLamp(lightAt(lighting, index), endOfSurfaces(count));
  }
  return shaded;
}

function addLampsInView(surfaces: SurfaceX4, lane: i32): void {
  const distance = laneOf<f32>(surfaces, offsetof<SurfaceX4>('hitDistance'), lane);
  const glow = lampsInView(view.origin, surfaces.direction.lane(lane), distance);
  if (v128.any_true(glow)) surfaces.light.setLane(lane, add(surfaces.light.lane(lane), mul(glow, ambient)));
}

function occlusionAt(surfaces: SurfaceX4, x: i32, y: i32): u32 {
  const at = placeInTile(x, y) + TILE_SPHERE * TILE_PLANE_BYTES;
  if (job.occlusionDistance == 0 || !load<u32>(at)) return 0;
  const normal = surfaces.faceNormal.lane(x & 3);
  if (!v128.any_true(normal)) return 0;
  const onSphere = vec3(load<f32>(at), load<f32>(at + TILE_PLANE_BYTES), load<f32>(at + 2 * TILE_PLANE_BYTES));
  const clearance = laneOf<f32>(surfaces, offsetof<SurfaceX4>('clearance'), x & 3);
  return occlusionRay(surfaces.position.lane(x & 3), normal, clearance, onSphere);
}

function passedShare(surfaces: SurfaceX4, channel: i32, passed: v128, whole: v128): v128 {
  const share = f32x4.div(
    add(surfaces.shadowed.channel(channel), passed),
    add(surfaces.unshadowed.channel(channel), whole),
  );
  return f32x4.pmin(splat(1), share);
}

function storePlanes(at: usize, stride: i32, surfaces: SurfaceX4): void {
  let passed = zero();
  let whole = zero();
  for (let channel = 0; channel < 3; channel++) {
    const unshadowed = finite(surfaces.unshadowed.channel(channel));
    v128.store(at + channel * stride, finite(surfaces.light.channel(channel)));
    v128.store(
      at + (SOFT_LIGHT + channel) * stride,
      packHalves(finite(surfaces.surroundings.channel(channel)), unshadowed),
    );
    passed = add(passed, mul(surfaces.shadowed.channel(channel), splat(BORROWED)));
    whole = add(whole, mul(unshadowed, splat(BORROWED)));
  }
  const shares = packBytes(
    passedShare(surfaces, 0, passed, whole),
    passedShare(surfaces, 1, passed, whole),
    passedShare(surfaces, 2, passed, whole),
    255,
  );
  v128.store(at + SOFT_SHADOW * stride, v128.and(v128.or(shares, i32x4.splat(1 << 24)), f32x4.gt(whole, zero())));
  v128.store(at + SOFT_POSITION * stride, surfaces.position.x);
  v128.store(at + (SOFT_POSITION + 1) * stride, surfaces.position.y);
  v128.store(at + (SOFT_POSITION + 2) * stride, surfaces.position.z);
  const normal = surfaces.faceNormal;
  v128.store(at + SOFT_NORMAL * stride, packBytes(normal.x, normal.y, normal.z, 127));
}

/** What lies outside the image is like no surface, and has no rays. */
function clearMargin(at: usize, stride: i32, pixels: i32): void {
  for (let pixel = 0; pixel < pixels; pixel++, at += 4) {
    store<u32>(at + SOFT_NORMAL * stride, 0);
    store<u32>(at + SOFT_OCCLUSION * stride, 0);
  }
}

export function splitLight(shadeJob: ShadeJob, row: i32): void {
  const still = viewAt(shadeJob.views, shadeJob.firstView + row / shadeJob.height);
  const y = row % shadeJob.height;
  beginShading(shadeJob, still);
  shadeInExposure(still, y, 0.5);
  const isSharp = !isBlurred(still);
  const showsLamps = hasAreaLight();
  const shadesX4 = job.softShadows != 0 || !showsLamps;
  const stride = planeBytes(job.columns);
  const start = pixelIn(job.radiance, stride, 0, row);
  for (let x = 0; x < job.columns; x += SCANLINE_RAYS) {
    const count = min(SCANLINE_RAYS, job.columns - x);
    const inScanline = isSharp && traceScanline(view, f32(x) + job.offsetX, f32(y) + job.offsetY, count);
    const shaded: u32 = inScanline && shadesX4 ? splitScanline(x, y, count) : 0;
    for (let ray = 0; ray < count; ray++) {
      const surfaces = surfacesOf(ray);
      if (!((shaded >> ray) & 1)) {
        beginPixel(surfaces, x + ray, y);
        const light = inScanline
          ? shadeTraced(takeScanlineHit(ray), view.origin, scanlineDirection(ray), band, 0, 0)
          : shadePixel(still, x + ray, y);
        surfaces.light.setLane(ray & 3, light);
      } else if (showsLamps) addLampsInView(surfaces, ray & 3);
      store<u32>(start + SOFT_OCCLUSION * stride + (x + ray) * 4, occlusionAt(surfaces, x + ray, y));
    }
    for (let ray = 0; ray < count; ray += 4) storePlanes(start + (x + ray) * 4, stride, surfacesOf(ray));
  }
  clearMargin(start - PLANE_MARGIN * 4, stride, PLANE_MARGIN);
  clearMargin(start + job.columns * 4, stride, stride / 4 - PLANE_MARGIN - job.columns);
}
