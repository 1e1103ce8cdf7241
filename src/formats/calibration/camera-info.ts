/** ROS's camera_info, as a calibration file or as a message, in ROS 1's or ROS 2's spelling. */
import { z } from 'zod';
import { Intrinsics } from '../../core/intrinsics.js';
import { validate, type Locate } from '../../core/validate.js';
import { intrinsicsFromMatrix } from './plausible.js';
import { distortionOf, matrixSchema, type Rig } from './rig.js';

const count = z.int().min(0).default(0);
const schema = z.object({
  width: z.int(),
  height: z.int(),
  K: matrixSchema,
  D: matrixSchema.default([]),
  P: matrixSchema.optional(),
  distortion_model: z.string().optional(),
  binning_x: count,
  binning_y: count,
  roi: z.object({ x_offset: count, y_offset: count, width: count, height: count }).prefault({}),
});

export const isCameraInfo = (file: Record<string, unknown>): boolean =>
  ('width' in file && ('K' in file || 'k' in file)) || ('camera_matrix' in file && 'projection_matrix' in file);

export function decodeCameraInfo(file: Record<string, unknown>, locate: Locate): Rig {
  const fields = {
    ...file,
    width: file.image_width ?? file.width,
    height: file.image_height ?? file.height,
    K: file.camera_matrix ?? file.K ?? file.k,
    D: file.distortion_coefficients ?? file.D ?? file.d,
    P: file.projection_matrix ?? file.P ?? file.p,
  };
  const {
    width,
    height,
    K,
    D,
    P,
    distortion_model: model,
    binning_x,
    binning_y,
    roi,
  } = validate(schema, fields, locate);
  const [across, down] = [binning_x || 1, binning_y || 1];
  // The matrices are those of the whole imager. The image is its region, binned, as image_geometry works it out.
  const lensOf = (matrix: number[]): Intrinsics => {
    const { fx, fy, cx, cy, skew } = intrinsicsFromMatrix(matrix, width, height);
    return new Intrinsics({
      width: Math.floor((roi.width || width) / across),
      height: Math.floor((roi.height || height) / down),
      fx: fx / across,
      fy: fy / down,
      cx: (cx - roi.x_offset) / across,
      cy: (cy - roi.y_offset) / down,
      skew: skew / across,
    });
  };
  const isCropped = (roi.width || width) < width || (roi.height || height) < height;
  const raw = { name: 'raw', intrinsics: lensOf(K), distortion: distortionOf(model, D), isCropped };
  if (!P?.[0]) return { cameras: [raw] };
  const intrinsics = lensOf(P);
  // The right camera of a pair has -fx times the baseline in its projection.
  const rectified = P[3] < 0 ? { intrinsics, baseline: -P[3] / P[0] } : undefined;
  return { cameras: [raw, { name: 'rectified', intrinsics, isCropped }], rectified, depthCamera: 'rectified' };
}
