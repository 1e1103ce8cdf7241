import { randomUUID } from 'node:crypto';
import { mkdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { InputError, messageOf, withContext } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { decodeText } from './text.js';

const PATH_FAULTS: Readonly<Record<string, string>> = {
  ENOENT: 'no such file',
  ENOTDIR: 'a part of that path is a file, not a folder',
  EEXIST: 'a part of that path is a file, not a folder',
  EISDIR: 'it is a folder, not a file',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
  ENAMETOOLONG: 'the name is too long',
  ELOOP: 'too many symbolic links',
  ERR_INVALID_ARG_VALUE: 'it is not a valid path',
};

/** An InputError if the path is to blame, else the error as it is. */
export function explainFileError(error: unknown, action: string, path: string): unknown {
  const fault = PATH_FAULTS[(error as NodeJS.ErrnoException).code ?? ''];
  return fault ? new InputError(`cannot ${action} ${path}: ${fault}`, { cause: error }) : error;
}

/** What a frame's, a sample's or an episode's files are called. */
export const idOf = (index: number): string => String(index).padStart(6, '0');

export const extensionOf = (path: string): string => extname(path).toLowerCase();

/** A path that one file gives for another. Files written on Windows use backslashes. */
export const resolveBeside = (file: string, reference: string): string =>
  resolve(dirname(file), reference.replaceAll('\\', '/'));

/** Each is told the path of every file that is read. */
export const readListeners = new Set<(path: string) => void>();

export async function readInput(path: string, maxBytes: number = LIMITS.fileBytes): Promise<Buffer<ArrayBuffer>> {
  try {
    const stats = await stat(path);
    if (!stats.isFile() && !stats.isDirectory()) throw new InputError(`cannot read ${path}: it is not a regular file`);
    if (stats.size > maxBytes) throw new InputError(`${path} is past the limit of ${maxBytes / 2 ** 20} MiB`);
    const bytes = await readFile(path);
    if (bytes.length === 0) throw new InputError(`${path} is empty`);
    for (const listener of readListeners) listener(path);
    return bytes;
  } catch (error) {
    throw explainFileError(error, 'read', path);
  }
}

export async function readText(path: string, maxBytes: number = LIMITS.documentBytes): Promise<string> {
  const bytes = await readInput(path, maxBytes);
  return withContext(path, () => decodeText(bytes));
}

/** Reads a file and parses it. Whatever the parser throws is blamed on the file. */
export async function parseFile<T>(
  path: string,
  format: string,
  parse: (bytes: Buffer<ArrayBuffer>) => T | Promise<T>,
): Promise<T> {
  const bytes = await readInput(path);
  try {
    return await parse(bytes);
  } catch (cause) {
    const reason =
      cause instanceof InputError ? cause.message : `not a valid ${format} file (${messageOf(cause).split('\n')[0]})`;
    throw new InputError(`${path}: ${reason}`, { cause });
  }
}

/** The file appears whole or not at all. */
export async function writeWhole(path: string, data: Uint8Array | string): Promise<void> {
  const draft = join(dirname(path), `.${basename(path).slice(0, 100)}.${randomUUID().slice(0, 8)}.partial`);
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(draft, data);
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    throw explainFileError(error, 'write', path);
  }
}
