/**
 * Ambient occlusion and soft shadows at quality `fast`. Neighbouring pixels send their few rays in different
 * directions (Keller and Heidrich 2001), and then share what they found. Only the share of light that passes is
 * smoothed (Heitz, Hill and McGuire 2018), so textures and highlights stay sharp.
 */
import { CONSTANTS } from '../compute/layout.js';
import * as kernels from '../compute/render-kernels.js';
import { SLOT_BYTES } from '../compute/struct.js';
import { roundUp } from '../core/vector.js';
import { partsOf, type ShadingJob } from './shading-job.js';

const { SOFT_PLANES, PLANE_MARGIN, SOFT_TILE, TILE_SQUARE, TILE_DISC, TILE_SPHERE, CELL_SUM_SLOTS, CELL_SLOTS } =
  CONSTANTS;

/** The first two dimensions of Sobol's sequence, moved by half the spacing of one tile's points. */
function sobol(index: number): [number, number] {
  let [u, v] = [0, 0];
  for (let bit = 1 << 30, column = bit; index; index >>= 1, bit >>= 1, column ^= column >> 1)
    if (index & 1) [u, v] = [u ^ bit, v ^ column];
  return [(u / 2 ** 31 + 1 / 512) % 1, (v / 2 ** 31 + 1 / 512) % 1];
}

/** Shirley and Chiu's map, from a square of -1 to 1. */
function onDisc(u: number, v: number): [number, number] {
  const [radius, angle] = Math.abs(u) > Math.abs(v) ? [u, v / u] : [v, 2 - u / v || 0];
  return [radius * Math.cos((angle * Math.PI) / 4), radius * Math.sin((angle * Math.PI) / 4)];
}

/**
 * Each cell takes a run of the sequence, which has one point in each of 16 strata. A stratum always goes to the same
 * pixel of its cell, so any square of four by four pixels has them all. Half the pixels have a ray for occlusion.
 */
function tileOfRays(sample: number): Float32Array {
  const area = SOFT_TILE * SOFT_TILE;
  const tile = new Float32Array((TILE_SPHERE + 3) * area);
  for (let cell = 0; cell < 16; cell++) {
    const put = (plane: number, x: number, y: number, values: readonly number[]): void => {
      const [column, row] = [4 * (cell & 3) + x, 4 * (cell >> 2) + y].map((at) => (at + SOFT_TILE - 2) % SOFT_TILE);
      values.forEach((value, index) => (tile[(plane + index) * area + row * SOFT_TILE + column] = value));
    };
    for (let point = 0; point < 16; point++) {
      const [u, v] = sobol((sample * 16 + cell) * 16 + point);
      // Pixels that are near each other get strata that are not.
      const [x, y] = [[0, 2, 1, 3][Math.floor(4 * u)], [0, 2, 1, 3][Math.floor(4 * v)]];
      put(TILE_SQUARE, x, y, [2 * u - 1, 2 * v - 1]);
      put(TILE_DISC, x, y, onDisc(2 * u - 1, 2 * v - 1));
    }
    for (let point = 0; point < 8; point++) {
      const [u, v] = sobol((sample * 16 + cell) * 8 + point);
      const [y, z] = [Math.floor(4 * u), 1 - 2 * v];
      const across = Math.sqrt(1 - z * z);
      const direction = [across * Math.cos(2 * Math.PI * u) || 1e-9, across * Math.sin(2 * Math.PI * u), z];
      put(TILE_SPHERE, 2 * Math.floor(2 * v) + (y & 1), y, direction);
    }
  }
  return tile;
}

let firstTile: Float32Array | undefined;

export function shadeSoftly(job: ShadingJob): void {
  const { workspace, width, height, passes, buffers } = job;
  const { device } = workspace;
  const [cellColumns, cellRows] = [width, height].map((side) => Math.ceil(side / 4) + 1);
  const planeBytes = (roundUp(width, 4) + 2 * PLANE_MARGIN) * 4 * SOFT_PLANES * height;
  for (const pass of passes) {
    const tile = pass.sample ? tileOfRays(pass.sample) : (firstTile ??= tileOfRays(0));
    const pattern = workspace.upload('tile of rays', tile);
    for (const { firstView, views } of partsOf(job, planeBytes)) {
      const cellBytes = views * cellColumns * cellRows * SLOT_BYTES;
      const planes = workspace.buffer('planes of light', views * planeBytes);
      const sums = workspace.buffer('cell sums', cellBytes * CELL_SUM_SLOTS);
      const cells = workspace.buffer('cells', cellBytes * CELL_SLOTS);
      const [pixelGrid, cellGrid] = [
        [width, height * views],
        [cellColumns, cellRows * views],
      ] as const;
      device.run(
        kernels.splitLight,
        pixelGrid,
        { ...pass, splits: 1, firstView },
        { ...buffers, pattern, radiance: planes },
      );
      device.run(kernels.sumCells, cellGrid, { width, height, cellRows }, { planes, sums });
      device.run(kernels.smoothCells, cellGrid, { cellRows }, { sums, cells });
      device.run(
        kernels.joinLight,
        pixelGrid,
        { ...pass, cellColumns, cellRows, firstView },
        { planes, cells, radiance: buffers.radiance },
      );
    }
  }
}
