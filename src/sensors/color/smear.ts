import * as kernels from '../../compute/color-kernels.js';
import type { DeviceBuffer } from '../../compute/device.js';
import { ViewSet } from '../../render/view-set.js';
import { shrunk } from '../common/camera-views.js';
import type { ModelContext } from '../common/model.js';

/** Flow is traced for at most this many cells across. More are slower, and follow thinner things. */
const MOST_CELLS = 480;
/** In cells. The longest streak is twice this. */
const TILE_SIZE = 24;

/**
 * Motion blur, by moving a sharp image's pixels along their flow. `halfExposure` is a share of the views' span of time,
 * and `gains` are from `ColorProcessor.meter`.
 */
export function smear(
  { workspace, scene }: ModelContext,
  sharp: ViewSet,
  radiance: DeviceBuffer,
  gains: DeviceBuffer,
  halfExposure: number,
): DeviceBuffer {
  const { shots, grid, width, height } = sharp;
  if (!shots.some(({ sweep }) => sweep)) return radiance;
  const { device } = workspace;
  const cellSize = Math.min(Math.ceil(width / MOST_CELLS), height);
  const coarseShots = shots.map(({ intrinsics, sweep, ...shot }) => ({
    ...shot,
    intrinsics: shrunk(intrinsics, cellSize),
    sweep: sweep && { ...sweep, rowTime: sweep.rowTime * cellSize },
  }));
  const coarse = new ViewSet(workspace, 'smear cells', coarseShots);
  const fine = new ViewSet(workspace, 'smear', shots);
  const [cellRange, range] = [coarse, fine].map((views) => views.gbuffer(scene, ['range']).range);
  const flow = coarse.flow(scene, halfExposure);

  const params = { height, cellSize, cellsAcross: coarse.width, cellsDown: coarse.height, tileSize: TILE_SIZE };
  const tiles = [Math.ceil(coarse.width / TILE_SIZE), Math.ceil(coarse.height / TILE_SIZE) * shots.length] as const;
  const fastest = workspace.buffer('smear fastest', tiles[0] * tiles[1] * 16);
  const [cells, smeared] = [fine.buffer('assigned', 4), fine.buffer('radiance', 12)];
  device.run(kernels.assignCells, grid, params, { range, cellRange, cells });
  device.run(kernels.fastestFlow, tiles, params, { flow, fastest });
  device.run(kernels.smear, grid, params, { radiance, range, cells, flow, fastest, gains, smeared });
  return smeared;
}
