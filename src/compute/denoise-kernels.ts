/** The denoiser's kernels. `layers` is what `tracePaths` summed, and each grid is [width, height * number of views]. */
import { Kernel, type Shader } from './kernel.js';

const shaderOf = (...files: string[]): Shader => ({
  files: files.map((file) => `shade/denoise/${file}`),
  tile: [8, 8],
});
const IMAGE = { height: 'i32', samples: 'f32' } as const;

/** For each pixel: how much it needs more samples, the rays that it took, and the product of the two. */
export const rateNoise = new Kernel('rateNoise', {
  params: IMAGE,
  buffers: { layers: 'read f32', needs: 'write vec4f' },
  shader: shaderOf('pixels', 'layers', 'rate-noise'),
});

/** Adds up runs of `length` values, in a fixed order. The grid is [1, runs]. */
export const sumRuns = new Kernel('sumRuns', {
  params: { length: 'i32' },
  buffers: { values: 'read vec4f', sums: 'write vec4f' },
  shader: { ...shaderOf('sum-runs'), tile: [1, 64] },
});

/** Shares out more samples by need. They take about `budget` times the rays that each view has taken. */
export const planSamples = new Kernel('planSamples', {
  params: { ...IMAGE, budget: 'f32' },
  buffers: { needs: 'read vec4f', totals: 'read vec4f', layers: 'write f32' },
  shader: shaderOf('layers', 'plan-samples'),
});

/** Divides the noisy layers by the albedo. `light` has two slots a pixel: each layer's colour, then its variance. */
export const demodulate = new Kernel('demodulate', {
  params: IMAGE,
  buffers: { layers: 'read f32', light: 'write vec4f', shapes: 'write vec4f' },
  shader: shaderOf('pixels', 'layers', 'demodulate'),
});

/** One step of the à-trous filter, with its taps `spacing` apart. A tolerance is in multiples of the variance. */
export const filterLight = new Kernel('filterLight', {
  params: { height: 'i32', spacing: 'i32', directTolerance: 'f32', indirectTolerance: 'f32' },
  buffers: { light: 'read vec4f', shapes: 'read vec4f', filtered: 'write vec4f' },
  shader: shaderOf('pixels', 'filter-light'),
});

/** Puts the layers together again. `colors` has each pixel's colour, then the variance that is left in it. */
export const remodulate = new Kernel('remodulate', {
  params: IMAGE,
  buffers: { layers: 'read f32', light: 'read vec4f', colors: 'write vec4f' },
  shader: shaderOf('pixels', 'layers', 'remodulate'),
});

/** Non-local means, for what is left in blur, glass and mirrors. */
export const filterPatches = new Kernel('filterPatches', {
  params: { height: 'i32', firstView: 'i32' },
  buffers: { colors: 'read vec4f', radiance: 'write f32' },
  shader: shaderOf('pixels', 'filter-patches'),
});
