import { z } from 'zod';
import { poseSchema } from '../core/pose.js';
import { vec3 } from '../core/validate.js';
import { materialSchema } from './material.js';
import { shapeSchema } from './shape.js';

export const velocitySchema = z.strictObject({
  linear: vec3.default([0, 0, 0]).describe('Metres a second, in the world frame'),
  angular: vec3.default([0, 0, 0]).describe('Radians a second, in the world frame'),
});

export const actorSchema = z
  .strictObject({
    name: z.string().min(1).max(200),
    label: z.string().min(1).max(200).optional().describe('The semantic class. Default: the name'),
    body: z.enum(['static', 'kinematic']).default('static'),
    shape: shapeSchema.optional(),
    material: materialSchema.optional(),
    pose: poseSchema.optional(),
    velocity: velocitySchema.optional(),
  })
  .refine(({ body, velocity }) => !velocity || body !== 'static', {
    path: ['velocity'],
    error: 'a static actor does not move; add body: kinematic',
  });

export type ActorSpec = z.output<typeof actorSchema>;
export type VelocityInput = z.input<typeof velocitySchema>;
export type Velocity = z.output<typeof velocitySchema>;
