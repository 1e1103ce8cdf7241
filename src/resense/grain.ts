/** A made-up texture, for a sensor with no projector that has been given no colour image. */
import type { Image } from '../core/image.js';
import type { Intrinsics } from '../core/intrinsics.js';
import { quickNormal, uniform } from '../core/random.js';
import { clamp } from '../core/vector.js';

/** Wider than any matcher's search, so that the repeats cannot be mistaken for each other. */
const TILE = 384;
/** The sizes of its features in the sensor's pixels. Each divides the tile. */
const OCTAVES = [2, 4, 8, 16];
/** In sRGB levels: the grey of the default material, and each octave's standard deviation. */
const MEAN_LEVEL = 200;
const OCTAVE_LEVELS = 14;
const LONGEST_SIDE = 4096;

let tile: Uint8Array | undefined;

function drawTile(): Uint8Array {
  const levels = new Float32Array(TILE * TILE).fill(MEAN_LEVEL);
  for (const size of OCTAVES) {
    const cells = TILE / size;
    const at = (column: number, row: number): number => quickNormal(size, (row % cells) * cells + (column % cells));
    for (let pixel = 0; pixel < levels.length; pixel++) {
      const [x, y] = [(pixel % TILE) / size, Math.floor(pixel / TILE) / size];
      const [column, row] = [Math.floor(x), Math.floor(y)];
      const along = (line: number): number => at(column, line) * (1 - (x % 1)) + at(column + 1, line) * (x % 1);
      levels[pixel] += OCTAVE_LEVELS * (along(row) * (1 - (y % 1)) + along(row + 1) * (y % 1));
    }
  }
  return Uint8Array.from(levels, (level) => clamp(level, 0, 255));
}

/** A grey image of `view`, with pixels as fine as those of a camera of this focal length. */
export function grainFor(view: Intrinsics, focal: number, key: number): Image {
  tile ??= drawTile();
  const [width, height] = [view.width / view.fx, view.height / view.fy].map((side) =>
    Math.min(Math.ceil(side * focal), LONGEST_SIDE),
  );
  const [left, top] = [0, 1].map((axis) => Math.floor(uniform(key, axis) * TILE));
  const data = new Uint8Array(width * height);
  for (let y = 0; y < height; y++) {
    const row = ((y + top) % TILE) * TILE;
    for (let x = 0; x < width; x++) data[y * width + x] = tile[row + ((x + left) % TILE)];
  }
  return { width, height, data };
}
