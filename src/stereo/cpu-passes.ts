import { CONSTANTS } from '../compute/layout.js';
import * as kernels from '../compute/stereo-kernels.js';
import { roundUp } from '../core/vector.js';
import type { MatchParams } from './matcher-options.js';
import type { Passes } from './passes.js';

const BORDERS = 2 * CONSTANTS.DISPARITY_BORDER;
/** Columns in one task of the vertical paths. Narrower bands stay in the cache; wider ones overlap less. */
const BAND_COLUMNS = 112;

const costBytes = ({ costLimit }: MatchParams): number => (costLimit === 255 ? 1 : 2);

/** Enough for what `claimScratch` in kernels/stereo/cost-volume.ts hands out to one thread. */
function scratchBytes(params: MatchParams): number {
  const { width, lanes, blockWidth, blockHeight } = params;
  return roundUp(
    width * lanes * (blockHeight + 4 * costBytes(params)) + 40 * width + (8 + 4 * blockWidth) * lanes + 512,
    64,
  );
}

export function cpuPasses(threads: number): Passes {
  return {
    disparityBytes: (width, height) => (roundUp(width, 8) + BORDERS) * (height + BORDERS) * 2,

    match({ workspace, params: given, pairs, images: source, taps, census }, disparity) {
      const { device } = workspace;
      const params = { ...given, lanes: roundUp(given.disparities, CONSTANTS.LANE_GROUP) };
      const { width, height, bits, lanes } = params;
      const pitch = roundUp(width + params.shift + lanes, 16) + 48;
      const codes = workspace.buffer('codes', 2 * pairs * height * (Math.ceil(bits / 8) + 1) * pitch);
      device.run(
        kernels.census,
        [width, 2 * pairs * height],
        { ...census, height, bits, pitch },
        { source, taps, codes },
      );

      const job = { ...params, pitch, scratchBytes: scratchBytes(params) };
      const scratch = workspace.buffer('scratch', threads * job.scratchBytes);
      const volumeBytes = params.paths === 4 ? pairs * height * width * lanes * costBytes(params) : 16;
      const buffers = { source, codes, scratch, vertical: workspace.buffer('vertical', volumeBytes), disparity };
      const run = (parts: number, verticalOnly: number): void =>
        device.run(kernels.match, [1, pairs * parts], { ...job, parts, verticalOnly }, buffers);
      if (params.paths === 4) run(Math.ceil(width / BAND_COLUMNS), 1);
      run(Math.ceil(height / params.stripRows), 0);
    },

    removeIslands({ workspace, params: { width, height }, pairs }, disparity, tolerance, minSize) {
      const [parents, sizes] = ['parents', 'sizes'].map((name) =>
        workspace.buffer(name, pairs * (width * height + 1) * 4),
      );
      workspace.device.run(
        kernels.removeIslands,
        [width, pairs],
        { height, phase: 0, tolerance, minSize },
        { disparity, parents, sizes },
      );
    },
  };
}
