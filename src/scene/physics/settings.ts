import { z } from 'zod';
import { vec3 } from '../../core/validate.js';

export const physicsSchema = z
  .strictObject({
    gravity: vec3.describe('Default: [0, 0, -9.81]'),
    timeStep: z.number().min(1e-5).max(0.1).describe('Seconds. Default: 1/240'),
    iterations: z.int().min(1).max(200).describe("Of the solver, in each of physics' steps. Default: 4"),
  })
  .partial();

export type PhysicsSettings = z.output<typeof physicsSchema>;
