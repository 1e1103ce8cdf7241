import type { DeviceBuffer } from '../compute/device.js';
import { CONSTANTS } from '../compute/layout.js';
import * as kernels from '../compute/stereo-kernels.js';
import { DeviceError } from '../core/errors.js';
import type { MatchInput, Passes } from './passes.js';

const { WARM_UP_ROWS, FROM_ABOVE, FROM_BELOW, FROM_LEFT, FROM_RIGHT, BLOCK_RUN } = CONSTANTS;
/** WebGPU's default limit on a binding. Keeping to it everywhere also keeps each dispatch short. */
const MAX_VOLUME_BYTES = 2 ** 27;
const ISLAND_PHASES = 4;

/** Rows `start` to `bottom`, counted through all the pairs, with costs from `top`. */
interface Band {
  readonly top: number;
  readonly start: number;
  readonly bottom: number;
}

/** Whole pairs where a volume holds one, and otherwise whole strips of one pair. */
function planBands({ params, pairs, workspace }: MatchInput): Band[] {
  const { width, height, lanes, stripRows, paths } = params;
  const fittingRows = Math.floor(Math.min(MAX_VOLUME_BYTES, workspace.device.maxBufferBytes) / (width * lanes * 2));
  const bands: Band[] = [];
  if (fittingRows >= height) {
    const rows = Math.floor(fittingRows / height) * height;
    for (let top = 0; top < pairs * height; top += rows) {
      bands.push({ top, start: top, bottom: Math.min(top + rows, pairs * height) });
    }
    return bands;
  }
  const rows = Math.floor((fittingRows - WARM_UP_ROWS) / stripRows) * stripRows;
  if (rows <= 0)
    throw new DeviceError(`${width} px by ${lanes} disparities is too wide for the GPU matcher; use the cpu`);
  for (let first = 0; first < pairs * height; first += height) {
    for (let start = first; start < first + height; start += rows) {
      const top = paths === 3 ? Math.max(start - WARM_UP_ROWS, first) : start;
      bands.push({ top, start, bottom: Math.min(start + rows, first + height) });
    }
  }
  return bands;
}

function matchBands(input: MatchInput, codes: DeviceBuffer, disparity: DeviceBuffer): void {
  const { workspace, params, images: source } = input;
  const { device } = workspace;
  const { width, height, lanes, stripRows } = params;
  const bands = planBands(input);
  const tallest = Math.max(...bands.map(({ top, bottom }) => bottom - top));
  const volume = (name: string): DeviceBuffer => workspace.buffer(name, tallest * width * lanes * 2);
  const peaks = workspace.buffer('peaks', tallest * width * 12);
  const carry = workspace.buffer('carry', width * lanes * 4);
  const costs = volume('costs');

  const computeCosts = (band: Band): void => {
    const threads = Math.ceil(width / BLOCK_RUN) * (lanes / 4);
    device.run(kernels.blockCosts, [threads, band.bottom - band.top], { ...params, ...band }, { codes, costs });
  };
  const follow = (band: Band, sums: DeviceBuffer, direction: number): void => {
    const rows = band.bottom - band.start;
    const pairsInBand = Math.ceil(rows / height);
    const strips = params.paths === 3 ? Math.ceil(Math.min(rows, height) / stripRows) : 1;
    const grid = direction === FROM_ABOVE || direction === FROM_BELOW ? [width, pairsInBand * strips] : [1, rows];
    const job = { ...params, ...band, direction, strips };
    device.run(kernels.followPaths, [grid[0], grid[1]], job, { source, costs, sums, carry, peaks });
  };
  const chooseIn = (band: Band, sums: DeviceBuffer): void => {
    for (const direction of [FROM_LEFT, FROM_RIGHT]) follow(band, sums, direction);
    const buffers = { codes, costs, sums, peaks, disparity };
    device.run(kernels.chooseDisparity, [width, band.bottom - band.start], { ...params, ...band }, buffers);
  };

  // The upward path needs the bands below first, so a pair's sums all wait until its last band has gone down.
  const waiting: { band: Band; sums: DeviceBuffer }[] = [];
  for (const band of bands) {
    const sums = volume(`sums ${waiting.length}`);
    computeCosts(band);
    follow(band, sums, FROM_ABOVE);
    if (params.paths === 3) chooseIn(band, sums);
    else waiting.unshift({ band, sums });
    if (band.bottom % height !== 0) continue;
    for (const held of waiting.splice(0)) {
      if (held.band !== band) computeCosts(held.band);
      follow(held.band, held.sums, FROM_BELOW);
      chooseIn(held.band, held.sums);
    }
  }
}

export const gpuPasses: Passes = {
  disparityBytes: (width, height) => width * height * 4,

  match(input, disparity) {
    const { workspace, params, pairs, images: source, taps, census } = input;
    const { width, height, bits } = params;
    const codes = workspace.buffer('codes', 2 * pairs * width * height * 8);
    const job = { ...census, height, bits, pitch: 0 };
    workspace.device.run(kernels.census, [width, 2 * pairs * height], job, { source, taps, codes });
    matchBands(input, codes, disparity);
  },

  removeIslands({ workspace, params: { width, height }, pairs }, disparity, tolerance, minSize) {
    const [parents, sizes] = ['parents', 'sizes'].map((name) => workspace.buffer(name, disparity.byteLength));
    for (let phase = 0; phase < ISLAND_PHASES; phase++) {
      const params = { height, phase, tolerance, minSize };
      workspace.device.run(kernels.removeIslands, [width, pairs * height], params, { disparity, parents, sizes });
    }
  },
};
