import { z } from 'zod';

export const renderSchema = z
  .strictObject({
    quality: z.enum(['fast', 'path']),
    samples: z.int().min(1).max(65_536).describe('Rays a pixel. Default: 1 for fast, 32 for path'),
    maxDepth: z.int().min(1).max(64).describe('Surfaces along one path. Default: 8'),
  })
  .partial();

export type RenderSettings = z.output<typeof renderSchema>;

export function completeRenderSettings(settings: RenderSettings = {}): Required<RenderSettings> {
  const { quality = 'fast', samples = quality === 'path' ? 32 : 1, maxDepth = 8 } = settings;
  return { quality, samples, maxDepth };
}

/** Where each sample lies in its pixel: a Fibonacci lattice, moved so that its mean is the pixel's centre. */
export function sampleOffsets(samples: number): [number, number][] {
  const heights = Array.from({ length: samples }, (_, sample) => ((sample * (Math.sqrt(5) - 1)) / 2) % 1);
  const mean = heights.reduce((sum, height) => sum + height) / samples;
  return heights.map((height, sample) => [(sample + 0.5) / samples - 0.5, height - mean]);
}
