import { z } from 'zod';
import { nonNegative, positive, share } from '../../core/validate.js';
import { FILTER_OPTIONS } from './realsense/options.js';

/** What a stage's function knows of the value that it is to make. */
export interface Pixel {
  /** The input at this place. In a channel with several components, the function runs for each. */
  readonly value: number;
  readonly x: number;
  readonly y: number;
  readonly component: number;
  /** The input's size. */
  readonly width: number;
  readonly height: number;
  /** The focal length in pixels, or 1 for a sensor that is no camera. */
  readonly focal: number;
  /** What this stage made here in the frame before; 0 at first. */
  readonly previous: number;
  /** The input so many whole pixels away, or at the nearest edge. */
  readonly at: (right: number, down: number) => number;
  /** The input here, 1 to `memory` frames ago; 0 at first. */
  readonly past: (frames: number) => number;
  /** Seeded random numbers. Each of the streams 0 to 3, written as a digit, gives one for this value and frame. */
  readonly normal: (stream?: number) => number;
  readonly uniform: (stream?: number) => number;
}

export interface CustomStage<Constants extends Record<string, number> = Record<string, number>> {
  /** Default: `depth`, or `range` for a sensor that has none. */
  channel?: string;
  constants?: Constants;
  /** The output is this many times smaller each way, and `value` is the top left of each square. */
  shrink?: number;
  /** How many frames `past` reaches. */
  memory?: number;
  /** It is compiled from its text, so it can use only its arguments, numbers, `Math`, `if` and `for`. */
  pixel(pixel: Pixel, constants: Constants): number;
}

const channel = z.string().optional().describe('Default: depth, or range for a sensor that has none');
const stage = <Type extends string, Shape extends z.ZodRawShape>(
  type: Type,
  shape: Shape,
): z.ZodObject<{ type: z.ZodLiteral<Type>; channel: typeof channel } & Shape, z.core.$strict> =>
  z.strictObject({ type: z.literal(type), channel, ...shape }) as never;

const builtInSchema = z.discriminatedUnion('type', [
  stage('gaussian', {
    sigma: nonNegative.default(0).describe("In the channel's unit"),
    proportional: nonNegative.default(0).describe('More of it, as a share of the value'),
    quadratic: nonNegative.default(0).describe("More of it, times the value's square"),
  }),
  stage('dropout', { probability: share }),
  stage('nguyen', { scale: nonNegative.default(1) }),
  stage('threshold', { min: nonNegative.default(0.1), max: positive.default(4) }),
  stage('decimation', { factor: z.int().min(1).max(8).default(2) }),
  stage('temporal', {
    alpha: share.default(0.4).describe('The weight of the new value'),
    delta: positive.default(0.02).describe('A larger change is not smoothed'),
    persistence: z
      .tuple([z.int().min(0).max(8), z.int().min(0).max(8)])
      .default([2, 4])
      .describe('A hole keeps its last value if it had one in so many of so many frames. [1, 0] is never'),
  }),
  stage('holeFilling', {
    mode: z.enum(['left', 'farthest', 'nearest']).default('farthest'),
    reach: z.int().min(1).max(256).default(1),
  }),
]);

const customSchema = z.strictObject({
  // Tells a stage with a mistake in its own keys from one that is not of this kind.
  type: z.undefined().optional(),
  channel,
  constants: z.record(z.string().regex(/^[A-Za-z]\w*$/), z.number()).optional(),
  shrink: z.int().min(1).max(64).optional(),
  memory: z.int().min(0).max(16).optional(),
  pixel: z.custom<CustomStage['pixel']>((value) => typeof value === 'function', 'must be a function, or give a type'),
});

export const stageSchema = z.discriminatedUnion('type', [
  ...builtInSchema.options,
  stage('decimationFilter', FILTER_OPTIONS.decimationFilter),
  stage('thresholdFilter', FILTER_OPTIONS.thresholdFilter),
  stage('disparityTransform', FILTER_OPTIONS.disparityTransform),
  stage('spatialFilter', FILTER_OPTIONS.spatialFilter),
  stage('temporalFilter', FILTER_OPTIONS.temporalFilter),
  stage('holeFillingFilter', FILTER_OPTIONS.holeFillingFilter),
  customSchema,
]);

export type BuiltInStage = z.output<typeof builtInSchema>;
export type StageSpec = z.output<typeof stageSchema>;
export type Stage = z.input<typeof stageSchema>;
