import { CONSTANTS } from '../compute/layout.js';
import * as kernels from '../compute/stereo-kernels.js';
import { roundUp } from '../core/vector.js';
import type { MatchParams } from './matcher-options.js';
import type { Passes } from './passes.js';

const BORDERS = 2 * CONSTANTS.DISPARITY_BORDER;
/** Columns in one task of the vertical paths. Narrower bands stay in the cache; wider ones overlap less. */
const BAND_COLUMNS = 112;

/** More than one, so that a thread that is held up does not keep the others waiting. */
const PARTS_PER_THREAD = 2;

const costBytes = ({ costLimit }: MatchParams): number => (costLimit === 255 ? 1 : 2);

/** An odd number of cache lines, so that the tables do not all compete for the same few sets of the cache. */
const tablePitch = ({ width, lanes }: MatchParams): number => roundUp(width + lanes, 128) + 64;

/** Enough for what `claimScratch` in kernels/stereo/cost-volume.ts hands out to one thread. */
function scratchBytes(params: MatchParams): number {
  const { width, lanes, bits, blockWidth, blockHeight } = params;
  const rows = width * lanes * (blockHeight + 5 * costBytes(params));
  const tables = 32 * Math.ceil(bits / 8) * tablePitch(params);
  return roundUp(rows + tables + 96 * width + (20 + 4 * blockWidth) * lanes + 2048, 64);
}

/** Each part must warm up, so there are only as many as keep the threads busy: runs of strips, or pieces of one. */
function rowsPerPart({ height, stripRows, pathSpacing }: MatchParams, pairs: number, threads: number): number {
  const strips = Math.ceil(height / stripRows) * pairs;
  if (strips >= threads) return stripRows * Math.max(Math.floor(strips / (threads * PARTS_PER_THREAD)), 1);
  return roundUp(Math.ceil(stripRows / Math.floor(threads / strips)), pathSpacing);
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

      const job = { ...params, pitch, tablePitch: tablePitch(params), scratchBytes: scratchBytes(params) };
      const scratch = workspace.buffer('scratch', threads * job.scratchBytes);
      const volumeBytes = params.paths === 4 ? pairs * height * width * lanes * costBytes(params) : 16;
      const buffers = { source, codes, scratch, vertical: workspace.buffer('vertical', volumeBytes), disparity };
      const run = (size: number, partSize: number, verticalOnly: number): void => {
        const parts = Math.ceil(size / partSize);
        device.run(kernels.match, [1, pairs * parts], { ...job, parts, partSize, verticalOnly }, buffers);
      };
      if (params.paths === 4) run(width, Math.ceil(width / Math.ceil(width / BAND_COLUMNS)), 1);
      run(height, rowsPerPart(params, pairs, threads), 0);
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
