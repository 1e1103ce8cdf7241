import { z } from 'zod';
import { ENGINE_OPTIONS } from '../api/create-simulator.js';
import { fixedSizeSchema } from '../cloud/fixed-size.js';
import { LIMITS } from '../core/limits.js';
import { readOnly } from '../core/validate.js';
import type { SensorInput } from '../sensors/registry.js';

const WHOLE_MODES = ['none', 'state', 'state_dict', 'pointcloud', 'sensor_data'];
export const IMAGE_KINDS = ['rgb', 'depth', 'segmentation'] as const;
export type ImageKind = (typeof IMAGE_KINDS)[number];

/** With the parts of a mix in one order, and `rgbd` spelt out. */
function tidyMode(mode: string): string | undefined {
  const parts = mode
    .trim()
    .toLowerCase()
    .replace('rgbd', 'rgb+depth')
    .split(/\s*[+,]\s*/);
  if (parts.length === 1 && WHOLE_MODES.includes(parts[0])) return parts[0];
  const kinds = IMAGE_KINDS.filter((kind) => parts.includes(kind));
  return kinds.length === parts.length ? kinds.join('+') : undefined;
}

const modeSchema = z
  .string()
  .refine(tidyMode, {
    error: ({ input }) => `must be ${WHOLE_MODES.join(', ')}, or any of ${IMAGE_KINDS.join('+')}, not "${input}"`,
  })
  .transform((mode) => tidyMode(mode) as string);

/** What decides an episode's observations and rewards, and so is kept with a recording. */
export const RECORDED_OPTIONS = {
  obsMode: modeSchema.default('state'),
  /** Default: normalized if the task has a dense reward. */
  rewardMode: z.enum(['sparse', 'dense', 'normalized']).optional(),
  /** Puts this device where the task has a camera, or if it is a lidar, where the task has one. */
  preset: z.string().min(1).optional(),
  /** In place of the task's. */
  sensors: z
    .array(z.custom<SensorInput>((value) => typeof value === 'object' && value !== null, 'must be a sensor'))
    .apply(readOnly)
    .optional(),
  pointcloud: fixedSizeSchema.prefault({}),
  /** Gives `state`, and each kind of image of all sensors as one tensor. */
  flatten: z.boolean().default(false),
  maxSteps: z.int().min(1).max(LIMITS.episodeSteps).optional(),
  /** Episodes then end only at the step limit. */
  ignoreTerminations: z.boolean().default(false),
};

export const environmentSchema = z.strictObject({
  ...ENGINE_OPTIONS,
  ...RECORDED_OPTIONS,
  envs: z.int().min(1).max(LIMITS.envs).default(1),
  autoReset: z.boolean().default(true),
  /** Builds the scene anew, from the episode's seed, at every so many resets of all environments. 0 is never. */
  rebuildEvery: z.int().min(0).default(0),
});

export type EnvironmentOptions = z.input<typeof environmentSchema>;
export type EnvironmentSettings = z.output<typeof environmentSchema>;
