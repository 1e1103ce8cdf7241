import type { Pose } from '../core/pose.js';
import type { ActorSpec } from './actor-schema.js';
import type { Material } from './material.js';
import type { RobotModel } from './robot-model.js';
import type { Part } from './shape.js';
import { poseAmong, type TimedPose, type Trajectory } from './trajectory.js';
import { drift, isMoving, type Velocity } from './velocity.js';

/** What a joint's motor is told to reach. */
export type JointCommand = { readonly position: number } | { readonly speed: number };

export interface JointState {
  readonly positions: readonly number[];
  readonly speeds: readonly number[];
  readonly commands: readonly (JointCommand | undefined)[];
}

/** An actor as it is in one environment. Only World changes it, and never inside a field, so a copy is a snapshot. */
export interface Placement {
  readonly pose: Pose;
  readonly velocity: Velocity;
  /** Its recent poses, ending in the present one. */
  readonly path: readonly TimedPose[];
  /** How it is taken to have moved before its path begins. */
  readonly firstVelocity: Velocity;
  /** Where a kinematic actor will be after the next step. */
  readonly goal?: Pose;
  /** Which of the entity's looks it has. */
  readonly choice: number;
  readonly visible: boolean;
  /** Replaces those of its parts. */
  readonly material?: Material;
  /** Replace those of its one mesh, in the actor's frame. */
  readonly vertices?: Float32Array;
  readonly joints?: JointState;
}

export interface Look {
  readonly label: string;
  readonly parts: readonly Part[];
}

export type BodySpec = Pick<ActorSpec, 'body' | 'mass' | 'friction' | 'restitution' | 'collider' | 'soft'>;

export interface EntityDefinition {
  readonly name: string;
  readonly layer?: string;
  readonly looks: readonly Look[];
  readonly physical: BodySpec;
  /** What it collides with, if that is not what it looks like. */
  readonly loadCollision?: () => Promise<Part[]>;
  readonly trajectory?: Trajectory;
  /** A robot's own entity has no look. Each of its links is an entity that names it as `owner`. */
  readonly robot?: RobotModel;
  readonly owner?: Entity;
}

export type Start = Omit<Placement, 'path' | 'firstVelocity'>;

export interface Entity extends EntityDefinition {
  readonly instanceId: number;
  /** A robot's links, in the order of its model's. */
  readonly links: Entity[];
  /** What `reset` goes back to. */
  readonly startIn: (env: number) => Start;
  /** One for each environment. */
  readonly placements: Placement[];
}

export const isSimulated = ({ physical: { body } }: EntityDefinition): boolean => body === 'dynamic' || body === 'soft';

export function poseAt({ path, firstVelocity }: Placement, time: number): Pose {
  const [first] = path;
  return time < first.time ? drift(first.pose, firstVelocity, time - first.time) : poseAmong(path, time);
}

export function movesAfter({ path, firstVelocity }: Placement, time: number): boolean {
  const last = path[path.length - 1];
  return last.time > time && (path.length > 1 || isMoving(firstVelocity));
}
