import { z } from 'zod';
import { vec3 } from '../core/validate.js';
import type { PointCloud } from './point-cloud.js';

const SAMPLERS = { random: 'sampleRandom', farthest: 'sampleFarthest', balanced: 'sampleBalanced' } as const;

/** How clouds are brought to one size, so that they can be batched. */
export const fixedSizeSchema = z.strictObject({
  points: z
    .int()
    .min(1)
    .max(2 ** 20)
    .default(2048),
  sampling: z.enum(['random', 'farthest', 'balanced']).default('random'),
  crop: z.strictObject({ min: vec3, max: vec3 }).optional(),
});

export type FixedSize = z.output<typeof fixedSizeSchema>;

/** Undefined if no point is left to draw from. */
export function toFixedSize(
  whole: PointCloud,
  { points, sampling, crop }: FixedSize,
  seed: number,
): PointCloud | undefined {
  const cloud = crop ? whole.crop(crop) : whole;
  return cloud.count === 0 ? undefined : cloud[SAMPLERS[sampling]](points, { seed });
}
