/** The models that a recipe's files, folders and globs stand for, with their classes. */
import { existsSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import { resolveBeside } from '../formats/common/files.js';

/** Names that many collections give to every model's file or to a folder inside each. */
const PLAIN_NAME =
  /^(\..*|models?|mesh(es)?|(non)?textured(_simple)?|model_normalized|google_\d+k|tsdf|poisson|mobility|urdf)$/i;
const FORMER_PLAIN_NAME = /^(\..*|model|mesh|textured|model_normalized|models|meshes)$/i;
const BOP_FILE = /^obj_(\d{2,6})\.ply$/i;

/** A path's folders, and its file's name without the extension. */
const namesOf = (file: string): string[] => [
  ...dirname(file).split(/[/\\]/),
  basename(file, extname(file)).replace(/\.urdf$/i, ''),
];

/** The last name of the path that is not a plain one, and the path up to it. */
function identityOf(file: string, plain: RegExp): { label: string; place: string } {
  const names = namesOf(file);
  const at = names.findLastIndex((name, index) => index >= names.length - 3 && !plain.test(name));
  return { label: names.at(at) as string, place: (at < 0 ? names : names.slice(0, at + 1)).join('/') };
}

/** As version 0.1.0 named them, which a data set that it began keeps. */
export const formerLabelsOf = (files: readonly string[]): string[] =>
  files.map((file) => identityOf(file, FORMER_PLAIN_NAME).label);

/** Each file's own name; but if that is the same for all, the part of the path that differs. */
export function labelsOf(files: readonly string[]): string[] {
  const identities = files.map((file) => identityOf(file, PLAIN_NAME));
  const count = (key: 'label' | 'place'): number => new Set(identities.map((one) => one[key])).size;
  if (count('label') > 1 || count('place') < 2) return identities.map(({ label }) => label);
  const paths = identities.map(({ place }) => place.split('/'));
  const isShared = (at: number): boolean => paths.every((path) => path.at(at) === paths[0].at(at));
  let [first, fromEnd] = [0, 1];
  while (isShared(first)) first++;
  while (isShared(-fromEnd)) fromEnd++;
  return paths.map((path, index) => path.slice(first, path.length + 1 - fromEnd).join('_') || identities[index].label);
}

/** The object id of a file in the `models` folder of a BOP data set, whose meshes are in millimetres. */
export function bopIdOf(file: string, recipeFile: string): number | undefined {
  const id = Number(BOP_FILE.exec(basename(file))?.[1]);
  const folder = dirname(resolveBeside(recipeFile, file));
  const isBop =
    /^models(_\w+)?$/.test(basename(folder)) ||
    ['json', 'yml'].some((kind) => existsSync(join(folder, `models_info.${kind}`)));
  return id > 0 && isBop ? id : undefined;
}
