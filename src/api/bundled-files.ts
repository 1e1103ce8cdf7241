import { readdirSync } from 'node:fs';
import { join, normalize, parse } from 'node:path';
import { ASSETS_FOLDER } from '../formats/scene/preset-file.js';

/**
 * For a path at which there is no file: the bundled scene or recipe that it names, as `tabletop`, `tabletop.yaml` or
 * `assets/scenes/tabletop.yaml`. So the examples work wherever the package was installed.
 */
export function bundledFile(
  path: string,
  kind: 'scenes' | 'recipes',
  warn: (message: string) => void,
): string | undefined {
  const given = normalize(path);
  const name = readdirSync(join(ASSETS_FOLDER, kind)).find((file) =>
    [parse(file).name, file, join(kind, file), join('assets', kind, file)].includes(given),
  );
  if (name === undefined) return undefined;
  // This form may well have meant a file of the user's own.
  if (given === name) warn(`there is no ${name} in this folder, so the bundled one is used`);
  return join(ASSETS_FOLDER, kind, name);
}
