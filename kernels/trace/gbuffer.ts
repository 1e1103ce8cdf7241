import { isWide, pixelOrigin, pixelRay } from '../common/lens';
import { addScaled, dot, FAR, length, most, mul, scale, splat, storeVec3, vec3, xOf, zero } from '../common/math';
import { SCANLINE_RAYS } from '../common/thread';
import { viewOfRow } from '../common/view';
import { GbufferJob, Instance, View } from '../generated/layout';
import { traceScanline } from './scanline';
import { DISTANCES, INSTANCES, PER_RANGES, scanlineDirection, scanlineX4, takeScanlineHit } from './scanline-rays';
import { describeShape, normal } from './surface';
import { bindScene, hitDistance, hitInstance, hitTriangle, hitWeight1, hitWeight2, setHit, trace } from './trace';

/** Writes all but the normal of the last hit, and returns whether it is within the limits. */
function report(job: GbufferJob, pixel: i32, found: bool, measure: f32, depth: f32): bool {
  const seen = found && measure >= job.near && measure <= job.far;
  const output = job.output + pixel * 4;
  if (job.depthAt >= 0) store<f32>(output + job.depthAt * 4, seen ? depth : 0);
  if (job.rangeAt >= 0) store<f32>(output + job.rangeAt * 4, seen ? hitDistance : 0);
  if (job.instanceAt >= 0) store<u32>(output + job.instanceAt * 4, seen ? hitInstance.instanceId : 0);
  if (job.semanticAt >= 0) store<u32>(output + job.semanticAt * 4, seen ? hitInstance.semanticId : 0);
  return seen;
}

/** The word at `offset` in each of four records. A miss reads near address 0, so mask the result. */
function gather(records: v128, offset: usize): v128 {
  return i32x4(
    load<u32>(i32x4.extract_lane(records, 0) + offset),
    load<u32>(i32x4.extract_lane(records, 1) + offset),
    load<u32>(i32x4.extract_lane(records, 2) + offset),
    load<u32>(i32x4.extract_lane(records, 3) + offset),
  );
}

/** `report` for four rays of the scanline. */
function reportX4(job: GbufferJob, pixel: i32, first: i32): void {
  const instances = scanlineX4(INSTANCES, first);
  const ranges = scanlineX4(DISTANCES, first);
  const depths = mul(ranges, scanlineX4(PER_RANGES, first));
  const isWithin = v128.and(f32x4.ge(depths, splat(job.near)), f32x4.le(depths, splat(job.far)));
  const seen = v128.and(isWithin, i32x4.ne(instances, zero()));
  const output = job.output + pixel * 4;
  if (job.depthAt >= 0) v128.store(output + job.depthAt * 4, v128.and(seen, depths));
  if (job.rangeAt >= 0) v128.store(output + job.rangeAt * 4, v128.and(seen, ranges));
  if (job.instanceAt >= 0)
    v128.store(output + job.instanceAt * 4, v128.and(seen, gather(instances, offsetof<Instance>('instanceId'))));
  if (job.semanticAt >= 0)
    v128.store(output + job.semanticAt * 4, v128.and(seen, gather(instances, offsetof<Instance>('semanticId'))));
}

function reportNormal(job: GbufferJob, view: View, pixel: i32, seen: bool, origin: v128, direction: v128): void {
  if (seen) describeShape(origin, direction);
  const optical = seen ? vec3(dot(normal, view.right), dot(normal, view.down), dot(normal, view.forward)) : zero();
  storeVec3(job.output + (job.normalAt + pixel * 3) * 4, optical);
}

function tracePixel(job: GbufferJob, view: View, x: f32, y: f32, pixel: i32): void {
  const ray = pixelRay(view, x, y);
  const origin = pixelOrigin(view, x, y);
  const perRange: f32 = 1 / length(ray);
  const direction = scale(ray, perRange);
  const found = perRange < FAR && trace(addScaled(origin, ray, view.nearClip), direction, FAR, false);
  setHit(hitDistance + view.nearClip / perRange, hitInstance, hitTriangle, hitWeight1, hitWeight2);
  const measure = hitDistance * perRange;
  const seen = report(
    job,
    pixel,
    found,
    measure,
    isWide(view) ? most(hitDistance * dot(direction, view.forward), 0) : measure,
  );
  if (job.normalAt >= 0) reportNormal(job, view, pixel, seen, origin, direction);
}

export function gbuffer(job: GbufferJob, row: i32): void {
  const view = viewOfRow(job.views, row, job.height);
  bindScene(job.geometry, job.attributes, job.texels, job.world, view);
  const y = f32(row % job.height);
  for (let x = 0; x < job.columns; x += SCANLINE_RAYS) {
    const count = min(SCANLINE_RAYS, job.columns - x);
    const first = row * job.columns + x;
    if (!traceScanline(view, f32(x), y, count)) {
      for (let index = 0; index < count; index++) tracePixel(job, view, f32(x + index), y, first + index);
      continue;
    }
    let index = 0;
    if (job.normalAt < 0) for (; index + 4 <= count; index += 4) reportX4(job, first + index, index);
    for (; index < count; index++) {
      const found = takeScanlineHit(index);
      const depth = hitDistance * xOf(scanlineX4(PER_RANGES, index));
      const seen = report(job, first + index, found, depth, depth);
      if (job.normalAt >= 0) reportNormal(job, view, first + index, seen, view.origin, scanlineDirection(index));
    }
  }
}
