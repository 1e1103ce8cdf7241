// Each depth pixel is a small square facing its camera. It covers the other camera's pixels whose centres it holds.
import { pixelRay } from '../common/lens';
import { addScaled, dot, least, most, scale, sub, xOf, yOf, zOf } from '../common/math';
import { viewAt } from '../common/view';
import { LENS_PINHOLE, SplatDepthJob, View } from '../generated/layout';

/** Only a surface almost touching the other camera would cover more than this many pixels a side. */
const MAX_SPLAT: f32 = 64;

function keepLarger(address: usize, word: u32): void {
  let held = atomic.load<u32>(address);
  while (held < word) {
    const seen = atomic.cmpxchg<u32>(address, held, word);
    held = seen == held ? word : seen;
  }
}

/** How many times larger than a pinhole's a pixel of a distorting lens is. */
function stretchOf(view: View, ray: v128, x: f32, y: f32): f32 {
  const next = pixelRay(view, x + 1, y + 1);
  const apart = sub(scale(next, 1 / dot(next, view.forward)), scale(ray, 1 / dot(ray, view.forward)));
  const below = pixelRay(view, x - 1, y + 1);
  const aside = sub(scale(below, 1 / dot(below, view.forward)), scale(ray, 1 / dot(ray, view.forward)));
  const reach = f32x4.pmax(f32x4.abs(apart), f32x4.abs(aside));
  return most(xOf(reach) * view.fx, yOf(reach) * view.fy);
}

export function splatDepth(job: SplatDepthJob, row: i32): void {
  const index = row / job.height;
  const view = viewAt(job.views, index);
  const aligned = job.aligned + index * job.alignedWidth * job.alignedHeight * 4;
  for (let column = 0; column < job.columns; column++) {
    const depth = load<f32>(job.depth + (row * job.columns + column) * 4);
    const ray = pixelRay(view, f32(column), f32(row % job.height));
    const point = addScaled(view.origin, ray, view.lens == LENS_PINHOLE ? depth : depth / dot(ray, view.forward));
    const z = zOf(point);
    if (depth <= 0 || z <= 0) continue;
    const u = (job.fx * xOf(point) + job.skew * yOf(point)) / z + job.cx;
    const v = (job.fy * yOf(point)) / z + job.cy;
    const size = view.lens == LENS_PINHOLE ? depth : depth * stretchOf(view, ray, f32(column), f32(row % job.height));
    const halfWidth: f32 = 0.5 * least(((job.fx / view.fx) * size) / z + job.dilation, MAX_SPLAT);
    const halfHeight: f32 = 0.5 * least(((job.fy / view.fy) * size) / z + job.dilation, MAX_SPLAT);
    const left = i32(ceil<f32>(most(u - halfWidth, 0)));
    const right = i32(ceil<f32>(least(u + halfWidth, f32(job.alignedWidth))));
    const bottom = i32(ceil<f32>(least(v + halfHeight, f32(job.alignedHeight))));
    for (let y = i32(ceil<f32>(most(v - halfHeight, 0))); y < bottom; y++) {
      for (let x = left; x < right; x++) keepLarger(aligned + (y * job.alignedWidth + x) * 4, ~reinterpret<u32>(z));
    }
  }
}
