/** What a robot file says, before any mesh is loaded. */
import type { Pose } from '../core/pose.js';
import type { Vec3 } from '../core/vector.js';
import type { Material } from './material.js';
import type { ShapeSpec } from './shape.js';

export interface RobotSource {
  /** A URDF, xacro or SDF file. */
  readonly urdf: string;
  /** Which model of an SDF world. */
  readonly model?: string;
  readonly packages?: Readonly<Record<string, string>>;
  readonly xacroArgs?: Readonly<Record<string, string | number | boolean>>;
}

export interface LinkShape {
  readonly shape: ShapeSpec;
  readonly pose: Pose;
  /** Its textures are read only if it is drawn. */
  readonly loadMaterial?: () => Promise<Material | undefined>;
  /** In SDF that material replaces a mesh's own. In URDF it is for a mesh that has none. */
  readonly replacesOwn?: boolean;
  /** The middle of its box is put at its origin. */
  readonly isCentred?: boolean;
  readonly transparency?: number;
}

export interface Inertial {
  readonly pose: Pose;
  readonly mass: number;
  /** About the centre of mass, in the axes of `pose`. */
  readonly inertia: readonly [xx: number, yy: number, zz: number, xy: number, xz: number, yz: number];
}

export interface LinkDescription {
  readonly name: string;
  readonly visuals: readonly LinkShape[];
  readonly collisions: readonly LinkShape[];
  readonly inertial?: Inertial;
  readonly friction?: number;
}

export const JOINT_TYPES = ['fixed', 'revolute', 'continuous', 'prismatic', 'planar', 'floating', 'spherical'] as const;

export interface JointDescription {
  readonly name: string;
  readonly type: (typeof JOINT_TYPES)[number];
  readonly parent: string;
  readonly child: string;
  readonly origin: Pose;
  /** The child in the joint's frame, where SDF has them apart. */
  readonly childOrigin?: Pose;
  /** A unit vector. */
  readonly axis: Vec3;
  readonly lower: number;
  readonly upper: number;
  readonly maxEffort: number;
  readonly maxSpeed: number;
  readonly damping: number;
  readonly mimic?: { readonly joint: string; readonly multiplier: number; readonly offset: number };
}

/** A sensor that the file declares. `settings` are as in a scene file. */
export interface DeclaredSensor {
  readonly name: string;
  readonly link: string;
  /** In the link's frame, and in the robot's with every joint at 0. */
  readonly pose: Pose;
  readonly poseAtRest: Pose;
  readonly settings: Readonly<{ type: string } & Record<string, unknown>>;
}

export interface RobotDescription {
  readonly links: readonly LinkDescription[];
  readonly joints: readonly JointDescription[];
  /** The up axis of its glTF meshes, where nothing tells. Default: y */
  readonly usualMeshUp?: 'y' | 'z';
}
