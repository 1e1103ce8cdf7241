/** A camera as keys of a mapping: BOP's, nerfstudio's, pyrealsense2's, ORB-SLAM's and Open3D's, alone or several by name. */
import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { Intrinsics } from '../../core/intrinsics.js';
import { isMapping } from '../../core/overrides.js';
import { validate, type Locate } from '../../core/validate.js';
import type { CalibrationRequest } from '../../scene/assets.js';
import { lensOfMatrix, sizeFor } from './plausible.js';
import { realSenseDistortion } from './realsense.js';
import { distortionOf, matrixSchema, type Rig, type RigCamera, type Warn } from './rig.js';

type Fields = Record<string, unknown>;

const SPELLINGS = {
  width: ['width', 'w', 'image_width'],
  height: ['height', 'h', 'image_height'],
  fx: ['fx', 'fl_x'],
  fy: ['fy', 'fl_y'],
  cx: ['cx', 'ppx'],
  cy: ['cy', 'ppy'],
  matrix: ['cam_k', 'intrinsic_matrix'],
  coefficients: ['coeffs', 'distortion', 'dist', 'distortion_coefficients', 'distortion_params'],
  model: ['model', 'camera_model', 'distortion_model', 'type'],
};
const TERMS = ['k1', 'k2', 'p1', 'p2', 'k3', 'k4', 'k5', 'k6'];
const FISHEYE_TERMS = ['k1', 'k2', 'k3', 'k4'];
const number = z.union([z.number(), z.string().regex(/\d/).pipe(z.coerce.number())]).optional();
const schema = z.object({
  ...Object.fromEntries(TERMS.map((key) => [key, number])),
  width: number,
  height: number,
  fx: number,
  fy: number,
  cx: number,
  cy: number,
  skew: number,
  bf: number,
  camera_angle_x: number,
  matrix: matrixSchema.optional(),
  coefficients: matrixSchema.optional(),
  model: z.coerce.string().optional(),
});

/** Its keys in lower case, without ORB-SLAM's prefix, and under one spelling each. */
function normalized(given: Fields): Fields {
  const fields = Object.fromEntries(
    Object.entries(given).map(([key, value]) => [key.toLowerCase().replace(/^camera1?\./, ''), value]),
  );
  const spelt = Object.entries(SPELLINGS).map(([key, names]) => [
    key,
    names.map((name) => fields[name]).find((value) => value != null),
  ]);
  return { ...fields, ...Object.fromEntries(spelt) };
}

/** Open3D lists its matrix column by column. */
const isColumnMajor = (matrix: unknown): matrix is number[] =>
  Array.isArray(matrix) && matrix.length === 9 && matrix[2] === 0 && matrix[5] === 0;

function isCamera(given: unknown): boolean {
  if (!isMapping(given)) return false;
  const fields = normalized(given);
  return (fields.fx ?? fields.cam_k ?? fields.camera_angle_x) !== undefined || isColumnMajor(fields.intrinsic_matrix);
}

function camerasIn(file: Fields): [name: string, fields: Fields][] {
  if (isCamera(file)) return [['camera', file]];
  // nerfstudio may give each frame a lens, and Open3D's trajectories do.
  const listed = [file.frames, file.parameters].find((list) => Array.isArray(list));
  const entries = listed ? listed.map((item, at) => [`${at}`, { ...file, ...item }] as const) : Object.entries(file);
  return entries.flatMap(([name, item]): [string, Fields][] => {
    const inner: Fields = isMapping(item) ? item : {};
    const camera = [inner.intrinsic, inner.intrinsics, item].find(isCamera) as Fields | undefined;
    return camera ? [[name, { ...inner, ...camera }]] : [];
  });
}

export const hasNamedFields = (file: Fields): boolean => camerasIn(file).length > 0;

function distortionIn(given: Fields, fields: z.output<typeof schema>, warn: Warn): RigCamera['distortion'] {
  const { model = '', coefficients } = fields;
  if ('ppx' in given) return realSenseDistortion(model || 'Brown Conrady', coefficients ?? [], warn);
  if (/equirect|fisheye624|omni/i.test(model)) throw new InputError(`the camera model "${model}" is not supported`);
  const isFisheye = /fisheye|kannala|equidistant/i.test(model) || given.is_fisheye === true;
  const terms = (isFisheye ? FISHEYE_TERMS : TERMS).map((key) => Number((fields as Fields)[key] ?? 0));
  // nerfstudio's k4 and its list's order are not OpenCV's.
  if ('fl_x' in given && !isFisheye && (terms[5] || coefficients?.some(Boolean)))
    throw new InputError("nerfstudio's k4 and distortion_params are not supported; give k1, k2, k3, p1 and p2");
  return distortionOf(
    isFisheye ? 'fisheye' : '',
    coefficients ?? (terms.slice(5).some(Boolean) ? terms : terms.slice(0, 5)),
  );
}

export function decodeNamedFields(file: Fields, locate: Locate, request: CalibrationRequest, warn: Warn): Rig {
  const all = camerasIn(file);
  const isDepth = ([name]: (typeof all)[0]): number =>
    Number(/depth|^ir|infra/i.test(name) === (request.type !== 'camera'));
  const [name, given] =
    all.find(([one]) => one.toLowerCase() === request.device?.toLowerCase()) ??
    all.toSorted((a, b) => isDepth(b) - isDepth(a))[0];
  if (request.device !== undefined && name.toLowerCase() !== request.device.toLowerCase())
    throw new InputError(
      `device: it has no camera "${request.device}", but ${all
        .slice(0, 8)
        .map(([one]) => one)
        .join(', ')}`,
    );
  const own = normalized(given);
  const fields = validate(schema, own, locate);
  const { matrix, camera_angle_x: angle, bf } = fields;
  const rows = isColumnMajor(own.intrinsic_matrix)
    ? [0, 3, 6, 1, 4, 7, 2, 5, 8].map((at) => matrix?.[at] ?? 0)
    : matrix;
  const { fx, fy, cx, cy, skew } = fields.fx === undefined && rows ? lensOfMatrix(rows) : fields;
  const { width, height } =
    fields.width && fields.height
      ? { width: fields.width, height: fields.height }
      : sizeFor(cx ?? NaN, cy ?? NaN, request, warn);
  const intrinsics = new Intrinsics({
    width,
    height,
    fx: fx ?? width / 2 / Math.tan((angle ?? 0) / 2),
    fy,
    cx,
    cy,
    skew,
  });
  return {
    cameras: [{ name, intrinsics, distortion: distortionIn(given, fields, warn) }],
    rectified: bf ? { intrinsics, baseline: bf / intrinsics.fx } : undefined,
  };
}
