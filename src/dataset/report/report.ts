import { basename, extname } from 'node:path';
import type { Recipe } from '../recipe.js';
import type { Store, StoredFile } from '../store.js';
import { writeText } from '../writers/shared.js';
import { cardDrawer } from './cards.js';
import { classColor } from './html.js';
import { readLabels } from './labels.js';
import { pageOf, SUSPECTS_FILE } from './page.js';
import { Survey } from './survey.js';
import type { Suspect } from './suspects.js';

/** Samples are read this many at once, which hides the wait for a network's disk. */
const READ_TOGETHER = 32;

/** Writes report.html and the list of the samples that look wrong. Both depend only on the samples' own files. */
export async function writeReport(store: Store, recipe: Recipe, samples: number): Promise<StoredFile[]> {
  const labels = recipe.groups.flatMap(({ models }) => models.filter(({ id }) => id).map(({ label }) => label));
  const survey = new Survey(samples, labels);
  const linesOf = (suspects: readonly Suspect[]): string => suspects.map((one) => `${JSON.stringify(one)}\n`).join('');
  async function* lines(): AsyncGenerator<string> {
    for (let first = 0; first < samples; first += READ_TOGETHER) {
      const reads = Array.from({ length: Math.min(READ_TOGETHER, samples - first) }, (_, at) =>
        Promise.all([store.record(first + at), readLabels(store, first + at)]),
      );
      yield linesOf((await Promise.all(reads)).flatMap((read, at) => survey.add(first + at, ...read)));
    }
    yield linesOf(survey.unusual());
  }
  const suspects = await store.build(SUSPECTS_FILE, (path) => writeText(path, lines()));
  const numbers = new Map([...survey.classes.keys()].map((label, at) => [label, at]));
  const colorOf = (label: string): string => classColor(numbers.get(label) ?? 0);
  const title = basename(recipe.file, extname(recipe.file));
  const page = await pageOf({ title, survey, colorOf, card: cardDrawer(store, recipe, colorOf) });
  return [await store.write('report.html', page), suspects];
}
