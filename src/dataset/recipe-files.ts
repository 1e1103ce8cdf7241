/** The files, folders and globs that a recipe names. */
import { statSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import { globSync } from 'tinyglobby';
import { InputError } from '../core/errors.js';
import type { Locate, Path } from '../core/validate.js';
import { resolveBeside } from '../formats/common/files.js';
import { ENVIRONMENTS, TEXTURE_SETS, type Library } from '../formats/image/asset-folders.js';
import { isObject } from './distributions.js';

function statOf(path: string): ReturnType<typeof statSync> {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** A file, a folder or a glob, as paths relative to `file`, in one order on every machine. */
export function filesOf(pattern: string, file: string, place: string, wanted = /./): string[] {
  const path = resolveBeside(file, pattern);
  const stats = statOf(path);
  const [glob, cwd] = stats?.isDirectory() ? ['**', path] : [pattern.replaceAll('\\', '/'), dirname(resolve(file))];
  const found = stats?.isFile()
    ? [path]
    : globSync(glob, { cwd, absolute: true, caseSensitiveMatch: false }).filter((one) => wanted.test(one));
  if (found.length === 0) throw new InputError(`${place}: "${pattern}" finds no file to use`);
  return found.map((one) => relative(dirname(file), one)).sort();
}

function checkNesting(depth: number, place: () => string): void {
  if (depth > 64) throw new InputError(`${place()}: it is nested past the limit of 64, or holds itself`);
}

/** A folder or `{ files: GLOB }` is a choice among the texture sets or HDRIs in it, and not among all its files. */
function withLibrary(value: unknown, library: Library, file: string, place: string, depth = 0): unknown {
  checkNesting(depth, () => place);
  if (isObject(value) && Array.isArray(value.choice))
    return { ...value, choice: value.choice.map((one) => withLibrary(one, library, file, place, depth + 1)) };
  const isFolder = typeof value === 'string' && statOf(resolveBeside(file, value))?.isDirectory();
  const pattern = isFolder ? value : isObject(value) && Object.keys(value).length === 1 && value.files;
  if (typeof pattern !== 'string') return value;
  const choice = library.among(filesOf(pattern, file, place));
  if (choice.length === 0) throw new InputError(`${place}: "${pattern}" holds no ${library.wanted}`);
  return { choice };
}

/** `{ files: GLOB }` is a choice among them. */
export function withFiles(value: unknown, file: string, locate: Locate, path: Path = []): unknown {
  if (!isObject(value)) return value;
  checkNesting(path.length, () => locate(path));
  if (Array.isArray(value)) return value.map((item, index) => withFiles(item, file, locate, [...path, index]));
  const isModel = path[0] === 'objects' && path[2] === 'models' && path.length <= 4;
  if (typeof value.files === 'string' && Object.keys(value).length === 1 && !isModel)
    return { choice: filesOf(value.files, file, locate(path)) };
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => {
      const library =
        key === 'textureSet' ? TEXTURE_SETS : key === 'file' && value.type === 'environment' && ENVIRONMENTS;
      const at = [...path, key];
      return [key, library ? withLibrary(item, library, file, locate(at)) : withFiles(item, file, locate, at)];
    }),
  );
}

export function stampOf(value: unknown, file: string): string {
  return JSON.stringify(value, (_, item: unknown) => {
    const stats = typeof item === 'string' ? statOf(resolveBeside(file, item)) : undefined;
    return stats?.isFile() ? `${item} ${stats.size}` : item;
  });
}
