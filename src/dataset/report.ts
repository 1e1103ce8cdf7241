/** Pictures of samples, and the page that sums up a data set. */
import { idOf } from '../formats/common/files.js';
import { fillOf, percent, type Panel } from '../pictures/panels.js';
import { loadSharp } from '../formats/image/image-codec.js';
import { previewPanels } from '../pictures/preview.js';
import type { Recipe } from './recipe.js';
import { type Sample } from './sample.js';
import type { SampleRecord, Store } from './store.js';

export const THUMBNAILS = 24;
const [TILE_WIDTH, TILE_HEIGHT] = [200, 150];
const PANELS = 3;

export const thumbnailPath = (index: number): string => `thumbnails/${idOf(index)}.jpg`;

/** The first sensor's picture, depth and ids; or with several sensors, something of each. */
export function panelsOf({ views }: Sample): Panel[] {
  const each = views.map(({ frame: { rgb, ir, depth, depthAligned, instance, ...rest }, info, camera }) =>
    previewPanels(
      camera ? { rgb, ir, instance, ...(depthAligned ? { depthAligned } : { depth }) } : { depth, ...rest },
      info,
    ),
  );
  const others = each.slice(1, PANELS).flatMap((panels) => panels.slice(-1));
  return [...each[0].slice(0, PANELS - others.length), ...others];
}

export async function thumbnailOf(sample: Sample): Promise<Uint8Array> {
  const sharp = await loadSharp();
  const tiles = panelsOf(sample).map(async ({ image: { width, height, data } }, at) => ({
    input: await sharp(data, { raw: { width, height, channels: 4 } })
      .resize(TILE_WIDTH, TILE_HEIGHT, { fit: 'contain' })
      .raw()
      .toBuffer(),
    raw: { width: TILE_WIDTH, height: TILE_HEIGHT, channels: 4 } as const,
    left: at * TILE_WIDTH,
    top: 0,
  }));
  const create = { width: PANELS * TILE_WIDTH, height: TILE_HEIGHT, channels: 3, background: '#000' } as const;
  return sharp({ create })
    .composite(await Promise.all(tiles))
    .jpeg()
    .toBuffer();
}

export function summaryOf({ objects, views }: Sample): Omit<SampleRecord, 'files'> {
  const seen = objects.filter(({ instanceId }) =>
    views.some(({ camera, sightings, frame }) =>
      camera
        ? sightings.some(({ object, visiblePixels }) => object.instanceId === instanceId && visiblePixels > 0)
        : frame.instance?.data.includes(instanceId),
    ),
  );
  const fill = views.flatMap(({ name, frame }): [string, number][] => {
    const measured = frame.depth ?? frame.depthAligned ?? frame.range;
    return measured ? [[name, fillOf(measured.data)]] : [];
  });
  return { seen: seen.map(({ label }) => label), fill };
}

const escaped = (text: string): string => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
const row = (cells: readonly string[], tag = 'td'): string =>
  `<tr>${cells.map((cell) => `<${tag}>${escaped(cell)}</${tag}>`).join('')}</tr>`;

export async function reportOf(store: Store, recipe: Recipe, title: string, samples: number): Promise<string> {
  const counts = new Map(
    recipe.groups.flatMap(({ models }) => models.filter(({ id }) => id).map(({ label }) => [label, 0])),
  );
  const fills = new Map<string, { least: number; sum: number; most: number }>();
  for (let index = 0; index < samples; index++) {
    const { seen, fill } = await store.record(index);
    for (const label of seen) counts.set(label, (counts.get(label) ?? 0) + 1);
    for (const [sensor, share] of fill) {
      const { least, sum, most } = fills.get(sensor) ?? { least: 1, sum: 0, most: 0 };
      fills.set(sensor, { least: Math.min(least, share), sum: sum + share, most: Math.max(most, share) });
    }
  }
  const figures = Array.from(
    { length: Math.min(samples, THUMBNAILS) },
    (_, index) => `<figure><img src="${thumbnailPath(index)}" alt=""><figcaption>${idOf(index)}</figcaption></figure>`,
  );
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>${escaped(title)}</title>
<style>
body { font: 15px system-ui, sans-serif; margin: 2rem; background: #1b1e24; color: #f0f2f5 }
td, th { padding: .2rem 1.5rem .2rem 0; text-align: left } th, figcaption { color: #9aa3b0; font-weight: normal }
figure { display: inline-block; margin: 0 1rem 1rem 0 } img { max-width: 100% }
</style>
<h1>${escaped(title)}: ${samples} samples</h1>
<h2>Objects seen</h2>
<table>${row(['Class', 'Count'], 'th')}${[...counts].map(([label, count]) => row([label, `${count}`])).join('\n')}</table>
<h2>Pixels or beams with depth</h2>
<table>${row(['Sensor', 'Least', 'Mean', 'Most'], 'th')}${[...fills].map(([sensor, { least, sum, most }]) => row([sensor, ...[least, sum / samples, most].map(percent)])).join('\n')}</table>
<h2>The first samples</h2>
${figures.join('\n')}
</html>
`;
}
