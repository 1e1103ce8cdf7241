/** Kalibr's camchain, and the `sensor.yaml` of one camera of EuRoC. */
import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { Intrinsics } from '../../core/intrinsics.js';
import { Pose } from '../../core/pose.js';
import { validate, type Locate } from '../../core/validate.js';
import { distortionOf, matrixSchema, type Rig, type RigCamera } from './rig.js';

const cameraSchema = z.object({
  camera_model: z.string().default('pinhole'),
  intrinsics: z.array(z.number()),
  resolution: z.tuple([z.int(), z.int()]),
  distortion_model: z.string().optional(),
  distortion_coeffs: z.array(z.number()).default([]),
  distortion_coefficients: z.array(z.number()).optional(),
  T_cam_imu: matrixSchema.optional(),
  T_imu_cam: matrixSchema.optional(),
  T_cn_cnm1: matrixSchema.optional(),
});

export const isKalibr = (file: Record<string, unknown>): boolean => 'cam0' in file || file.sensor_type === 'camera';

export function decodeKalibr(given: Record<string, unknown>, locate: Locate): Rig {
  const file = 'cam0' in given ? given : { cam0: given };
  const cameras: RigCamera[] = [];
  for (let index = 0; `cam${index}` in file; index++) {
    const name = `cam${index}`;
    const camera = validate(cameraSchema, (file as typeof given)[name], (path) => locate([name, ...path]));
    if (camera.camera_model !== 'pinhole')
      throw new InputError(`${name}: the camera model "${camera.camera_model}" is not supported, only pinhole`);
    const [[fx, fy, cx, cy], [width, height]] = [camera.intrinsics, camera.resolution];
    const [fromImu, toImu, fromLast] = [camera.T_cam_imu, camera.T_imu_cam, camera.T_cn_cnm1].map(
      (matrix) => matrix && Pose.fromMatrix(matrix),
    );
    const pose = (fromLast && cameras.at(-1)?.pose?.multiply(fromLast.inverse())) ?? fromImu?.inverse() ?? toImu;
    const distortion = distortionOf(
      camera.distortion_model,
      camera.distortion_coefficients ?? camera.distortion_coeffs,
    );
    cameras.push({
      name,
      intrinsics: new Intrinsics({ width, height, fx, fy, cx, cy }),
      distortion,
      pose: pose ?? (index ? undefined : Pose.identity),
    });
  }
  return { cameras, pair: cameras.slice(0, 2).map(({ name }) => name) };
}
