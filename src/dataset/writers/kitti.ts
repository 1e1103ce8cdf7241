/** KITTI's object layout, with SemanticKITTI's labels for the points. */
import { z } from 'zod';
import { idOf } from '../../formats/common/files.js';
import type { CloudFields } from '../../cloud/fields.js';
import { InputError } from '../../core/errors.js';
import { Pose } from '../../core/pose.js';
import { bytesOf } from '../../core/tensor.js';
import { clamp, mix, type Vec3 } from '../../core/vector.js';
import { encodeKittiScan } from '../../formats/cloud/kitti-scan.js';
import { cloudOfFrame } from '../../sim/frame-cloud.js';
import { type Sighting } from '../sample.js';
import { boundsOfPoints, cornersOf, sidesOf } from '../solids.js';
import { cameraOf, pictureOf, viewOf, type LabelledCamera } from './shared.js';
import { defineWriter } from './writer.js';

/** The least visible fraction of "fully visible" and of "partly occluded". */
const OCCLUSION_LEVELS = [0.95, 0.5];
const NEAREST = 0.01;
const MOST_ID = 0xffff;

const wrapped = (angle: number): number => Math.atan2(Math.sin(angle), Math.cos(angle));
const rows = (pose: Pose): number[][] => pose.toMatrix().slice(0, 3);
const headingOf = ([x, y]: Vec3): number => Math.atan2(y, x);

/** KITTI's boxes turn only about y, so its camera frame must be level. Any tilt goes into the projection. */
function levelled(camera: Pose): Pose {
  const heading = headingOf(camera.transformDirection([1, 0, 0]));
  const [cos, sin, [x, y, z]] = [Math.cos(heading), Math.sin(heading), camera.position];
  return Pose.fromMatrix([cos, 0, -sin, x, sin, 0, cos, y, 0, -1, 0, z]);
}

/** The share of the projected box that lies outside the image. */
function truncationOf({ object, pose }: Sighting, { lens: { intrinsics } }: LabelledCamera): number {
  const pixels = cornersOf(object.bounds).flatMap((corner) => {
    const [x, y, z] = pose.transformPoint(corner);
    return [
      intrinsics.cx + (intrinsics.fx * x) / Math.max(z, NEAREST),
      intrinsics.cy + (intrinsics.fy * y) / Math.max(z, NEAREST),
      0,
    ];
  });
  const { low, high } = boundsOfPoints(pixels);
  const [across, down] = [intrinsics.width, intrinsics.height].map(
    (side, axis) => (clamp(high[axis], 0, side) - clamp(low[axis], 0, side)) / (high[axis] - low[axis]),
  );
  return 1 - across * down;
}

/** An object that leans gets the upright box around its own. */
function labelOf(sighting: Sighting, camera: LabelledCamera, levelFromWorld: Pose): string {
  const {
    object,
    visibleFraction,
    wholeBox: [left, top, width, height],
  } = sighting;
  const upright = Pose.fromRotationVector([0, 0, headingOf(object.pose.transformDirection([1, 0, 0]))]);
  const uprightFromObject = upright.inverse().multiply(object.pose);
  const box = boundsOfPoints(cornersOf(object.bounds).flatMap((corner) => uprightFromObject.transformPoint(corner)));
  const [[x, y], [length, breadth, tallness]] = [mix(box.low, box.high, 0.5), sidesOf(box)];
  const levelFromUpright = levelFromWorld.multiply(upright);
  const [foot, forward] = [
    levelFromUpright.transformPoint([x, y, box.low[2]]),
    levelFromUpright.transformDirection([1, 0, 0]),
  ];
  const rotation = Math.atan2(-forward[2], forward[0]);
  const figures = [
    wrapped(rotation - Math.atan2(foot[0], foot[2])),
    left,
    top,
    left + width - 1,
    top + height - 1,
    tallness,
    breadth,
    length,
    ...foot,
    rotation,
  ];
  const occlusion = OCCLUSION_LEVELS.filter((least) => visibleFraction < least).length;
  return `${object.label.replace(/\s/g, '_')} ${truncationOf(sighting, camera).toFixed(2)} ${occlusion} ${figures.map((value) => value.toFixed(4)).join(' ')}\n`;
}

function calibrationOf({ lens, pose }: LabelledCamera, level: Pose, lidar: Pose): string {
  const { fx, fy, cx, cy, skew } = lens.intrinsics;
  const [x, y, z] = rows(pose.inverse().multiply(level));
  const projection = [
    x.map((_, at) => fx * x[at] + skew * y[at] + cx * z[at]),
    y.map((_, at) => fy * y[at] + cy * z[at]),
    z,
  ];
  const matrices = {
    ...Object.fromEntries([0, 1, 2, 3].map((number) => [`P${number}`, projection])),
    R0_rect: rows(Pose.identity).map((row) => row.slice(0, 3)),
    Tr_velo_to_cam: rows(level.inverse().multiply(lidar)),
    Tr_imu_to_velo: rows(Pose.identity),
  };
  return Object.entries(matrices)
    .map(
      ([key, matrix]) =>
        `${key}: ${matrix
          .flat()
          .map((value) => value.toExponential(12))
          .join(' ')}\n`,
    )
    .join('');
}

/** KITTI's intensity is a reflectance from 0 to 1, which does not fall with range. */
function withReflectance({ positions: p, intensity }: CloudFields): CloudFields {
  return {
    positions: p,
    intensity: intensity?.map((value, at) =>
      Math.min(value * (p[3 * at] ** 2 + p[3 * at + 1] ** 2 + p[3 * at + 2] ** 2), 1),
    ),
  };
}

const options = z.strictObject({ sensor: z.string().optional(), lidar: z.string().optional() });

export const kitti = defineWriter(options, ({ sensor, lidar }, { classes, warn }) => ({
  write(sample, out) {
    const camera = cameraOf(sample, sensor, { needsPinhole: true });
    const scanner = viewOf(
      sample,
      lidar,
      'a lidar with points, instance and semantic',
      ({ frame }) => frame.points?.ndim === 2 && frame.instance && frame.semantic,
    );
    const cloud = cloudOfFrame(scanner.frame as Parameters<typeof cloudOfFrame>[0]);
    const { instance, semantic } = cloud as Required<CloudFields>;
    if (instance.some((id) => id > MOST_ID)) throw new InputError(`SemanticKITTI has no instance ids above ${MOST_ID}`);
    const level = levelled(camera.pose);
    const seen = camera.view.sightings.filter(({ visiblePixels }) => visiblePixels > 0);
    out.file(`training/image_2/${sample.id}.png`, pictureOf(camera, warn));
    out.file(`training/velodyne/${sample.id}.bin`, encodeKittiScan(withReflectance(cloud)));
    out.file(`training/labels/${sample.id}.label`, bytesOf(semantic.map((id, at) => id | (instance[at] << 16))));
    out.file(`training/calib/${sample.id}.txt`, calibrationOf(camera, level, scanner.pose));
    out.file(
      `training/label_2/${sample.id}.txt`,
      seen.map((sighting) => labelOf(sighting, camera, level.inverse())).join(''),
    );
  },

  async finish(out) {
    await out.file(
      'ImageSets/train.txt',
      Array.from({ length: out.samples }, (_, index) => `${idOf(index)}\n`).join(''),
    );
    await out.file('classes.json', JSON.stringify(classes, null, 1));
  },
}));
