import { CpuDevice } from '../compute/cpu-device.js';
import type { Device, DeviceBuffer } from '../compute/device.js';
import * as kernels from '../compute/stereo-kernels.js';
import { Workspace } from '../compute/workspace.js';
import { cpuPasses } from './cpu-passes.js';
import { gpuPasses } from './gpu-passes.js';
import { censusTaps, matchParams, type MatcherOptions, type MatchParams } from './matcher-options.js';
import type { MatchInput, Passes } from './passes.js';

/** Matches pairs of one size with one set of options, from device memory to device memory. */
export class DeviceMatcher {
  readonly #workspace: Workspace;
  readonly #passes: Passes;
  readonly #params: MatchParams;
  readonly #taps: DeviceBuffer;

  constructor(
    device: Device,
    readonly options: MatcherOptions,
    readonly width: number,
    readonly height: number,
  ) {
    this.#params = matchParams(options, width, height);
    this.#workspace = new Workspace(device);
    this.#passes = device instanceof CpuDevice ? cpuPasses(device.threads) : gpuPasses;
    this.#taps = this.#workspace.upload('taps', censusTaps(options.census));
  }

  /** From [pairs, 2, height, width] bytes to [pairs, height, width] floats, which the next call overwrites. */
  match(images: DeviceBuffer, pairs: number): DeviceBuffer {
    const { width, height, options } = this;
    const workspace = this.#workspace;
    const census = {
      textureDifference: options.texture.difference,
      dropsSaturated: Number(options.dropsSaturated ?? false),
      repeatsBorder: Number(options.census.border === 'repeat'),
    };
    const input = { workspace, params: this.#params, pairs, images, taps: this.#taps, census };
    const steps = workspace.buffer('steps', pairs * this.#passes.disparityBytes(width, height));
    this.#passes.match(input, steps);
    const source = this.#filter(input, steps);

    const disparity = workspace.buffer('disparity', pairs * width * height * 4);
    const roi = options.roi ?? { x: 0, y: 0, width, height };
    const region = { left: roi.x, top: roi.y, right: roi.x + roi.width, bottom: roi.y + roi.height };
    const params = { height, steps: options.subpixel.steps, ...region };
    workspace.device.run(kernels.disparityToFloat, [width, pairs * height], params, { source, disparity });
    return disparity;
  }

  release(): void {
    this.#workspace.release();
  }

  #filter(input: MatchInput, source: DeviceBuffer): DeviceBuffer {
    const { width, height } = this;
    const { median, edgeJump, islands, smoothing, subpixel } = this.options;
    const inSteps = (pixels: number): number => Math.round(pixels * subpixel.steps);
    let filtered = this.#workspace.buffer('filtered', source.byteLength);
    const apply = (kernel: typeof kernels.median, given: Record<string, number>): void => {
      const params = { height, radius: 0, tolerance: 0, minSupport: 0, dithers: 0, vertical: 0, ...given };
      this.#workspace.device.run(kernel, [width, input.pairs * height], params, { source, filtered });
      [source, filtered] = [filtered, source];
    };
    if (median > 1) apply(kernels.median, { radius: median >> 1 });
    if (edgeJump !== null) apply(kernels.cutEdges, { tolerance: inSteps(edgeJump) });
    if (islands.minSize > 1) this.#passes.removeIslands(input, source, inSteps(islands.tolerance), islands.minSize);
    const { radius } = smoothing;
    const minSupport = Math.ceil(smoothing.support * (2 * radius + 1));
    for (const vertical of radius > 0 ? [0, 1] : []) {
      const dithers = smoothing.dither ? vertical : 0;
      apply(kernels.average, { radius, tolerance: inSteps(smoothing.tolerance), minSupport, vertical, dithers });
    }
    return source;
  }
}
