/** Loads Rapier, and converts to and from its values. */
import type * as Rapier from '@dimforge/rapier3d-compat';
import { makePose, type Pose } from '../../core/pose.js';
import { add, cross, subtract, type Vec3 } from '../../core/vector.js';
import type { FrameState } from '../kinematics.js';

export type RapierModule = typeof Rapier;

let loading: Promise<RapierModule> | undefined;

export function loadRapier(): Promise<RapierModule> {
  loading ??= import('@dimforge/rapier3d-compat').then(async (rapier) => {
    await rapier.init();
    return rapier;
  });
  return loading;
}

export const toVector = ([x, y, z]: Vec3): Rapier.Vector => ({ x, y, z });
export const fromVector = ({ x, y, z }: Rapier.Vector): Vec3 => [x, y, z];
export const toRotation = ({ wxyz: [w, x, y, z] }: Pose): Rapier.Rotation => ({ w, x, y, z });

export const toPose = (translation: Rapier.Vector, { w, x, y, z }: Rapier.Rotation): Pose =>
  makePose(fromVector(translation), [w, x, y, z]);

export const poseOf = (body: Rapier.RigidBody | Rapier.Collider): Pose => toPose(body.translation(), body.rotation());

/** Rapier's linear velocity is that of the centre of mass; ours is that of the origin. */
export function stateOf(body: Rapier.RigidBody): FrameState {
  const linear = fromVector(body.velocityAtPoint(body.translation()));
  return { pose: poseOf(body), velocity: { linear, angular: fromVector(body.angvel()) } };
}

export function placeBody(body: Rapier.RigidBody, { pose, velocity }: FrameState): void {
  body.setTranslation(toVector(pose.position), true);
  body.setRotation(toRotation(pose), true);
  if (!body.isDynamic()) return;
  const arm = subtract(pose.transformPoint(fromVector(body.localCom())), pose.position);
  body.setLinvel(toVector(add(velocity.linear, cross(velocity.angular, arm))), true);
  body.setAngvel(toVector(velocity.angular), true);
}

export function steerBody(body: Rapier.RigidBody, pose: Pose): void {
  body.setNextKinematicTranslation(toVector(pose.position));
  body.setNextKinematicRotation(toRotation(pose));
}
