/**
 * No unit's calibration is perfect. What it leaves of the two lenses' distortion shifts one image against the other
 * by a fraction of a pixel that changes slowly across the view, and so bends flat walls.
 */
import { WARP_GRID } from '../../compute/stereo-kernels.js';
import type { Intrinsics } from '../../core/intrinsics.js';
import { randomKey, uniform } from '../../core/random.js';

const WAVES = 6;
/** In widths of the device's view. Real units bend once or twice across it. */
const [SHORTEST, LONGEST] = [0.6, 1.6];
/** A calibration makes the mean error 0 over this share of the view, around its middle. */
const CALIBRATED = 0.8;

type Field = (x: number, y: number) => number;

/** Of RMS 1 over the view. x runs from -1 to 1 across it, and y is on the same scale. */
function fieldOf(key: number, aspect: number): Field {
  const waves = Array.from({ length: WAVES }, (_, wave) => {
    const [length, turn, phase] = [0, 1, 2].map((part) => uniform(key, 3 * wave + part));
    const rate = Math.PI / (SHORTEST + (LONGEST - SHORTEST) * length);
    return [rate * Math.cos(2 * Math.PI * turn), rate * Math.sin(2 * Math.PI * turn), 2 * Math.PI * phase];
  });
  const raw: Field = (x, y) =>
    waves.reduce((sum, [across, down, phase]) => sum + Math.sin(across * x + down * y + phase), 0);
  const meanOver = (share: number, field: Field): number => {
    let sum = 0;
    for (let at = 0; at < 64; at++)
      sum += field((share * ((at & 7) - 3.5)) / 4, (share * aspect * ((at >> 3) - 3.5)) / 4);
    return sum / 64;
  };
  const offset = meanOver(CALIBRATED, raw);
  const spread = Math.sqrt(meanOver(1, (x, y) => (raw(x, y) - offset) ** 2));
  return (x, y) => (raw(x, y) - offset) / spread;
}

/**
 * Pixels of disparity to add, on a grid that spans `imager`. `bend` is in radians, and `device` is the whole image
 * of the mode, so that a crop of it has that part of the same bend.
 */
export function bendOfUnit(deviceKey: number, bend: number, imager: Intrinsics, device: Intrinsics): Float32Array {
  const grid = new Float32Array(WARP_GRID * WARP_GRID);
  if (bend === 0) return grid;
  const field = fieldOf(randomKey(deviceKey, 'bend'), device.height / device.width);
  const halfWidth = device.width / 2 / device.fx;
  return grid.map((_, node) => {
    const [across, down] = [node % WARP_GRID, Math.floor(node / WARP_GRID)].map((at) => at / (WARP_GRID - 1));
    const [x, y] = imager.unproject(across * imager.width, down * imager.height, 1);
    return bend * imager.fx * field(x / halfWidth, y / halfWidth);
  });
}
