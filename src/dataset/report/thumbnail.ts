/** Each sample's tiles in one JPEG, and beside it where they lie and the outlines of the masks on them. */
import { z } from 'zod';
import { channelsOf } from '../../core/image.js';
import { clamp } from '../../core/vector.js';
import { idOf } from '../../formats/common/files.js';
import { encodeJpeg } from '../../formats/image/image-codec.js';
import type { Sample } from '../sample.js';
import type { FileData } from '../store.js';
import { outlinesOf } from './outlines.js';
import { tilesOf, type Tile } from './tiles.js';

/** A tile is as wide as the widest image, within these. */
const [LEAST_WIDTH, MOST_WIDTH] = [192, 384];
const MOST_TILES = 12;

const size = { width: z.number().positive(), height: z.number().positive() };
export const layoutSchema = z.object({
  ...size,
  tiles: z.array(
    z.object({
      sensor: z.string(),
      title: z.string(),
      left: z.number(),
      top: z.number(),
      ...size,
      /** By instance id. A tile without this list takes no labels. */
      masks: z.array(z.tuple([z.int(), z.string()])).optional(),
      plan: z.object({ x: z.number(), y: z.number(), scale: z.number() }).optional(),
    }),
  ),
});

export type Layout = z.output<typeof layoutSchema>;

export const thumbnailPath = (index: number, extension: 'jpg' | 'json'): string =>
  `thumbnails/${idOf(index)}.${extension}`;

function jpegOf(tiles: readonly Tile[], { width, height, tiles: places }: Layout): Promise<Uint8Array> {
  const data = new Uint8Array(3 * width * height);
  tiles.forEach(({ image }, at) => {
    const rgb = channelsOf(image) === 3 ? image.data : image.data.filter((_, value) => value % 4 < 3);
    for (let row = 0; row < image.height; row++)
      data.set(
        rgb.subarray(3 * row * image.width, 3 * (row + 1) * image.width),
        3 * ((places[at].top + row) * width + places[at].left),
      );
  });
  return encodeJpeg({ width, height, data });
}

export function thumbnailFiles({
  index,
  objects,
  views,
}: Sample): [path: string, data: FileData | Promise<FileData>][] {
  const widths = views.flatMap(({ info }) => Object.values(info.cameras).map(({ intrinsics }) => intrinsics.width));
  const side = widths.length > 0 ? clamp(Math.max(...widths), LEAST_WIDTH, MOST_WIDTH) : MOST_WIDTH;
  const labelled = new Set(objects.map(({ instanceId }) => instanceId));
  const tiles: (Tile & { sensor: string })[] = [];
  for (const view of views)
    if (tiles.length < MOST_TILES)
      tiles.push(...tilesOf(view, side, labelled).map((tile) => ({ ...tile, sensor: view.name })));
  if (tiles.length === 0) return [];
  const bottoms = [0, 0];
  const places = tiles.map(({ sensor, title, image: { width, height }, ids, plan }) => {
    // It goes into the shorter of two columns, or across both.
    const columns = width > side ? [0, 1] : [Number(bottoms[1] < bottoms[0])];
    const top = Math.max(...columns.map((column) => bottoms[column]));
    for (const column of columns) bottoms[column] = top + height;
    const masks = ids && outlinesOf({ width, height, data: ids });
    return { sensor, title, left: columns[0] * side, top, width, height, masks, plan };
  });
  const layout = { width: bottoms.filter(Boolean).length * side, height: Math.max(...bottoms), tiles: places };
  return [
    [thumbnailPath(index, 'jpg'), jpegOf(tiles, layout)],
    [thumbnailPath(index, 'json'), JSON.stringify(layout)],
  ];
}
