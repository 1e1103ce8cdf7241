import { add, scale, zero } from '../common/math';
import { SCANLINE_RAYS } from '../common/thread';
import { viewAt } from '../common/view';
import { ShadeJob } from '../generated/layout';
import { traceScanline } from '../trace/scanline';
import { scanlineDirection, takeScanlineHit } from '../trace/scanline-rays';
import { addSample, finite, isBlurred, shadeInExposure } from './camera-ray';
import { band, beginShading, view } from './context';
import { shadePixel, shadeTraced } from './shade-fast';
import { canShadeX4, shadedRadiance, shadeScanline, surfacesOf } from './shade-x4';

/** `addSample` for four pixels. */
function addInfraredX4(job: ShadeJob, pixel: i32, light: v128): void {
  const shares = scale(finite(light), 1 / f32(job.samples));
  const at = job.radiance + pixel * 4;
  v128.store(at, job.sample ? add(v128.load(at), shares) : shares);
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
    const inScanline = isSharp && traceScanline(view, f32(x) + job.offsetX, f32(y) + job.offsetY, count);
    const shaded: u32 = inScanline && shadesX4 ? shadeScanline(count) : 0;
    for (let ray = 0; ray < count; ray++) {
      if (job.infrared && !(ray & 3) && ray + 4 <= count && ((shaded >> ray) & 15) == 15) {
        addInfraredX4(job, row * job.columns + x + ray, surfacesOf(ray).light.channel(3));
        ray += 3;
        continue;
      }
      let light = zero();
      if ((shaded >> ray) & 1) light = shadedRadiance(ray);
      else if (inScanline) light = shadeTraced(takeScanlineHit(ray), view.origin, scanlineDirection(ray), band, 0, 0);
      else light = shadePixel(still, x + ray, y);
      addSample(row * job.columns + x + ray, light);
    }
  }
}
