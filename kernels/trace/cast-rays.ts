import { storeVec3, zero } from '../common/math';
import { rowScratch } from '../common/thread';
import { viewAt } from '../common/view';
import { CastRaysJob } from '../generated/layout';
import { RAY_BYTES } from './order-rays';
import { describeShape, normal } from './surface';
import { bindScene, hitDistance, hitInstance, trace } from './trace';

export { orderRays } from './order-rays';

const HIT_BYTES = 24;

function rayInTurn(job: CastRaysJob, turn: i32): i32 {
  return job.isOrdered ? load<i32>(job.rays + job.count * RAY_BYTES + turn * 4) : turn;
}

export function castRays(job: CastRaysJob, row: i32): void {
  bindScene(job.geometry, job.attributes, job.texels, job.world, viewAt(job.views, 0));
  const first = row * job.columns;
  const count = min(job.columns, job.count - first);
  // Fetched together, so that the processor waits for many at once.
  for (let index = 0; index < count; index++) {
    const ray = job.rays + rayInTurn(job, first + index) * RAY_BYTES;
    v128.store(rowScratch() + index * RAY_BYTES, v128.load(ray));
    v128.store(rowScratch() + index * RAY_BYTES, v128.load(ray, 16), 16);
  }
  for (let index = 0; index < count; index++) {
    // The hit takes the ray's place.
    const hit = rowScratch() + index * RAY_BYTES;
    const origin = v128.load(hit);
    const direction = v128.load(hit, 16);
    const found = trace(origin, direction, job.maxDistance, false);
    if (found) describeShape(origin, direction);
    store<f32>(hit, found ? hitDistance : Infinity);
    store<u32>(hit, found ? hitInstance.instanceId : 0, 4);
    store<u32>(hit, found ? hitInstance.semanticId : 0, 8);
    storeVec3(hit + 12, found ? normal : zero());
  }
  for (let index = 0; index < count; index++) {
    const hit = job.hits + rayInTurn(job, first + index) * HIT_BYTES;
    v128.store(hit, v128.load(rowScratch() + index * RAY_BYTES));
    store<u64>(hit, load<u64>(rowScratch() + index * RAY_BYTES, 16), 16);
  }
}
