/** Lines that show what a sensor covers: the edges of a camera's view, or some of its beams. */
import { rayThrough, isWide } from '../core/lens.js';
import { radians, scale, type Vec3 } from '../core/vector.js';
import type { CameraInfo, SensorInfo } from '../sensors/common/model.js';

/** An origin, then a direction. */
type End = readonly number[];

const STEPS_A_SIDE = 8;
const RING_STEPS = 48;

const beam = (azimuthDeg: number, elevationDeg: number): End => {
  const [azimuth, elevation] = [radians(azimuthDeg), radians(elevationDeg)];
  return [
    0,
    0,
    0,
    Math.cos(elevation) * Math.cos(azimuth),
    Math.cos(elevation) * Math.sin(azimuth),
    Math.sin(elevation),
  ];
};

/** A line through the ends, and a spoke to every so many. */
const fan = (ends: readonly End[], spokeEvery: number): End[] =>
  ends.flatMap((end, index) => [
    ...(index > 0 ? [ends[index - 1], end] : []),
    ...(index % spokeEvery === 0 ? [[...end.slice(0, 3), 0, 0, 0], end] : []),
  ]);

function frustum(camera: CameraInfo): End[] {
  const {
    intrinsics: { width, height },
    opticalPose,
  } = camera;
  const corners = [
    [0, 0],
    [1, 0],
    [1, 1],
    [0, 1],
    [0, 0],
    [0, 0],
  ];
  const border = Array.from({ length: 4 * STEPS_A_SIDE + 1 }, (_, step): End[] => {
    const [from, to] = corners.slice(Math.floor(step / STEPS_A_SIDE));
    const [u, v] = from.map((start, axis) => start + (to[axis] - start) * ((step / STEPS_A_SIDE) % 1));
    const ray = rayThrough(camera, u * width - 0.5, v * height - 0.5);
    if (!ray) return [];
    const direction: Vec3 = isWide(camera) ? ray.direction : scale(ray.direction, 1 / ray.direction[2]);
    return [[...opticalPose.transformPoint(ray.origin), ...opticalPose.transformDirection(direction)]];
  });
  return fan(border.flat(), STEPS_A_SIDE);
}

function extremes(values: readonly number[]): [number, number] {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

export function outlineOf({ cameras, scan, cone }: SensorInfo): Float32Array {
  const ring = (endAt: (share: number) => End): End[] =>
    fan(
      Array.from({ length: RING_STEPS + 1 }, (_, step) => endAt(step / RING_STEPS)),
      RING_STEPS / 8,
    );
  const [camera] = Object.values(cameras);
  if (camera) return Float32Array.from(frustum(camera).flat());
  if (cone) {
    const half = cone.apertureDeg / 2;
    return Float32Array.from(
      ring((share) => beam(half * Math.cos(2 * Math.PI * share), half * Math.sin(2 * Math.PI * share))).flat(),
    );
  }
  const [first, last] = extremes(scan?.azimuthsDeg ?? [0, 360]);
  const rings = extremes(scan?.elevationsDeg ?? [0]).flatMap((elevation) =>
    ring((share) => beam(first + (last - first) * share, elevation)),
  );
  return Float32Array.from(rings.flat());
}
