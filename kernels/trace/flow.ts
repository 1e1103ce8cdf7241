import { pixelOf, pixelOrigin, pixelRay } from '../common/lens';
import { addScaled, cross, dot, FAR, normalize, PI, scale, sub, vec3, xOf, yOf, zero, zOf } from '../common/math';
import { frameOf, viewAt, viewAtTime, viewOfRow } from '../common/view';
import { FlowJob, Instance, LENS_EQUIRECTANGULAR, LENS_ORTHOGRAPHIC } from '../generated/layout';
import { bindScene, hitDistance, hitInstance, toLocalPoint, trace } from './trace';

/** Under a rolling shutter, the row that a point lands on decides when it is seen. A few rounds settle both. */
const ROUNDS = 3;

/** By Cramer's rule. */
function toWorldPoint(instance: Instance, local: v128): v128 {
  const frame = frameOf(instance);
  const offset = sub(local, frame.localOrigin);
  const yz = cross(frame.localY, frame.localZ);
  const zx = cross(frame.localZ, frame.localX);
  const xy = cross(frame.localX, frame.localY);
  return scale(vec3(dot(yz, offset), dot(zx, offset), dot(xy, offset)), 1 / dot(frame.localX, yz));
}

function flowAt(job: FlowJob, x: f32, row: i32): v128 {
  const still = viewAt(job.views, row / job.height);
  const y = f32(row % job.height);
  let view = viewOfRow(job.views, row, job.height);
  const ray = pixelRay(view, x, y);
  if (!still.segments || !v128.any_true(ray)) return zero();
  const origin = addScaled(pixelOrigin(view, x, y), ray, view.nearClip);
  const direction = normalize(ray);
  const found = trace(origin, direction, FAR, false);
  if (!found && view.lens == LENS_ORTHOGRAPHIC) return zero();
  const local = found ? toLocalPoint(hitInstance, addScaled(origin, direction, hitDistance)) : zero();
  let landed = vec3(x, y, 1);
  for (let round = still.rowTime > 0 ? 0 : ROUNDS - 1; round < ROUNDS; round++) {
    view = viewAtTime(still, still.topTime + yOf(landed) * still.rowTime + job.delay);
    // The sky is infinitely far away, so only turning moves it.
    landed = pixelOf(view, found ? sub(toWorldPoint(hitInstance, local), view.origin) : direction);
  }
  if (zOf(landed) == 0) return zero();
  let across = xOf(landed) - x;
  const fullTurn: f32 = 2 * PI * view.fx;
  if (view.lens == LENS_EQUIRECTANGULAR) across -= fullTurn * nearest<f32>(across / fullTurn);
  return vec3(across, yOf(landed) - y, 0);
}

export function flow(job: FlowJob, row: i32): void {
  bindScene(job.geometry, job.attributes, job.texels, job.world, viewAt(job.views, row / job.height));
  for (let x = 0; x < job.columns; x++)
    v128.store64_lane(job.output + (row * job.columns + x) * 8, flowAt(job, f32(x), row), 0);
}
