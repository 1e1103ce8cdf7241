import type { Image } from '../../core/image.js';
import type { Recording } from '../../formats/captures/recording.js';

/** The side of a camera's tiles. */
export const TILE = 11;
/** A lidar's lasers are far apart and differ, so its tiles lie along one row. */
const SCAN_TILE = 16;

export const tileSizeOf = (kind: Recording['kind']): [columns: number, rows: number] =>
  kind === 'camera' ? [TILE, TILE] : [SCAN_TILE, 1];

/** The pixels of each whole tile, row by row. */
export function tilesOf({ width, height }: Image<unknown>, kind: Recording['kind']): Int32Array[] {
  const [columns, rows] = tileSizeOf(kind);
  const offsets = new Int32Array(columns * rows).map((_, at) => Math.floor(at / columns) * width + (at % columns));
  const tiles: Int32Array[] = [];
  for (let top = 0; top + rows <= height; top += rows)
    for (let left = 0; left + columns <= width; left += columns)
      tiles.push(offsets.map((offset) => top * width + left + offset));
  return tiles;
}
