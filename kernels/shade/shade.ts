import { zero } from '../common/math';
import { SCANLINE_RAYS } from '../common/thread';
import { viewAt } from '../common/view';
import { ShadeJob } from '../generated/layout';
import { traceScanline } from '../trace/scanline';
import { scanlineDirection, takeScanlineHit } from '../trace/scanline-rays';
import { addSample, isBlurred, shadeInExposure } from './camera-ray';
import { band, beginShading, view } from './context';
import { shadePixel, shadeTraced } from './shade-fast';
import { canShadeX4, shadedRadiance, shadeScanline } from './shade-x4';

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
      let light = zero();
      if ((shaded >> ray) & 1) light = shadedRadiance(ray);
      else if (inScanline) light = shadeTraced(takeScanlineHit(ray), view.origin, scanlineDirection(ray), band, 0, 0);
      else light = shadePixel(still, x + ray, y);
      addSample(row * job.columns + x + ray, light);
    }
  }
}
