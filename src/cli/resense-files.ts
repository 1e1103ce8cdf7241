/** Which files a run of `resense` reads, and where each one's result goes. */
import { existsSync } from 'node:fs';
import { readdir, rm, stat } from 'node:fs/promises';
import { basename, dirname, extname, join, relative, resolve, sep } from 'node:path';
import { InputError } from '../core/errors.js';
import { extensionOf, readText, writeWhole } from '../formats/common/files.js';
import { DEPTH_EXTENSIONS } from '../formats/image/depth-file.js';

const RECORD_NAME = 'resense.json';
const RECORD_VERSION = 1;

export interface Task {
  readonly input: string;
  readonly output: string;
  /** Its path among the inputs, with forward slashes and no extension. */
  readonly name: string;
}

const statOf = (path: string): Promise<Awaited<ReturnType<typeof stat>> | undefined> =>
  stat(path).catch(() => undefined);
const isFolder = async (path: string): Promise<boolean> => (await statOf(path))?.isDirectory() ?? false;
const isWithin = (folder: string, path: string): boolean => path === folder || path.startsWith(join(folder, sep));
const stemOf = (path: string): string => path.slice(0, path.length - extname(path).length);

async function filesIn(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true });
  return entries
    .filter((entry) => !entry.isDirectory() && !entry.name.startsWith('.'))
    .map(({ name }) => join(folder, name));
}

/** The files that one argument stands for, and the folder that their names start from. */
async function expand(pattern: string): Promise<{ files: string[]; base: string; isMany: boolean }> {
  const found = await statOf(pattern);
  if (found?.isDirectory()) {
    const files = (await filesIn(resolve(pattern))).filter((file) => DEPTH_EXTENSIONS.includes(extensionOf(file)));
    if (files.length === 0) throw new InputError(`${pattern} holds no depth file (${DEPTH_EXTENSIONS.join(', ')})`);
    return { files, base: resolve(pattern), isMany: true };
  }
  const { glob, isDynamicPattern } = await import('tinyglobby');
  if (found || !isDynamicPattern(pattern))
    return { files: [resolve(pattern)], base: dirname(resolve(pattern)), isMany: false };
  const files = await glob(pattern, { absolute: true, expandDirectories: false });
  if (files.length === 0) throw new InputError(`no file matches ${pattern}`);
  const parts = pattern.split('/');
  const fixed = parts.slice(
    0,
    parts.findIndex((part) => part !== '' && isDynamicPattern(part)),
  );
  return {
    files: files.map((file) => resolve(file)),
    base: resolve(fixed.map((part) => `${part}/`).join('')),
    isMany: true,
  };
}

/** Undefined if the arguments are one file, and `out` is one too. */
export async function planTasks(
  patterns: readonly string[],
  out: string,
  format?: string,
): Promise<Task[] | undefined> {
  const groups = await Promise.all(patterns.map(expand));
  const isMany = groups.length > 1 || groups[0].isMany;
  // A shell turns a glob that matches one file into that file's name.
  const namesFolder = (await statOf(out))?.isDirectory() ?? (/[/\\]$/.test(out) || extname(out) === '');
  if (!isMany && !namesFolder) return undefined;
  if (!namesFolder && (DEPTH_EXTENSIONS.includes(extensionOf(out)) || (await statOf(out))))
    throw new InputError(`for a folder, a glob or several files, --out must be a folder, but is ${out}`);
  let { base } = groups[0];
  while (base !== dirname(base) && !groups.every((group) => isWithin(base, group.base))) base = dirname(base);
  const folder = resolve(out);
  if (groups.some((group) => group.base === folder))
    throw new InputError(`--out is the folder of the clean depth, ${out}; give another`);
  // A glob that reaches into the results must not take them for clean depth on the next run.
  const isResult = (file: string): boolean => isWithin(folder, file) && !isWithin(folder, base);
  const inputs = [...new Set(groups.flatMap(({ files }) => files))].filter((file) => !isResult(file)).sort();
  const taken = new Map(inputs.map((input) => [input, input]));
  return inputs.map((input) => {
    const stem = stemOf(relative(base, input));
    const output = join(folder, `${stem}.${format ?? (extensionOf(input) === '.png' ? 'png' : 'npy')}`);
    const other = taken.get(output);
    if (other === output) throw new InputError(`the result for ${input} would replace ${other}; give another --out`);
    if (other) throw new InputError(`${other} and ${input} would both be written to ${output}`);
    taken.set(output, input);
    return { input, output, name: stem.replaceAll(sep, '/') };
  });
}

