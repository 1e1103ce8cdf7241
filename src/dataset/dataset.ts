/** A recipe and a seed, bound to their folder. */
import { basename, extname, resolve } from 'node:path';
import { idOf } from '../formats/common/files.js';
import { InputError, withContext } from '../core/errors.js';
import { fileAssets } from '../formats/file-assets.js';
import { loadShape } from '../scene/shape.js';
import { drawObject } from './arrange.js';
import type { Recipe } from './recipe.js';
import { reportOf, summaryOf, thumbnailOf, thumbnailPath, THUMBNAILS } from './report.js';
import { labelsOf, type Sample } from './sample.js';
import { trianglesOf } from './solids.js';
import { describe, MANIFEST_VERSION, Store, type FileData, type Manifest, type StoredFile } from './store.js';
import { hashRecords } from './verify.js';
import { writersOf } from './writers/registry.js';
import type { ModelInfo, Writer, WriterContext } from './writers/writer.js';

export class Dataset {
  readonly store: Store;
  readonly #writers: [type: string, writer: Writer][];

  constructor(
    readonly recipe: Recipe,
    readonly seed: number,
    folder: string,
    readonly warn: (message: string) => void,
  ) {
    this.store = new Store(folder);
    const assets = fileAssets(warn);
    const models = recipe.groups.flatMap((group) =>
      group.models
        .filter(({ id }) => id)
        .map((model): ModelInfo => ({
          id: model.id,
          label: model.label,
          isRigid: model.isRigid,
          triangles: async () =>
            trianglesOf(await loadShape((await drawObject(group, model, 0, assets)).shape, assets)),
        })),
    );
    const context: WriterContext = { classes: this.manifest.classes, models, warn };
    this.#writers = writersOf(recipe, context);
  }

  get manifest(): Manifest {
    const { file, fingerprint, classes } = this.recipe;
    return {
      version: MANIFEST_VERSION,
      recipe: file,
      fingerprint,
      seed: this.seed,
      classes: Object.fromEntries(classes.map((label, at) => [at + 1, label])),
    };
  }

  /** Every file of a sample, by its path. */
  async encode(sample: Sample): Promise<Map<string, FileData>> {
    const files = new Map<string, FileData | Promise<FileData>>([
      [`scenes/${sample.id}.json`, JSON.stringify(sample.scene)],
      [`labels/${sample.id}.json`, JSON.stringify(labelsOf(sample))],
    ]);
    const add = (path: string, data: FileData | Promise<FileData>): void => {
      if (files.has(path)) throw new InputError(`${path} is written twice`);
      // Its failure is thrown when all are awaited.
      if (data instanceof Promise) data.catch(() => undefined);
      files.set(path, data);
    };
    if (sample.index < THUMBNAILS) add(thumbnailPath(sample.index), thumbnailOf(sample));
    for (const [type, writer] of this.#writers) {
      const out = {
        file: (path: string, data: FileData | Promise<FileData>) => add(`${type}/${path}`, data),
        piece: (name: string, data: FileData | Promise<FileData>) => add(piecePath(type, sample.index, name), data),
      };
      await withContext(`the writer ${type}`, () => writer.write(sample, out));
    }
    return new Map(await Promise.all([...files].map(async ([path, data]) => [path, await data] as const)));
  }

  async save(sample: Sample, encoded?: Map<string, FileData>): Promise<void> {
    await this.store.commit(sample.index, encoded ?? (await this.encode(sample)), summaryOf(sample));
  }

  async missing(indices: readonly number[]): Promise<number[]> {
    const lacking = [];
    for (const index of indices) if (!(await this.store.has(index))) lacking.push(index);
    return lacking;
  }

  /** A data set may grow, and is never cut short. */
  async checkRoomFor(samples: number): Promise<void> {
    const last = (await this.store.indices()).at(-1) ?? 0;
    if (last >= samples)
      throw new InputError(`${this.store.folder} already has sample ${last}, so --samples must be more than that`);
  }

  /** Copies the samples that another folder has and this one lacks. */
  async take(folder: string, indices: readonly number[]): Promise<void> {
    const other = new Store(folder);
    if (resolve(folder) === resolve(this.store.folder)) return;
    for (const index of await this.missing(indices)) {
      if (!(await other.has(index))) continue;
      const { files, ...summary } = await other.record(index);
      const copies = await Promise.all(files.map(async ({ path }) => [path, await other.read(path)] as const));
      const changed = copies.find(([path, data], at) => describe(path, data).sha256 !== files[at].sha256);
      if (changed) this.warn(`${other.path(changed[0])} has changed, so its sample is not taken`);
      else await this.store.commit(index, new Map(copies), summary);
    }
  }

  /** Writes what spans all samples, and then the manifest. */
  async finish(samples: number): Promise<void> {
    const { store } = this;
    const files: StoredFile[] = [];
    for (const [type, writer] of this.#writers) {
      await writer.finish?.({
        samples,
        piece: (index, name) => store.read(piecePath(type, index, name)),
        piecesOf: async (index) => {
          const start = piecePath(type, index, '');
          return (await store.record(index)).files
            .filter(({ path }) => path.startsWith(start))
            .map(({ path }) => path.slice(start.length));
        },
        file: async (path, data) => void files.push(await store.write(`${type}/${path}`, data)),
        build: async (path, fill) => void files.push(await store.build(`${type}/${path}`, fill)),
      });
    }
    const title = basename(this.recipe.file, extname(this.recipe.file));
    files.push(await store.write('report.html', await reportOf(store, this.recipe, title, samples)));
    await store.writeManifest({ ...this.manifest, samples, recordsSha256: await hashRecords(store, samples), files });
    await store.clearDrafts();
  }
}

const piecePath = (type: string, index: number, name: string): string => `pieces/${type}/${idOf(index)}.${name}`;
