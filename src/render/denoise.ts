/**
 * Path tracing with the denoiser. Light is filtered apart from the colour of the surface that it falls on, along that
 * surface, and as strongly as it is noisy (Schied et al. 2017). No filter can find where within a pixel an edge lies,
 * so such pixels get more samples first.
 */
import * as kernels from '../compute/denoise-kernels.js';
import { CONSTANTS } from '../compute/layout.js';
import { tracePaths } from '../compute/render-kernels.js';
import { SLOT_BYTES } from '../compute/struct.js';
import { partsOf, type ShadingJob } from './shading-job.js';

export const LAYER_BYTES = CONSTANTS.LAYER_SLOTS * SLOT_BYTES + 4;
/** The further samples take this share of the first ones' rays. With the filters, that stays under twice the cost. */
const BUDGET = 0.4;
/** Indirect light is smooth but has rare bright paths, whose energy a strict first step would throw away. */
const STEPS = [
  { spacing: 1, directTolerance: 30, indirectTolerance: 400 },
  { spacing: 2, directTolerance: 12, indirectTolerance: 120 },
  { spacing: 4, directTolerance: 6, indirectTolerance: 40 },
  { spacing: 8, directTolerance: 3, indirectTolerance: 15 },
];

export function traceAndDenoise(job: ShadingJob): void {
  const { workspace, width, height, passes, buffers } = job;
  const { device } = workspace;
  const { samples } = passes[0];
  const image = { height, samples };
  for (const { firstView, views } of partsOf(job, width * height * LAYER_BYTES)) {
    const grid = [width, height * views] as const;
    const pixels = width * height * views;
    const layers = workspace.buffer('path layers', pixels * LAYER_BYTES);
    const shapes = workspace.buffer('path shapes', pixels * SLOT_BYTES);
    let [light, filtered] = ['light', 'filtered'].map((name) =>
      workspace.buffer(`path ${name}`, 2 * pixels * SLOT_BYTES),
    );
    const trace = (count: number, refines: number): void => {
      for (let sample = 0; sample < count; sample++)
        device.run(
          tracePaths,
          grid,
          { ...passes[0], sample, splits: 1, refines, firstView },
          { ...buffers, radiance: layers },
        );
    };

    trace(samples, 0);
    // The filter's buffers are free until it starts.
    const [needs, rows, totals] = [shapes, light, filtered];
    device.run(kernels.rateNoise, grid, image, { layers, needs });
    device.run(kernels.sumRuns, [1, height * views], { length: width }, { values: needs, sums: rows });
    device.run(kernels.sumRuns, [1, views], { length: height }, { values: rows, sums: totals });
    device.run(kernels.planSamples, grid, { ...image, budget: BUDGET }, { needs, totals, layers });
    trace(samples * CONSTANTS.MOST_REFINEMENT, 1);

    device.run(kernels.demodulate, grid, image, { layers, light, shapes });
    for (const step of STEPS) {
      device.run(kernels.filterLight, grid, { height, ...step }, { light, shapes, filtered });
      [light, filtered] = [filtered, light];
    }
    device.run(kernels.remodulate, grid, image, { layers, light, colors: filtered });
    device.run(kernels.filterPatches, grid, { height, firstView }, { colors: filtered, radiance: buffers.radiance });
  }
}
