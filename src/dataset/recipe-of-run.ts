/** The recipe that a run carries on with. The bundled ones have changed since data sets were begun with them. */
import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { PACKAGE_FOLDER } from '../compute/platform.js';
import { isFirstRelease } from './provenance.js';
import { loadRecipe, type Recipe } from './recipe.js';
import type { Manifest } from './store.js';

export async function recipeOfRun(
  file: string,
  begun: Manifest | undefined,
  warn: (message: string) => void,
): Promise<Recipe> {
  const options = { asFirstReleased: begun && isFirstRelease(begun) };
  const recipe = await loadRecipe(file, options);
  const [bundled, first] = ['recipes', 'recipes-0.1'].map((folder) =>
    join(PACKAGE_FOLDER, 'assets', folder, basename(file)),
  );
  if (!options.asFirstReleased || recipe.fingerprint === begun?.fingerprint || !existsSync(first)) return recipe;
  const [today, earlier] = await Promise.all([bundled, first].map((each) => loadRecipe(each, options)));
  if (today.fingerprint !== recipe.fingerprint || earlier.fingerprint !== begun?.fingerprint) return recipe;
  warn(`this data set was begun with the ${basename(file)} of release 0.1.0, and carries on with that one`);
  return earlier;
}
