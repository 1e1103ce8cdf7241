/** A sample on the page: its thumbnail, its labels over that, and a caption. */
import { idOf } from '../../formats/common/files.js';
import type { Recipe } from '../recipe.js';
import type { Store } from '../store.js';
import { counted, markup, type Markup } from './html.js';
import { labelledCameraOf, readLabels, type Labels } from './labels.js';
import { overlayOf } from './overlay.js';
import { layoutSchema, thumbnailPath, type Layout } from './thumbnail.js';

/** Release 0.1.0 fitted three pictures into cells of this size, and stored no layout. */
const FORMER_CELL = { width: 200, height: 150 };

/** Boxes and poses go on its first picture, where that is sure to be from the labelled camera. */
function formerLayout({ sensors }: Labels, channels: Recipe['channels']): Layout {
  const sheet = { width: 3 * FORMER_CELL.width, height: FORMER_CELL.height, tiles: [] };
  const [[sensor, view], ...others] = Object.entries(sensors);
  const camera = labelledCameraOf(view);
  // JSON puts names that are numbers first, whatever their order was.
  if (!camera || (others.length > 0 && /^\d+$/.test(sensor))) return sheet;
  const hasColor =
    camera.channels.includes('rgb') && (!Object.hasOwn(channels, sensor) || channels[sensor].includes('rgb'));
  if (!hasColor && Object.keys(view.cameras).length > 1) return sheet;
  const zoom = Math.min(FORMER_CELL.width / camera.intrinsics.width, FORMER_CELL.height / camera.intrinsics.height);
  const [width, height] = [zoom * camera.intrinsics.width, zoom * camera.intrinsics.height];
  const [left, top] = [(FORMER_CELL.width - width) / 2, (FORMER_CELL.height - height) / 2];
  return { ...sheet, tiles: [{ sensor, title: '', left, top, width, height, masks: [] }] };
}

export type DrawCard = (index: number, caption?: string) => Promise<Markup>;

/** The pictures are inside the page, so that it can be copied off a cluster or mailed by itself. */
export function cardDrawer(store: Store, { channels }: Recipe, colorOf: (label: string) => string): DrawCard {
  return async (index, caption) => {
    const [{ files, seen }, labels] = [await store.record(index), await readLabels(store, index)];
    const [jpg, json] = (['jpg', 'json'] as const).map(
      (extension) => files.find(({ path }) => path === thumbnailPath(index, extension))?.path,
    );
    const layout = json ? await store.readJson(json, layoutSchema) : jpg && formerLayout(labels, channels);
    const picture =
      jpg &&
      layout &&
      markup`<div class="picture"><img alt="Sample ${idOf(index)}" width="${layout.width}" height="${layout.height}" src="data:image/jpeg;base64,${(await store.read(jpg)).toString('base64')}">${overlayOf(layout, labels, colorOf)}</div>`;
    const text =
      caption ?? (labels.objects.length > 0 && `${seen.length} of ${counted(labels.objects.length, 'object')} seen`);
    return markup`<figure>${picture}<figcaption><a href="labels/${idOf(index)}.json">${idOf(index)}</a> ${text}</figcaption></figure>\n`;
  };
}
