/** A data set's folder. A sample counts once its record is there, and that is written last. */
import { createHash, randomUUID } from 'node:crypto';
import { constants, createReadStream, existsSync } from 'node:fs';
import { copyFile, mkdir, readdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { z } from 'zod';
import { InputError } from '../core/errors.js';
import { validate } from '../core/validate.js';
import { explainFileError, readText, idOf } from '../formats/common/files.js';
import { versionSchema } from '../sim/scene-schema.js';
import { makerSchema } from './provenance.js';
import { MOST_SAMPLES } from './recipe-schema.js';
import { figuresSchema } from './report/figures.js';

export const MANIFEST_VERSION = 1;
const MANIFEST = 'manifest.json';
const DRAFTS = '.partial';
/** What may be in a folder before it has a manifest. */
const HARMLESS = [DRAFTS, MANIFEST, 'preview.png', 'lost+found', '.DS_Store'];

const insideSchema = z
  .string()
  .refine(
    (path) => path.split('/').every((part) => /^[^\\:\p{Cc}]+$/u.test(part) && !/^\.\.?$/.test(part)),
    'must be a path inside the data set',
  );
const filesSchema = z.array(z.object({ path: insideSchema, bytes: z.int(), sha256: z.string() }));

const manifestSchema = z.object({
  version: versionSchema(MANIFEST_VERSION),
  recipe: z.string(),
  fingerprint: z.string(),
  seed: z.int(),
  classes: z.record(z.string(), z.string()),
  /** What has rendered its samples. Data sets of revision 1 do not say. */
  madeBy: z.array(makerSchema).optional(),
  /** False if its scenes name the recipe's own files, and not copies. */
  copiesInputs: z.boolean().optional(),
  /** These three are there once it is complete. `files` are those that belong to no one sample. */
  samples: z.int().min(1).max(MOST_SAMPLES).optional(),
  recordsSha256: z.string().optional(),
  files: filesSchema.optional(),
});
const recordSchema = z.object({
  files: filesSchema,
  /** The class of each object that a sensor sees, and the share of each sensor's pixels or beams that have depth. */
  seen: z.array(z.string()),
  fill: z.array(z.tuple([z.string(), z.number()])),
  /** For the report, one for each sensor. Samples of revision 1 have none. */
  figures: z.array(figuresSchema).optional(),
  madeBy: makerSchema.optional(),
});

export type Manifest = z.output<typeof manifestSchema>;
export type SampleRecord = z.output<typeof recordSchema>;
export type StoredFile = SampleRecord['files'][number];
export type FileData = Uint8Array | string;

export const recordPath = (index: number): string => `records/${idOf(index)}.json`;

/** Enough to hide the wait for each, and far under the limit on open files. */
const FILES_AT_ONCE = 32;

/** If one fails, it rejects only when the others have ended, so that nothing is written after the cleaning up. */
async function together<Item>(
  items: readonly Item[],
  work: (item: Item, at: number) => Promise<unknown>,
): Promise<void> {
  for (let first = 0; first < items.length; first += FILES_AT_ONCE) {
    const some = items.slice(first, first + FILES_AT_ONCE).map((item, at) => work(item, first + at));
    for (const result of await Promise.allSettled(some)) if (result.status === 'rejected') throw result.reason;
  }
}

export class Store {
  readonly #measured = new Map<string, Promise<StoredFile>>();
  readonly #copies = new Map<string, Promise<StoredFile>>();

  constructor(readonly folder: string) {}

  get isBegun(): boolean {
    return existsSync(this.path(MANIFEST));
  }

  /** Begins a data set, or checks that the one which is there is this one. */
  async claim(manifest: Manifest): Promise<void> {
    const entries = await readdir(this.folder).catch(() => []);
    const { isBegun } = this;
    if (!isBegun && entries.some((entry) => !HARMLESS.includes(entry)))
      throw new InputError(`${this.folder} holds other files; give an empty folder or a new one`);
    await (isBegun ? this.checkSame(manifest) : this.writeManifest(manifest));
  }

  async checkSame({ fingerprint, seed }: Pick<Manifest, 'fingerprint' | 'seed'>): Promise<void> {
    const found = await this.manifest();
    if (found.fingerprint !== fingerprint)
      throw new InputError(`${this.folder} was made from a different recipe, or from other files; give another folder`);
    if (found.seed !== seed) throw new InputError(`${this.folder} was made with --seed ${found.seed}, not ${seed}`);
  }

  path(file: string): string {
    return join(this.folder, validate(insideSchema, file, file));
  }

  manifest(): Promise<Manifest> {
    return this.readJson(MANIFEST, manifestSchema);
  }

  async writeManifest(manifest: Manifest): Promise<void> {
    await this.write(MANIFEST, `${JSON.stringify(manifest, null, 1)}\n`);
  }

  /** Of the samples that have a record, in order. */
  async indices(): Promise<number[]> {
    const records = existsSync(this.path('records')) ? await readdir(this.path('records')) : [];
    return records
      .filter((name) => /^\d+\.json$/.test(name))
      .map((name) => parseInt(name))
      .sort((a, b) => a - b);
  }

  record(index: number): Promise<SampleRecord> {
    return this.readJson(recordPath(index), recordSchema);
  }

  /** Whether the sample is committed, and its files are there at their sizes. */
  async has(index: number): Promise<boolean> {
    try {
      const { files } = await this.record(index);
      return (
        await Promise.all(files.map(async ({ path, bytes }) => (await stat(this.path(path))).size === bytes))
      ).every(Boolean);
    } catch {
      return false;
    }
  }

  read(file: string): Promise<Buffer> {
    return readFile(this.path(file));
  }

  /** No file of the sample is in its place until all are written. */
  async commit(
    index: number,
    files: ReadonlyMap<string, FileData>,
    summary: Omit<SampleRecord, 'files'>,
    shared: readonly StoredFile[] = [],
  ): Promise<void> {
    const own = [...files].map(([path, data]) => describe(path, data));
    const listed = [...own, ...shared].sort((a, b) => (a.path < b.path ? -1 : 1));
    const all = [...files, [recordPath(index), JSON.stringify({ ...summary, files: listed })] as const];
    await this.#publish(all.map(([path, data]) => [path, (draft) => writeFile(draft, data)]));
  }

  async write(file: string, data: FileData): Promise<StoredFile> {
    await this.#publish([[file, (draft) => writeFile(draft, data)]]);
    return describe(file, data);
  }

  /** For a file that several samples share. It is copied once. */
  copy(file: string, source: string): Promise<StoredFile> {
    const copying =
      this.#copies.get(file) ?? this.build(file, (draft) => copyFile(source, draft, constants.COPYFILE_FICLONE));
    this.#copies.set(file, copying);
    return copying;
  }

  /** For a file too large to hold: `fill` writes it at the path that it is given. */
  async build(file: string, fill: (path: string) => Promise<void>): Promise<StoredFile> {
    await this.#publish([[file, fill]]);
    return this.measure(file);
  }

  async measure(path: string): Promise<StoredFile> {
    const hash = createHash('sha256');
    const stream = createReadStream(this.path(path));
    for await (const chunk of stream) hash.update(chunk);
    return { path, bytes: stream.bytesRead, sha256: hash.digest('hex') };
  }

  /** The same, done once for a file that many samples list. */
  measureShared(path: string): Promise<StoredFile> {
    const measuring = this.#measured.get(path) ?? this.measure(path);
    this.#measured.set(path, measuring);
    return measuring;
  }

  /** Only when no other process is writing here. */
  clearDrafts(): Promise<void> {
    return rm(join(this.folder, DRAFTS), { recursive: true, force: true });
  }

  async #publish(files: readonly [path: string, fill: (draft: string) => Promise<void>][]): Promise<void> {
    const places = files.map(([path]) => this.path(path));
    const stem = join(this.folder, DRAFTS, randomUUID());
    try {
      const folders = [...new Set([stem, ...places].map((path) => dirname(path)))];
      await together(folders, (folder) => mkdir(folder, { recursive: true }));
      await together(files, ([, fill], at) => fill(`${stem}-${at}`));
      // The last file is a sample's record.
      await together(places.slice(0, -1), (place, at) => rename(`${stem}-${at}`, place));
      await rename(`${stem}-${places.length - 1}`, places[places.length - 1]);
    } catch (error) {
      await Promise.allSettled(files.map((_, at) => rm(`${stem}-${at}`)));
      const isFull = ['ENOSPC', 'EDQUOT', 'EFBIG'].includes((error as NodeJS.ErrnoException).code ?? '');
      throw isFull
        ? new Error(`there is no room left in ${this.folder}; make some, and the same command carries on`, {
            cause: error,
          })
        : explainFileError(error, 'write to', this.folder);
    }
  }

  async readJson<S extends z.ZodType>(file: string, schema: S): Promise<z.output<S>> {
    const text = await readText(this.path(file));
    try {
      return validate(schema, JSON.parse(text), this.path(file));
    } catch (cause) {
      throw cause instanceof SyntaxError ? new InputError(`${this.path(file)} is not JSON`, { cause }) : cause;
    }
  }
}

export function describe(path: string, data: FileData): StoredFile {
  return { path, bytes: Buffer.byteLength(data), sha256: createHash('sha256').update(data).digest('hex') };
}
