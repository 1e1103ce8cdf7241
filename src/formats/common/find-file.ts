/** Finds a file that another names, as it was named on another machine. */
import { readdirSync, statSync } from 'node:fs';
import { dirname, extname, join, resolve } from 'node:path';

export function kindOfPath(path: string): 'file' | 'folder' | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats && (stats.isDirectory() ? 'folder' : 'file');
  } catch {
    return undefined;
  }
}

/** Sorted, and empty for what is no folder that can be read. */
export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

const folded = (name: string): string => name.normalize().toLowerCase();

/** The file or folder at an absolute path, in whatever letter case it has. */
export function inAnyCase(path: string, missing = 0): string | undefined {
  if (kindOfPath(path)) return path;
  const parent = dirname(path);
  const folder = parent === path || missing > 32 ? undefined : inAnyCase(parent, missing + 1);
  const wanted = folded(path.slice(parent.length).replace(/^[/\\]/, ''));
  const name = folder && namesIn(folder).find((one) => folded(one) === wanted);
  return folder && name ? join(folder, name) : undefined;
}

export const isRemote = (reference: string): boolean =>
  /^(?!file:|package:|model:)[a-z][a-z0-9+]+:\/\//i.test(reference);

export function withoutEscapes(uri: string): string {
  try {
    return decodeURIComponent(uri);
  } catch {
    return uri;
  }
}

/** The path's last folders that are tried again under other folders. */
const LONGEST_TAIL = 4;

/**
 * Tries `reference` from the folder of `from`, then ends of it down to `shortest` names in each of `folders`, and only then
 * other `extensions`. Letter case and the kind of slash do not matter.
 */
export function findFile(
  reference: string,
  from: string,
  folders: readonly string[] = ['.'],
  extensions: readonly string[] = [],
  shortest = 1,
): string | undefined {
  const written = reference
    .trim()
    .replace(/^"(.*)"$/, '$1')
    .replaceAll('\\', '/')
    .replace(/^(file|package|model):\/\//i, '');
  const paths = [...new Set([written, withoutEscapes(written)])];
  const tails = paths.flatMap((path) => {
    const names = path
      .split('/')
      .filter((name) => !/^\.{0,2}$/.test(name))
      .slice(-LONGEST_TAIL);
    return names
      .slice(0, Math.max(names.length + 1 - shortest, 1))
      .flatMap((_, first) => folders.map((folder) => join(folder, ...names.slice(first))));
  });
  const places = [...new Set([...paths, ...tails].map((path) => resolve(dirname(from), path)))];
  const renamed = extensions.flatMap((extension) =>
    places.map((path) => path.slice(0, path.length - extname(path).length) + extension),
  );
  for (const candidate of [...places, ...renamed]) {
    const found = inAnyCase(candidate);
    if (found && kindOfPath(found) === 'file') return found;
  }
  return undefined;
}
