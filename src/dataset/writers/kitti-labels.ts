/** The lines of KITTI's `label_2` and `calib` files. Its camera frame is the camera's own optical frame. */
import { axesOf, fromAxes, makePose, Pose } from '../../core/pose.js';
import { clamp, cross, degrees, dot, mix, normalize, scale, type Vec3 } from '../../core/vector.js';
import type { Sighting } from '../sample.js';
import { boundsOfPoints, cornersOf, sidesOf } from '../solids.js';
import type { LabelledCamera } from './shared.js';

/** The least visible fraction of "fully visible" and of "partly occluded". */
const OCCLUSION_LEVELS = [0.95, 0.5];
const NEAREST = 0.01;
/** KITTI's own camera and lidar are about half this many degrees from square. */
const SQUARE_DEGREES = 2;
/** OpenPCDet and MMDetection3D fail on a file with no lines. */
export const NO_OBJECTS = 'DontCare -1 -1 -10 0.00 0.00 1.00 1.00 -1 -1 -1 -1000 -1000 -1000 -10\n';

const wrapped = (angle: number): number => Math.atan2(Math.sin(angle), Math.cos(angle));
const headingOf = ([x, y]: Vec3): number => Math.atan2(y, x);
export const rowsOf = (pose: Pose): number[][] => pose.toMatrix().slice(0, 3);
export const lineOf = (matrix: readonly number[][]): string =>
  `${matrix
    .flat()
    .map((value) => value.toExponential(12))
    .join(' ')}\n`;

/**
 * The frame that boxes are upright in: z is the lidar's, since detectors work there, and x is where the camera heads.
 * Readers take it that the lidar, the camera and this frame are square to each other, so anything else is warned of.
 */
export function uprightFrame(camera: Pose, lidar: Pose, warn: (message: string) => void): Pose {
  const [[right, down], [ahead, , own]] = [axesOf(camera), axesOf(lidar)];
  const up = dot(own, down) < 0.5 && Math.abs(dot(own, right)) < 0.7 ? own : scale(down, -1);
  const forward = normalize(cross(up, right));
  const apart = (a: Vec3, b: Vec3): boolean => degrees(Math.acos(clamp(dot(a, b), -1, 1))) > SQUARE_DEGREES;
  if (apart(up, scale(down, -1)))
    warn(
      "the camera is tilted against the lidar, and KITTI's boxes cannot tilt: they are exact in the lidar's frame, and lean by that tilt if drawn in the camera's",
    );
  if (apart(up, own) || apart(forward, ahead))
    warn(
      "the lidar's x axis is not where the camera looks, or it is not upright, so readers such as OpenPCDet will turn KITTI's boxes wrongly",
    );
  return makePose([0, 0, 0], fromAxes(forward, cross(up, forward), up));
}

/** The share of the projected box that lies outside the image. */
function truncationOf({ object, pose }: Sighting, { lens: { intrinsics } }: LabelledCamera): number {
  const pixels = cornersOf(object.bounds).flatMap((corner) => {
    const [x, y, z] = pose.transformPoint(corner);
    return [...intrinsics.project([x, y, Math.max(z, NEAREST)]), 0];
  });
  const { low, high } = boundsOfPoints(pixels);
  const [across, down] = [intrinsics.width, intrinsics.height].map(
    (side, axis) => (clamp(high[axis], 0, side) - clamp(low[axis], 0, side)) / (high[axis] - low[axis]),
  );
  return 1 - across * down;
}

/** An object that leans gets the upright box around its own. */
export function labelOf(sighting: Sighting, camera: LabelledCamera, worldFromUpright: Pose): string {
  const { object, visibleFraction, wholeBox } = sighting;
  const [left, top, width, height] = wholeBox;
  const heading = headingOf(worldFromUpright.inverse().multiply(object.pose).transformDirection([1, 0, 0]));
  const worldFromBox = worldFromUpright.multiply(Pose.fromRotationVector([0, 0, heading]));
  const boxFromObject = worldFromBox.inverse().multiply(object.pose);
  const box = boundsOfPoints(cornersOf(object.bounds).flatMap((corner) => boxFromObject.transformPoint(corner)));
  const [[x, y], [length, breadth, tallness]] = [mix(box.low, box.high, 0.5), sidesOf(box)];
  const foot = camera.pose.inverse().multiply(worldFromBox).transformPoint([x, y, box.low[2]]);
  const rotation = wrapped(-heading - Math.PI / 2);
  const alpha = wrapped(rotation - Math.atan2(foot[0], foot[2]));
  const figures = [alpha, left, top, left + width - 1, top + height - 1, tallness, breadth, length, ...foot, rotation];
  const occlusion = OCCLUSION_LEVELS.filter((least) => visibleFraction < least).length;
  return `${object.label.replace(/\s/g, '_')} ${truncationOf(sighting, camera).toFixed(2)} ${occlusion} ${figures.map((value) => value.toFixed(4)).join(' ')}\n`;
}

/** Some readers go by the number of the line, so the order is KITTI's. */
export function calibrationsOf({ lens, pose }: LabelledCamera, lidar: Pose): { object: string; odometry: string } {
  const { fx, fy, cx, cy, skew } = lens.intrinsics;
  const projection = lineOf([[fx, skew, cx, 0, 0, fy, cy, 0, 0, 0, 1, 0]]);
  const projections = [0, 1, 2, 3].map((number) => `P${number}: ${projection}`).join('');
  const [cameraFromLidar, identity] = [lineOf(rowsOf(pose.inverse().multiply(lidar))), rowsOf(Pose.identity)];
  const rectification = lineOf(identity.map((row) => row.slice(0, 3)));
  return {
    object: `${projections}R0_rect: ${rectification}Tr_velo_to_cam: ${cameraFromLidar}Tr_imu_to_velo: ${lineOf(identity)}`,
    odometry: `${projections}Tr: ${cameraFromLidar}`,
  };
}

/** The world's z = 0 in the camera's frame, onto which OpenPCDet's augmentation sets objects. */
export function planeOf(camera: Pose): string {
  return `# Plane\nWidth 4\nHeight 1\n${lineOf([[...camera.inverse().transformDirection([0, 0, 1]), camera.position[2]]])}`;
}
