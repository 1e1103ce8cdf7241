import { z } from 'zod';
import { validate, vec3, vec4 } from './validate.js';
import { add, cross, length, normalize, radians, scale, subtract, type Vec3, type Vec4 } from './vector.js';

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
  (pose: PoseLike) => (pose instanceof Pose ? { position: pose.position, wxyz: pose.wxyz } : pose),
  fieldsSchema,
) as z.ZodType<PoseFields, PoseLike>;

/** A rigid transform from a child frame to its parent. Immutable. */
export class Pose {
  static readonly identity = new Pose(ORIGIN, [1, 0, 0, 0]);

  readonly position: Vec3;
  readonly wxyz: Vec4;

  private constructor(position: Vec3, [w, x, y, z]: Vec4) {
    const norm = Math.sqrt(w * w + x * x + y * y + z * z);
    this.position = position;
    this.wxyz = [w / norm, x / norm, y / norm, z / norm];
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

  /** The 4x4 matrix, as rows. */
  toMatrix(): number[][] {
    const columns = [...axesOf(this), this.position];
    return [...[0, 1, 2].map((row) => columns.map((column) => column[row])), [0, 0, 0, 1]];
  }
}

/** The child's x, y and z axes in the parent's frame. */
export function axesOf({ wxyz }: Pose): [Vec3, Vec3, Vec3] {
  return [rotate(wxyz, [1, 0, 0]), rotate(wxyz, [0, 1, 0]), rotate(wxyz, [0, 0, 1])];
}

function rotate([w, x, y, z]: Vec4, vector: Vec3): Vec3 {
  const twice = scale(cross([x, y, z], vector), 2);
  return add(add(vector, scale(twice, w)), cross([x, y, z], twice));
}

function product([aw, ax, ay, az]: Vec4, [bw, bx, by, bz]: Vec4): Vec4 {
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
