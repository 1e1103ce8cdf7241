/** A recipe and a seed, bound to their folder. */
import { dirname, resolve } from 'node:path';
import { idOf } from '../formats/common/files.js';
import { InputError, withContext } from '../core/errors.js';
import { fileAssets } from '../formats/file-assets.js';
import { loadMaterial, materialSchema } from '../scene/material.js';
import { loadShape, type Part } from '../scene/shape.js';
import { drawObject } from './arrange.js';
import { Inputs, INPUTS, type Copies } from './inputs.js';
import { distinct, makerOn, mixtureWarning, UNRECORDED, type Maker } from './provenance.js';
import type { Recipe } from './recipe.js';
import { summaryOf } from './report/figures.js';
import { writeReport } from './report/report.js';
import { thumbnailFiles } from './report/thumbnail.js';
import { labelsOf, type Sample } from './sample.js';
import { trianglesOf } from './solids.js';
import { describe, MANIFEST_VERSION, Store, type FileData, type Manifest, type StoredFile } from './store.js';
import { hashRecords, makersOf } from './verify.js';
import { writersOf } from './writers/registry.js';
import type { BuiltInContext, ModelParts, Writer } from './writers/writer.js';

/** A sample's own files by their paths, and those that it shares with others. */
export interface Encoded {
  readonly files: Map<string, FileData>;
  readonly copies: Copies;
}

export class Dataset {
  readonly store: Store;
  readonly #writers: [type: string, writer: Writer][];
  readonly #inputs?: Inputs;
  readonly #warned = new Set<string>();

  constructor(
    readonly recipe: Recipe,
    readonly seed: number,
    folder: string,
    private readonly onWarning: (message: string) => void,
    copiesInputs = true,
  ) {
    this.store = new Store(folder);
    if (copiesInputs) this.#inputs = new Inputs(dirname(recipe.file));
    const assets = fileAssets(this.warn);
    const models = recipe.groups.flatMap((group) =>
      group.models
        .filter(({ id }) => id)
        .map((model): ModelParts => {
          const parts = async (): Promise<Part[]> => {
            const { shape, material } = await drawObject(group, model, 0, assets);
            return loadShape(shape, assets, material && (await loadMaterial(materialSchema.parse(material), assets)));
          };
          const { id, label, isRigid } = model;
          return { id, label, isRigid, parts, triangles: async () => trianglesOf(await parts()) };
        }),
    );
    const context: BuiltInContext = { classes: this.manifest.classes, models, warn: this.warn };
    this.#writers = writersOf(recipe, context);
  }

  /** Each warning is given once, however many samples it is true of. */
  readonly warn = (message: string): void => {
    if (!this.#warned.has(message)) this.onWarning(message);
    this.#warned.add(message);
  };

  get manifest(): Manifest {
    const { file, fingerprint, classes } = this.recipe;
    return {
      version: MANIFEST_VERSION,
      recipe: file,
      fingerprint,
      seed: this.seed,
      classes: Object.fromEntries(classes.map((label, at) => [at + 1, label])),
      madeBy: [],
      copiesInputs: this.#inputs !== undefined,
    };
  }

  /** Before samples are added: notes who will render them, if that is known, and warns if the others are unlike. */
  async reopen(maker?: Maker): Promise<void> {
    const { store } = this;
    const earlier = (await store.indices()).length > 0 ? ((await store.manifest()).madeBy ?? [UNRECORDED]) : [];
    await store.writeManifest({ ...this.manifest, madeBy: this.#checkAlike(maker ? [...earlier, maker] : earlier) });
  }

  async encode(sample: Sample): Promise<Encoded> {
    const { scene, copies } = (await this.#inputs?.relocate(sample.scene)) ?? {
      scene: sample.scene,
      copies: new Map(),
    };
    const files = new Map<string, FileData | Promise<FileData>>([
      [`scenes/${sample.id}.json`, JSON.stringify(scene)],
      [`labels/${sample.id}.json`, JSON.stringify(labelsOf(sample))],
    ]);
    const add = (path: string, data: FileData | Promise<FileData>): void => {
      if (files.has(path)) throw new InputError(`${path} is written twice`);
      // Its failure is thrown when all are awaited.
      if (data instanceof Promise) data.catch(() => undefined);
      files.set(path, data);
    };
    for (const [path, data] of thumbnailFiles(sample)) add(path, data);
    for (const [type, writer] of this.#writers) {
      const out = {
        file: (path: string, data: FileData | Promise<FileData>) => add(`${type}/${path}`, data),
        piece: (name: string, data: FileData | Promise<FileData>) => add(piecePath(type, sample.index, name), data),
      };
      await withContext(`the writer ${type}`, () => writer.write(sample, out));
    }
    const all = await Promise.all([...files].map(async ([path, data]) => [path, await data] as const));
    return { files: new Map(all), copies };
  }

  async save(sample: Sample, encoded?: Encoded): Promise<void> {
    const { files, copies } = encoded ?? (await this.encode(sample));
    const shared = [];
    for (const [path, source] of copies) shared.push(await this.store.copy(path, source));
    await this.store.commit(sample.index, files, { ...summaryOf(sample), madeBy: makerOn(sample.backend) }, shared);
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
      const shared = files.filter(({ path }) => path.startsWith(`${INPUTS}/`));
      const own = files.filter((file) => !shared.includes(file));
      const copies = await Promise.all(own.map(async ({ path }) => [path, await other.read(path)] as const));
      const found = copies.map(([path, data]) => describe(path, data));
      for (const { path } of shared) found.push(await other.measureShared(path));
      const changed = [...own, ...shared].find(({ sha256 }, at) => sha256 !== found[at].sha256);
      if (changed) {
        this.warn(`${other.path(changed.path)} has changed, so its sample is not taken`);
        continue;
      }
      for (const { path } of shared) await this.store.copy(path, other.path(path));
      await this.store.commit(index, new Map(copies), summary, shared);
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
    files.push(...(await writeReport(store, this.recipe, samples)));
    const madeBy = this.#checkAlike(await makersOf(store, samples));
    await store.writeManifest({
      ...this.manifest,
      madeBy,
      samples,
      recordsSha256: await hashRecords(store, samples),
      files,
    });
    await store.clearDrafts();
  }

  #checkAlike(makers: readonly Maker[]): Maker[] {
    const warning = mixtureWarning(this.store.folder, makers);
    if (warning) this.warn(warning);
    return distinct(makers);
  }
}

const piecePath = (type: string, index: number, name: string): string => `pieces/${type}/${idOf(index)}.${name}`;
