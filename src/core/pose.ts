import { z } from 'zod';
import { InputError } from './errors.js';
import { validate, vec3, vec4 } from './validate.js';
import {
  add,
  cross,
  degrees,
  dot,
  length,
  mix,
  normalize,
  radians,
  scale,
  subtract,
  type Vec3,
  type Vec4,
} from './vector.js';

/** A position and at most one rotation. The order of a quaternion is always in its name. */
export interface PoseFields {
  position?: Vec3;
  wxyz?: Vec4;
  xyzw?: Vec4;
  /** Roll, pitch and yaw about the parent's fixed x, y and z, as in URDF. */
  rpyDeg?: Vec3;
  /** A point in the parent's frame that the x axis points at. */
  lookAt?: Vec3;
  /** With `lookAt`: where the z axis leans. Default +Z. */
  up?: Vec3;
}

export type PoseLike = Pose | PoseFields;

const ORIGIN: Vec3 = [0, 0, 0];
const ROTATION_KEYS = ['wxyz', 'xyzw', 'rpyDeg', 'lookAt'] as const;
const quaternion = vec4.refine((parts) => Math.hypot(...parts) > 1e-9, 'a quaternion must not be all zeros');

function faultOf(fields: PoseFields): string | undefined {
  const given = ROTATION_KEYS.filter((key) => fields[key]);
  if (given.length > 1) return `give one rotation, not both ${given[0]} and ${given[1]}`;
  if (fields.up && !fields.lookAt) return 'up needs lookAt';
  if (fields.lookAt && length(subtract(fields.lookAt, fields.position ?? ORIGIN)) < 1e-12) {
    return 'lookAt must differ from position';
  }
  return undefined;
}

const fieldsSchema = z
  .strictObject({
    position: vec3.optional(),
    wxyz: quaternion.optional(),
    xyzw: quaternion.optional(),
    rpyDeg: vec3.optional(),
    lookAt: vec3.optional(),
    up: vec3.refine((up) => length(up) > 0, 'must not be all zeros').optional(),
  })
  .superRefine((fields, context) => {
    const fault = faultOf(fields);
    if (fault) context.addIssue(fault);
  });

export const poseSchema = z.preprocess(
  (pose: PoseLike) => (pose instanceof Pose ? plainPose(pose) : pose),
  fieldsSchema,
) as z.ZodType<PoseFields, PoseLike>;

/** A pose from numbers that are known to be good, for inner loops. */
export let makePose: (position: Vec3, wxyz: Vec4) => Pose;

/** Pose files print six or seven digits, so their rotations are orthonormal only to about this. */
const ROTATION_TOLERANCE = 1e-3;

/** A rigid transform from a child frame to its parent. Immutable. */
export class Pose {
  static readonly identity = new Pose(ORIGIN, [1, 0, 0, 0]);

  static {
    makePose = (position, wxyz) => new Pose(position, wxyz);
  }

  readonly position: Vec3;
  readonly wxyz: Vec4;

  private constructor(position: Vec3, [w, x, y, z]: Vec4) {
    const norm = Math.sqrt(w * w + x * x + y * y + z * z);
    this.position = position;
    // A unit quaternion is kept as it is, so that a pose that is saved and read again has the same bits.
    this.wxyz = Math.abs(norm - 1) < 1e-14 ? [w, x, y, z] : [w / norm, x / norm, y / norm, z / norm];
  }

  /** @example Pose.from({ position: [0, -0.5, 1], lookAt: [0, 0, 0] }) */
  static from(pose: PoseLike = {}): Pose {
    if (pose instanceof Pose) return pose;
    const { position = ORIGIN, wxyz, xyzw, rpyDeg, lookAt, up = [0, 0, 1] } = validate(poseSchema, pose, 'pose');
    if (xyzw) return new Pose(position, [xyzw[3], xyzw[0], xyzw[1], xyzw[2]]);
    if (rpyDeg) return new Pose(position, fromRollPitchYaw(rpyDeg));
    if (lookAt) return new Pose(position, fromForward(normalize(subtract(lookAt, position)), normalize(up)));
    return new Pose(position, wxyz ?? [1, 0, 0, 0]);
  }