/** Results appear whole or not at all, so one that is newer than its input is finished. */
export async function isDone({ input, output }: Task): Promise<boolean> {
  const [source, result] = await Promise.all([input, output].map(statOf));
  return source !== undefined && result !== undefined && result.mtimeMs >= source.mtimeMs;
}

/** Removes the half-written files of a run that was killed. */
export async function sweepDrafts(tasks: readonly Task[]): Promise<void> {
  const outputs = new Set(tasks.map(({ output }) => output));
  for (const folder of new Set(tasks.map(({ output }) => dirname(output)))) {
    for (const name of await readdir(folder).catch(() => [])) {
      const [, meant] = /^\.(.+)\.[\da-f]{8}\.partial$/.exec(name) ?? [];
      if (meant && outputs.has(join(folder, meant))) await rm(join(folder, name), { force: true });
    }
  }
}

/** Finds each task's colour image or mask: `source` itself, or in that folder the file of the task's name. */
export async function companionsIn(source: string | undefined): Promise<(task: Task) => Promise<string | undefined>> {
  if (source === undefined || !(await isFolder(source))) return async () => source;
  const listings = new Map<string, Map<string, string>>();
  return async ({ name, input }) => {
    const folder = join(source, dirname(name));
    if (!listings.has(folder)) {
      const files = await filesIn(folder).catch(() => []);
      listings.set(folder, new Map(files.sort().map((file) => [basename(stemOf(file)), file])));
    }
    const file = listings.get(folder)?.get(basename(name));
    if (!file) throw new InputError(`${folder} has no image named ${basename(name)}, to go with ${input}`);
    return file;
  };
}

/** What a folder's results were made with, so that a run that carries on cannot mix two kinds. */
export class RunRecord {
  readonly #file: string;
  readonly #text: string;
  #isWritten = false;

  constructor(
    private readonly folder: string,
    private readonly settings: Readonly<Record<string, unknown>>,
  ) {
    this.#file = join(folder, RECORD_NAME);
    this.#text = `${JSON.stringify({ version: RECORD_VERSION, settings }, null, 1)}\n`;
  }

  /** Throws unless the results that are there were made with these settings. */
  async checkSame(tasks: readonly Task[]): Promise<void> {
    if (!existsSync(this.#file) && !tasks.some(({ output }) => existsSync(output))) return;
    const advice = 'give another --out, or --overwrite';
    const text = await readText(this.#file).catch(() => undefined);
    if (text === undefined)
      throw new InputError(`${this.folder} has files of the same names that resense did not write; ${advice}`);
    const { version, settings = {} } =
      (await Promise.resolve(text)
        .then(JSON.parse)
        .catch(() => null)) ?? {};
    if (version !== RECORD_VERSION)
      throw new InputError(`${this.#file} is damaged, or from a later depthcast; ${advice}`);
    const changed = Object.keys({ ...settings, ...this.settings }).filter(
      (key) => JSON.stringify(settings?.[key]) !== JSON.stringify(this.settings[key]),
    );
    if (changed.length > 0)
      throw new InputError(`${this.folder} was begun with another ${changed.join(', ')}; ${advice}`);
  }

  async write(): Promise<void> {
    if (!this.#isWritten) await writeWhole(this.#file, this.#text);
    this.#isWritten = true;
  }
}
