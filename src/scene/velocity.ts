import { z } from 'zod';
import { makePose, Pose, product, turnBetween } from '../core/pose.js';
import { vec3 } from '../core/validate.js';
import { add, scale, subtract } from '../core/vector.js';

export const velocitySchema = z.strictObject({
  linear: vec3.default([0, 0, 0]).describe("Metres a second of the actor's origin, in the world frame"),
  angular: vec3.default([0, 0, 0]).describe('Radians a second, in the world frame'),
});

export type VelocityInput = z.input<typeof velocitySchema>;
export type Velocity = z.output<typeof velocitySchema>;

export const AT_REST: Velocity = { linear: [0, 0, 0], angular: [0, 0, 0] };

export const isMoving = (velocity: Velocity): boolean =>
  velocity !== AT_REST && (velocity.linear.some(Boolean) || velocity.angular.some(Boolean));

/** Where a pose is after `seconds`, which may be negative. */
export function drift(pose: Pose, velocity: Velocity, seconds: number): Pose {
  if (seconds === 0 || !isMoving(velocity)) return pose;
  const turn = Pose.fromRotationVector(scale(velocity.angular, seconds));
  return makePose(add(pose.position, scale(velocity.linear, seconds)), product(turn.wxyz, pose.wxyz));
}

export const velocityBetween = (from: Pose, to: Pose, seconds: number): Velocity => ({
  linear: scale(subtract(to.position, from.position), 1 / seconds),
  angular: scale(turnBetween(from, to), 1 / seconds),
});
