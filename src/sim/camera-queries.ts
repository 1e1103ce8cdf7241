import { InputError } from '../core/errors.js';
import { pixelOf, pointAtDepth, rayThrough, type Lens } from '../core/lens.js';
import type { Pose } from '../core/pose.js';
import { unknownName, validate, vec3 } from '../core/validate.js';
import { add, scale, type Vec3 } from '../core/vector.js';
import type { RayHits, Rays } from '../render/rays.js';
import type { CameraChoice, Sensor } from './sensor.js';

function placedLens(sensor: Sensor, { camera: name, env }: CameraChoice = {}): Lens & { worldFromOptical: Pose } {
  const { cameras } = sensor.info;
  const [first] = Object.keys(cameras);
  if (first === undefined) throw new InputError(`the sensor "${sensor.name}" has no camera`);
  if (name !== undefined && !Object.hasOwn(cameras, name))
    throw new InputError(unknownName('camera', name, Object.keys(cameras)));
  const camera = cameras[name ?? first];
  // A stereo pair's imagers have the same intrinsics.
  const intrinsics = camera.intrinsics === cameras[first].intrinsics ? sensor.getIntrinsics(env) : camera.intrinsics;
  return { ...camera, intrinsics, worldFromOptical: sensor.getWorldPose(env).multiply(camera.opticalPose) };
}

export function project(sensor: Sensor, point: Vec3, choice?: CameraChoice): [number, number] | undefined {
  const lens = placedLens(sensor, choice);
  return pixelOf(lens, lens.worldFromOptical.inverse().transformPoint(validate(vec3, point, 'point')));
}

export function unproject(sensor: Sensor, pixel: Vec3, choice?: CameraChoice): Vec3 | undefined {
  const lens = placedLens(sensor, choice);
  const point = pointAtDepth(lens, ...validate(vec3, pixel, 'u, v and depth'));
  return point && lens.worldFromOptical.transformPoint(point);
}

export async function pick(
  sensor: Sensor,
  [u, v]: readonly [number, number],
  choice: CameraChoice | undefined,
  cast: (rays: Rays) => Promise<RayHits>,
): Promise<{ instanceId: number; point: Vec3; normal: Vec3; range: number } | undefined> {
  if (!Number.isFinite(u) || !Number.isFinite(v))
    throw new InputError(`a pixel is two finite numbers, not ${u} and ${v}`);
  const lens = placedLens(sensor, choice);
  const ray = rayThrough(lens, u, v);
  if (!ray) return undefined;
  const [origin, direction] = [
    lens.worldFromOptical.transformPoint(ray.origin),
    lens.worldFromOptical.transformDirection(ray.direction),
  ];
  const { distance, instance, normal } = await cast({ origins: origin, directions: direction });
  const [[range], [instanceId], [x, y, z]] = [distance.data, instance.data, normal.data];
  return range < Infinity
    ? { instanceId, point: add(origin, scale(direction, range)), normal: [x, y, z], range }
    : undefined;
}