  /** A turn about `rotationVector` by its length in radians. */
  static fromRotationVector(rotationVector: Vec3, position: Vec3 = ORIGIN): Pose {
    const angle = length(rotationVector);
    const factor = angle < 1e-12 ? 0.5 : Math.sin(angle / 2) / angle;
    return new Pose(position, [Math.cos(angle / 2), ...scale(rotationVector, factor)]);
  }

  /** From a 4x4 or 3x4 matrix: its rows, or their numbers one row after another. */
  static fromMatrix(matrix: ArrayLike<number> | readonly ArrayLike<number>[]): Pose {
    const m = Array.from<number | ArrayLike<number>>(matrix).flatMap((row) =>
      typeof row === 'number' ? row : Array.from(row),
    );
    if ((m.length !== 12 && m.length !== 16) || !m.every(Number.isFinite))
      throw new InputError('a pose matrix has 3 or 4 rows of 4 finite numbers');
    if (m.length === 16 && Math.hypot(m[12], m[13], m[14], m[15] - 1) > ROTATION_TOLERANCE)
      throw new InputError('the last row of a pose matrix must be 0 0 0 1; is it transposed?');
    const [x, y, z, position] = [0, 1, 2, 3].map((column): Vec3 => [m[column], m[column + 4], m[column + 8]]);
    const fault = Math.hypot(length(x) - 1, length(y) - 1, dot(x, y), ...subtract(cross(x, y), z));
    if (fault > ROTATION_TOLERANCE) throw new InputError('the matrix scales, shears or mirrors, so it is not a pose');
    return new Pose(position, fromAxes(x, y, z));
  }

  get xyzw(): Vec4 {
    const [w, x, y, z] = this.wxyz;
    return [x, y, z, w];
  }

  /** `worldFromRig.multiply(rigFromCamera)` is `worldFromCamera`. */
  multiply(child: Pose): Pose {
    return new Pose(this.transformPoint(child.position), product(this.wxyz, child.wxyz));
  }

  inverse(): Pose {
    const [w, x, y, z] = this.wxyz;
    const conjugate: Vec4 = [w, -x, -y, -z];
    return new Pose(rotate(conjugate, scale(this.position, -1)), conjugate);
  }

  transformPoint(point: Vec3): Vec3 {
    return add(rotate(this.wxyz, point), this.position);
  }

  transformDirection(direction: Vec3): Vec3 {
    return rotate(this.wxyz, direction);
  }

  /** The pose `share` of the way to `other`, along a straight line and the shortest turn. */
  interpolate(other: Pose, share: number): Pose {
    const turn = Pose.fromRotationVector(scale(turnBetween(this, other), share));
    return new Pose(mix(this.position, other.position, share), product(turn.wxyz, this.wxyz));
  }

  /** The axis of the rotation, times its angle of at most pi radians. */
  toRotationVector(): Vec3 {
    const [w, ...axis] = this.wxyz;
    const sine = length(axis);
    return sine === 0 ? ORIGIN : scale(axis, (2 * Math.atan2(sine, Math.abs(w))) / (w < 0 ? -sine : sine));
  }

  /** Roll, pitch and yaw. At a pitch of 90 degrees, where the two share an axis, roll is 0. */
  toRpyDeg(): Vec3 {
    const [x, y, z] = axesOf(this);
    const level = Math.hypot(x[0], x[1]);
    const [roll, yaw] = level < 1e-8 ? [0, Math.atan2(-y[0], y[1])] : [Math.atan2(y[2], z[2]), Math.atan2(x[1], x[0])];
    return [degrees(roll), degrees(Math.atan2(-x[2], level)), degrees(yaw)];
  }

  /** The 4x4 matrix, as rows. */
  toMatrix(): number[][] {
    const columns = [...axesOf(this), this.position];
    return [...[0, 1, 2].map((row) => columns.map((column) => column[row])), [0, 0, 0, 1]];
  }
}

