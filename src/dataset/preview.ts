import { join } from 'node:path';
import { writeWhole } from '../formats/common/files.js';
import type { Panel } from '../pictures/panels.js';
import { previewPanels } from '../pictures/preview.js';
import type { Dataset } from './dataset.js';
import type { Sample } from './sample.js';
import type { Sampler } from './sampler.js';

const [PREVIEWED, PANELS] = [4, 3];

/** The first sensor's picture, depth and ids; or with several sensors, something of each. */
function panelsOf({ views }: Sample): Panel[] {
  const each = views.map(({ frame: { rgb, ir, depth, depthAligned, instance, ...rest }, info, camera }) =>
    previewPanels(
      camera ? { rgb, ir, instance, ...(depthAligned ? { depthAligned } : { depth }) } : { depth, ...rest },
      info,
    ),
  );
  const others = each.slice(1, PANELS).flatMap((panels) => panels.slice(-1));
  return [...each[0].slice(0, PANELS - others.length), ...others];
}

export async function drawPreview(dataset: Dataset, sampler: Sampler, samples: number): Promise<void> {
  const { drawSheet } = await import('../pictures/sheet.js');
  const panels = [];
  for (let index = 0; index < Math.min(samples, PREVIEWED); index++) {
    const sample = await sampler.sample(dataset.recipe, dataset.seed, index);
    await dataset.encode(sample);
    panels.push(...panelsOf(sample).map((panel) => ({ ...panel, title: `${sample.id}: ${panel.title}` })));
  }
  await writeWhole(join(dataset.store.folder, 'preview.png'), await drawSheet('The first samples', panels));
}
