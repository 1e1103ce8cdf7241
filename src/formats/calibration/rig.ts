/** Cameras as any calibration file gives them, and the sensor settings that follow from them. */
import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { changeIntrinsics, Intrinsics } from '../../core/intrinsics.js';
import type { Lens } from '../../core/lens.js';
import { MOUNT_FROM_OPTICAL, type Pose } from '../../core/pose.js';
import { unknownName } from '../../core/validate.js';
import { length } from '../../core/vector.js';
import type { CalibrationRequest } from '../../scene/assets.js';

export type Settings = Record<string, unknown>;
export type Warn = (message: string) => void;

export interface RigCamera {
  readonly name: string;
  readonly intrinsics: Intrinsics;
  readonly distortion?: Lens['distortion'];
  /** rigFromOptical, in any frame that the file's cameras share. */
  readonly pose?: Pose;
}

export interface Rig {
  /** The one that a single camera takes comes first. One name may come in several sizes. */
  readonly cameras: readonly RigCamera[];
  /** The names of a stereo pair's left and right cameras, and of a colour camera beside them. */
  readonly pair?: readonly string[];
  /** In place of a right camera: a rectified pair's own camera and baseline. */
  readonly rectified?: { readonly intrinsics: Intrinsics; readonly baseline: number };
}

/** A matrix's numbers row by row: a list, a list of rows, or OpenCV's and ROS's `data`. */
export const matrixSchema = z.preprocess((value) => {
  const data = typeof value === 'object' && value !== null && 'data' in value ? value.data : value;
  return Array.isArray(data) ? data.flat() : data;
}, z.array(z.number()));

export function intrinsicsFromMatrix(matrix: readonly number[], width: number, height: number): Intrinsics {
  if (matrix.length !== 9 && matrix.length !== 12)
    throw new InputError(`a camera matrix has 9 or 12 numbers, not ${matrix.length}`);
  const row = matrix.length / 3;
  return new Intrinsics({
    width,
    height,
    fx: matrix[0],
    skew: matrix[1],
    cx: matrix[2],
    fy: matrix[row + 1],
    cy: matrix[row + 2],
  });
}

export function distortionOf(model: string | undefined, given: readonly number[]): Lens['distortion'] {
  const isFisheye = /^(equi(distant)?|fisheye|kannala.?brandt.?4?)$/i.test(model ?? '');
  if (!isFisheye && !given.some(Boolean)) return undefined;
  if (
    !isFisheye &&
    !/^(|plumb.?bob|rational.?polynomial|rad(ial)?.?tan(gential)?|brown.?conrady|pinhole)$/i.test(model ?? '')
  )
    throw new InputError(`the distortion model "${model}" is not supported`);
  const count = isFisheye ? 4 : 8;
  if (given.slice(count).some(Boolean))
    throw new InputError(
      isFisheye ? 'a fisheye has 4 coefficients' : 'thin-prism and tilt distortion are not supported',
    );
  return {
    model: isFisheye ? 'fisheye' : given.length > 5 ? 'rational' : 'brown',
    coefficients: given.slice(0, count),
  };
}

/** Of the size that is asked for if there is one, else the largest of its shape, else the largest. */
function pickCamera({ cameras }: Rig, name: string, size: CalibrationRequest['size'] = {}): RigCamera {
  const named = cameras.filter((camera) => camera.name.toLowerCase() === name.toLowerCase());
  if (named.length === 0)
    throw new InputError(`device: ${unknownName('camera', name, [...new Set(cameras.map((camera) => camera.name))])}`);
  const { width = NaN, height = NaN } = size;
  const largestFirst = named.toSorted(
    (a, b) => b.intrinsics.width * b.intrinsics.height - a.intrinsics.width * a.intrinsics.height,
  );
  return (
    named.find(({ intrinsics }) => intrinsics.width === width && intrinsics.height === height) ??
    largestFirst.find(({ intrinsics }) => Math.abs(intrinsics.width / intrinsics.height - width / height) < 0.02) ??
    largestFirst[0]
  );
}

/** `other`'s mount frame in `camera`'s. */
function mountBeside(camera: RigCamera, other: RigCamera): Pose {
  if (!camera.pose || !other.pose)
    throw new InputError(`it does not say where "${other.name}" is beside "${camera.name}"`);
  return MOUNT_FROM_OPTICAL.multiply(camera.pose.inverse()).multiply(other.pose).multiply(MOUNT_FROM_OPTICAL.inverse());
}

function stereoSettings(rig: Rig, request: CalibrationRequest, warn: Warn): Settings {
  if (rig.rectified) return { intrinsics: { ...rig.rectified.intrinsics }, baseline: rig.rectified.baseline };
  const [leftName, rightName, colorName] = request.device?.split(',').map((name) => name.trim()) ?? rig.pair ?? [];
  if (!rightName)
    throw new InputError(
      request.device ? 'device names a stereo pair as LEFT,RIGHT' : 'it has only one camera, and no baseline',
    );
  const [left, right] = [leftName, rightName].map((name) =>
    pickCamera(rig, name, { ...request.usualSize, ...request.size }),
  );
  const { position } = mountBeside(left, right);
  if (-position[1] < 0.9 * length(position))
    throw new InputError(`"${right.name}" is not to the right of "${left.name}"; give device as LEFT,RIGHT`);
  const color = colorName ? pickCamera(rig, colorName, request.colorSize) : undefined;
  if (left.distortion ?? color?.distortion)
    warn(`${request.file}: a stereo sensor's images are rectified, so its distortion is not used`);
  const colorPose = color && mountBeside(left, color);
  return {
    intrinsics: { ...left.intrinsics },
    baseline: length(position),
    ...(colorPose && {
      color: {
        intrinsics: { ...changeIntrinsics(color.intrinsics) },
        position: colorPose.position,
        rpyDeg: colorPose.toRpyDeg(),
      },
    }),
  };
}

export function settingsOfRig(rig: Rig, request: CalibrationRequest, warn: Warn): Settings {
  const { type, device, size, file } = request;
  if (type === 'stereo') return stereoSettings(rig, request, warn);
  if (!['camera', 'tof', 'structuredLight'].includes(type)) throw new InputError(`it describes cameras, not a ${type}`);
  const { intrinsics, distortion } = pickCamera(rig, device ?? rig.cameras[0].name, { ...request.usualSize, ...size });
  if (type !== 'structuredLight')
    return { intrinsics: { ...intrinsics }, distortion: distortion ?? (type === 'tof' ? null : undefined) };
  if (distortion) warn(`${file}: a structured-light sensor has no distortion, so it is not used`);
  return { intrinsics: { ...intrinsics } };
}