/** As a file writes it. */
export const plainPose = ({ position, wxyz }: Pose): { position: Vec3; wxyz: Vec4 } => ({ position, wxyz });

/** The child's x, y and z axes in the parent's frame. */
export function axesOf({ wxyz }: Pose): [Vec3, Vec3, Vec3] {
  return [rotate(wxyz, [1, 0, 0]), rotate(wxyz, [0, 1, 0]), rotate(wxyz, [0, 0, 1])];
}

/** The rotation vector, in the parent's frame, that turns `from` into `to`. */
export function turnBetween({ wxyz: [w, x, y, z] }: Pose, to: Pose): Vec3 {
  return makePose(ORIGIN, product(to.wxyz, [w, -x, -y, -z])).toRotationVector();
}

export const samePose = (a: Pose, b: Pose): boolean =>
  a === b ||
  (a.position.every((value, axis) => value === b.position[axis]) &&
    a.wxyz.every((value, part) => value === b.wxyz[part]));

function rotate(q: Vec4, v: Vec3): Vec3 {
  const x = 2 * (q[2] * v[2] - q[3] * v[1]);
  const y = 2 * (q[3] * v[0] - q[1] * v[2]);
  const z = 2 * (q[1] * v[1] - q[2] * v[0]);
  return [
    v[0] + x * q[0] + (q[2] * z - q[3] * y),
    v[1] + y * q[0] + (q[3] * x - q[1] * z),
    v[2] + z * q[0] + (q[1] * y - q[2] * x),
  ];
}

export function product([aw, ax, ay, az]: Vec4, [bw, bx, by, bz]: Vec4): Vec4 {
  return [
    aw * bw - ax * bx - ay * by - az * bz,
    aw * bx + ax * bw + ay * bz - az * by,
    aw * by - ax * bz + ay * bw + az * bx,
    aw * bz + ax * by - ay * bx + az * bw,
  ];
}

function fromRollPitchYaw(rpyDeg: Vec3): Vec4 {
  const [roll, pitch, yaw] = rpyDeg.map((angle) => radians(angle) / 2);
  const pitchAfterRoll = product([Math.cos(pitch), 0, Math.sin(pitch), 0], [Math.cos(roll), Math.sin(roll), 0, 0]);
  return product([Math.cos(yaw), 0, 0, Math.sin(yaw)], pitchAfterRoll);
}

function fromForward(forward: Vec3, up: Vec3): Vec4 {
  // Looking along `up` leaves the roll open. Pitching from +X settles it: left stays +Y.
  const candidates = [cross(up, forward), cross(cross(forward, [0, 1, 0]), forward), [-forward[1], 0, 0] as const];
  const left = normalize(candidates.find((candidate) => length(candidate) > 1e-9) ?? candidates[2]);
  return fromAxes(forward, left, cross(forward, left));
}

/** Shepperd's method: build on the largest component, so that nothing small is divided by. */
export function fromAxes(x: Vec3, y: Vec3, z: Vec3): Vec4 {
  const candidates: Vec4[] = [
    [1 + x[0] + y[1] + z[2], y[2] - z[1], z[0] - x[2], x[1] - y[0]],
    [y[2] - z[1], 1 + x[0] - y[1] - z[2], x[1] + y[0], z[0] + x[2]],
    [z[0] - x[2], x[1] + y[0], 1 - x[0] + y[1] - z[2], y[2] + z[1]],
    [x[1] - y[0], z[0] + x[2], y[2] + z[1], 1 - x[0] - y[1] + z[2]],
  ];
  const diagonal = candidates.map((candidate, index) => candidate[index]);
  return candidates[diagonal.indexOf(Math.max(...diagonal))];
}

/** From the optical frame (x right, y down, z forward) to the mount frame (x forward, y left, z up). */
export const MOUNT_FROM_OPTICAL = Pose.from({ wxyz: [0.5, -0.5, 0.5, -0.5] });
