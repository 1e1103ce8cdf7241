import { storeVec3, zero } from '../common/math';
import { viewAt } from '../common/view';
import { CastRaysJob } from '../generated/layout';
import { describeShape, normal } from './surface';
import { bindScene, hitDistance, hitInstance, trace } from './trace';

export function castRays(job: CastRaysJob, row: i32): void {
  bindScene(job.geometry, job.attributes, job.texels, job.world, viewAt(job.views, 0));
  for (let ray = row * job.columns, end = min(ray + job.columns, job.count); ray < end; ray++) {
    const origin = v128.load(job.rays + ray * 32);
    const direction = v128.load(job.rays + ray * 32, 16);
    const found = trace(origin, direction, job.maxDistance, false);
    if (found) describeShape(origin, direction);
    const hit = job.hits + ray * 24;
    store<f32>(hit, found ? hitDistance : Infinity);
    store<u32>(hit, found ? hitInstance.instanceId : 0, 4);
    store<u32>(hit, found ? hitInstance.semanticId : 0, 8);
    storeVec3(hit + 12, found ? normal : zero());
  }
}
