/** ROS's camera_info, as a calibration file or as a message, in ROS 1's or ROS 2's spelling. */
import { z } from 'zod';
import { validate, type Locate } from '../../core/validate.js';
import { distortionOf, intrinsicsFromMatrix, matrixSchema, type Rig } from './rig.js';

const schema = z.object({
  width: z.int(),
  height: z.int(),
  K: matrixSchema,
  D: matrixSchema.default([]),
  P: matrixSchema.optional(),
  distortion_model: z.string().optional(),
});

export const isCameraInfo = (file: Record<string, unknown>): boolean =>
  ('width' in file && ('K' in file || 'k' in file)) || ('camera_matrix' in file && 'projection_matrix' in file);

export function decodeCameraInfo(file: Record<string, unknown>, locate: Locate): Rig {
  const fields = {
    distortion_model: file.distortion_model,
    width: file.image_width ?? file.width,
    height: file.image_height ?? file.height,
    K: file.camera_matrix ?? file.K ?? file.k,
    D: file.distortion_coefficients ?? file.D ?? file.d,
    P: file.projection_matrix ?? file.P ?? file.p,
  };
  const { width, height, K, D, P, distortion_model: model } = validate(schema, fields, locate);
  const raw = { name: 'raw', intrinsics: intrinsicsFromMatrix(K, width, height), distortion: distortionOf(model, D) };
  if (!P?.[0]) return { cameras: [raw] };
  const intrinsics = intrinsicsFromMatrix(P, width, height);
  // The right camera of a pair has -fx times the baseline in its projection.
  const rectified = P[3] < 0 ? { intrinsics, baseline: -P[3] / P[0] } : undefined;
  return { cameras: [raw, { name: 'rectified', intrinsics }], rectified };
}
