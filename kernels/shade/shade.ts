import { add, scale } from '../common/math';
import { SCANLINE_RAYS } from '../common/thread';
import { viewAt } from '../common/view';
import { ShadeJob } from '../generated/layout';
import { traceScanline } from '../trace/scanline';
import { scanlineDirection, takeScanlineHit } from '../trace/scanline-rays';
import { addSample, finite, isBlurred, shadeInExposure } from './camera-ray';
import { band, beginShading, view } from './context';
import { beginDeferring, endDeferring, lightOfRay, shadeDeferred } from './deferred';
import { shadePixel, shadeTraced } from './shade-fast';
import { canShadeX4, describeScanline, shadedRadiance, shadeSurfaces, surfacesOf } from './shade-x4';

/** `addSample` for four pixels. */
function addInfraredX4(job: ShadeJob, pixel: i32, light: v128): void {
  const shares = scale(finite(light), 1 / f32(job.samples));
  const at = job.radiance + pixel * 4;
  v128.store(at, job.sample ? add(v128.load(at), shares) : shares);
}

function shadeRay(ray: i32): v128 {
  return shadeTraced(takeScanlineHit(ray), view.origin, scanlineDirection(ray), band, 0, 0);
}

/** Shades the scanline that was traced last, which starts at `pixel`. */
function shadeScanline(job: ShadeJob, pixel: i32, count: i32): void {
  const plain = describeScanline(count);
  if (plain) shadeSurfaces(count);
  for (let ray = 0; ray < count; ray++) {
    if (job.infrared && !(ray & 3) && ray + 4 <= count && ((plain >> ray) & 15) == 15) {
      addInfraredX4(job, pixel + ray, surfacesOf(ray).light.channel(3));
      ray += 3;
    } else if ((plain >> ray) & 1) addSample(pixel + ray, shadedRadiance(ray));
  }
  const others = ~plain & (u32.MAX_VALUE >> (SCANLINE_RAYS - count));
  for (let left = others; left; left &= left - 1) {
    beginDeferring(ctz(left));
    endDeferring(shadeRay(ctz(left)));
  }
  shadeDeferred();
  for (let left = others; left; left &= left - 1) addSample(pixel + ctz(left), lightOfRay(ctz(left)));
}

export function shade(job: ShadeJob, row: i32): void {
  const still = viewAt(job.views, row / job.height);
  const y = row % job.height;
  beginShading(job, still);
  shadeInExposure(still, y, 0.5);
  const isSharp = !isBlurred(still);
  const shadesX4 = canShadeX4();
  for (let x = 0; x < job.columns; x += SCANLINE_RAYS) {
    const count = min(SCANLINE_RAYS, job.columns - x);
    const pixel = row * job.columns + x;
    const inScanline = isSharp && traceScanline(view, f32(x) + job.offsetX, f32(y) + job.offsetY, count);
    if (inScanline && shadesX4) shadeScanline(job, pixel, count);
    else
      for (let ray = 0; ray < count; ray++)
        addSample(pixel + ray, inScanline ? shadeRay(ray) : shadePixel(still, x + ray, y));
  }
}
