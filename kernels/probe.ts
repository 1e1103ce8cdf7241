import { ProbeJob } from './generated/layout';
import { dot, FAR, length, scale, storeVec3, vec3, zero } from './math';
import { describeShape, normal } from './surface';
import { bindScene, hitDistance, hitInstance, trace } from './trace';
import { pixelRay, viewAt } from './view';

export function probe(job: ProbeJob, row: i32): void {
  const view = viewAt(job.views, row / job.height);
  bindScene(job.geometry, job.attributes, job.texels, job.world, view);
  const y = f32(row % job.height);
  for (let x = 0; x < job.columns; x++) {
    const ray = pixelRay(view, f32(x), y);
    const depthPerRange: f32 = 1 / length(ray);
    const direction = scale(ray, depthPerRange);
    const found = trace(view.origin, direction, FAR, false);
    const depth = hitDistance * depthPerRange;
    const seen = found && depth >= job.near && depth <= job.far;

    const pixel = row * job.columns + x;
    const output = job.output + pixel * 4;
    if (job.depthAt >= 0) store<f32>(output + job.depthAt * 4, seen ? depth : 0);
    if (job.rangeAt >= 0) store<f32>(output + job.rangeAt * 4, seen ? hitDistance : 0);
    if (job.instanceAt >= 0) store<u32>(output + job.instanceAt * 4, seen ? hitInstance.instanceId : 0);
    if (job.semanticAt >= 0) store<u32>(output + job.semanticAt * 4, seen ? hitInstance.semanticId : 0);
    if (job.normalAt < 0) continue;
    let optical = zero();
    if (seen) {
      describeShape(view.origin, direction);
      optical = vec3(dot(normal, view.right), dot(normal, view.down), dot(normal, view.forward));
    }
    storeVec3(job.output + (job.normalAt + pixel * 3) * 4, optical);
  }
}
