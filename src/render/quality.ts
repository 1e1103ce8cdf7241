import { z } from 'zod';
import { positive } from '../core/validate.js';

export const renderSchema = z
  .strictObject({
    quality: z.enum(['fast', 'path']),
    samples: z.int().min(1).max(65_536).describe('Rays a pixel. Default: 1 for fast, 32 for path'),
    maxDepth: z.int().min(1).max(64).describe('Surfaces along one path. Default: 8'),
    denoise: z.boolean().describe('Whether the grain of colour is filtered out, at quality path'),
    ambientOcclusion: z.boolean().describe("Whether near things shade the environment's light, at quality fast"),
    occlusionDistance: positive.describe('How near, in metres. Default: 0.5'),
    softShadows: z.boolean().describe('Whether the shadows of lamps follow their size'),
    imageBasedLighting: z.boolean().describe("Whether an environment map's bright parts cast shadows, at quality fast"),
  })
  .partial();

export type RenderSettings = z.output<typeof renderSchema>;

/** `fastSamples` is the default for a sensor whose blur needs more than one. */
export function completeRenderSettings(settings: RenderSettings = {}, fastSamples = 1): Required<RenderSettings> {
  const { quality = 'fast', samples = quality === 'path' ? 32 : fastSamples, maxDepth = 8, denoise = false } = settings;
  const {
    ambientOcclusion = false,
    occlusionDistance = 0.5,
    softShadows = false,
    imageBasedLighting = false,
  } = settings;
  return { quality, samples, maxDepth, denoise, ambientOcclusion, occlusionDistance, softShadows, imageBasedLighting };
}

/** Where each sample lies in its pixel: a Fibonacci lattice, moved so that its mean is the pixel's centre. */
export function sampleOffsets(samples: number): [number, number][] {
  const heights = Array.from({ length: samples }, (_, sample) => ((sample * (Math.sqrt(5) - 1)) / 2) % 1);
  const mean = heights.reduce((sum, height) => sum + height) / samples;
  return heights.map((height, sample) => [(sample + 0.5) / samples - 0.5, height - mean]);
}

/** The plastic number, whose powers spread points evenly over a square (Roberts's R2 sequence). */
const PLASTIC = 1.324717957244746;

/** Where on the lens, and when in the exposure, a sample lies. Times are in even steps. */
export const lensSample = (sample: number, samples: number): number[] => [
  (sample / PLASTIC) % 1,
  (sample / PLASTIC ** 2) % 1,
  sample / samples,
];
