/** Numeric HDF5 datasets, whole or a row at a time, through h5wasm. */
import { open } from 'node:fs/promises';
import { resolve } from 'node:path';
import type * as H5 from 'h5wasm/node';
import { InputError, messageOf } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { elementCount } from '../../core/tensor.js';
import { explainFileError } from '../common/files.js';

type Library = typeof H5;
export type Numbers =
  Int8Array | Uint8Array | Int16Array | Uint16Array | Int32Array | Uint32Array | Float32Array | Float64Array;

export interface Table {
  readonly data: Numbers;
  readonly shape: readonly number[];
}

/** Smaller rows gain less from compression than it costs. */
const COMPRESSED_FROM_BYTES = 4096;
const MOST_DATASETS = 100_000;
const DEEPEST_GROUP = 32;

async function loadLibrary(): Promise<Library> {
  const library = await import('h5wasm/node');
  // Otherwise a failed write, as on a full disk, is only printed.
  (await library.ready).activate_throwing_error_handler();
  return library;
}

/** HDF5 stamps each object with the time, and h5wasm has no switch for that. No other code runs during `work`. */
function withoutClock<T>(work: () => T): T {
  const { now } = Date;
  Date.now = () => 0;
  try {
    return work();
  } finally {
    Date.now = now;
  }
}

/** HDF5 reports a stack of errors, of which the last is the cause. */
const causeOf = (error: unknown): string =>
  [...messageOf(error).matchAll(/\(\): (.*)/g)].at(-1)?.[1] ?? messageOf(error).split('\n')[0];

export class Hdf5File {
  /** The file is complete and closed when this resolves. */
  static async writing<T>(path: string, work: (file: Hdf5File) => Promise<T>): Promise<T> {
    const file = new Hdf5File(await loadLibrary(), path, 'w');
    const result = await work(file).catch((error: unknown) => {
      file.close({ quietly: true });
      throw error;
    });
    file.close();
    return result;
  }

  static async open(path: string): Promise<Hdf5File> {
    try {
      const handle = await open(path);
      await handle.read().finally(() => handle.close());
    } catch (error) {
      throw explainFileError(error, 'read', path);
    }
    return new Hdf5File(await loadLibrary(), path, 'r');
  }

  readonly #file: H5.File;

  private constructor(
    private readonly library: Library,
    readonly path: string,
    private readonly mode: 'r' | 'w',
  ) {
    this.#file = this.#guarded(() => new library.File(resolve(path), mode));
  }

  has(name: string): boolean {
    return this.#guarded(() => this.#file.get(name) !== null);
  }

  /** The paths, from `group`, of all the datasets below it. */
  datasetsIn(group: string): string[] {
    const found: string[] = [];
    let visits = 0;
    const visit = (entity: H5.Entity | null, path: string[]): void => {
      if (++visits > MOST_DATASETS || path.length > DEEPEST_GROUP)
        throw new InputError(
          `${this.path}: ${group} is past the limit of ${MOST_DATASETS} members or ${DEEPEST_GROUP} levels`,
        );
      if (entity instanceof this.library.Dataset) found.push(path.join('/'));
      else if (entity instanceof this.library.Group)
        for (const key of entity.keys()) visit(entity.get(key), [...path, key]);
    };
    this.#guarded(() => visit(this.#file.get(group), []));
    return found;
  }

  shapeOf(name: string): readonly number[] {
    return this.#guarded(() => this.#dataset(name).shape ?? []);
  }

  /** All of a dataset, or one row along its first axis. 64-bit integers become doubles. */
  read(name: string, row?: number): Table {
    return this.#guarded(() => {
      const dataset = this.#dataset(name);
      const shape = (dataset.shape ?? []).slice(row === undefined ? 0 : 1);
      if (elementCount(shape) * dataset.metadata.size > LIMITS.fileBytes)
        throw new InputError(`${this.path}: ${name} is past the limit of ${LIMITS.fileBytes / 2 ** 20} MiB at a time`);
      const value = row === undefined ? dataset.value : dataset.slice([[row, row + 1]]);
      if (typeof value === 'number') return { data: Float64Array.of(value), shape };
      if (!ArrayBuffer.isView(value)) throw new InputError(`${this.path}: ${name} does not hold numbers`);
      const isWide = value instanceof BigInt64Array || value instanceof BigUint64Array;
      return { data: isWide ? Float64Array.from(value, Number) : (value as Numbers), shape };
    });
  }

  write(name: string, { data, shape }: Table): void {
    this.#guarded(() => this.#create(name, { data, shape: [...shape] }));
  }

  /** Row 0 makes the dataset, with room for `rows`. */
  writeRow(name: string, { data, shape }: Table, row: number, rows: number): void {
    this.#guarded(() => {
      if (row === 0) {
        const isLarge = data.byteLength >= COMPRESSED_FROM_BYTES;
        this.#create(name, {
          data: data.subarray(0, 0),
          shape: [0, ...shape],
          maxshape: [rows, ...shape],
          chunks: [isLarge ? 1 : Math.min(rows, 64), ...shape],
          ...(isLarge && { compression: 'gzip', compression_opts: 1 }),
        }).resize([rows, ...shape]);
      }
      this.#dataset(name).write_slice([[row, row + 1]], data);
    });
  }

  /** A large dataset goes over a row at a time. */
  copy(name: string, source: Hdf5File, sourceName: string): void {
    const [rows, ...shape] = source.shapeOf(sourceName);
    if (!rows || elementCount(shape) < COMPRESSED_FROM_BYTES / 4) return this.write(name, source.read(sourceName));
    for (let row = 0; row < rows; row++) this.writeRow(name, source.read(sourceName, row), row, rows);
  }

  setAttribute(name: string, text: string): void {
    this.#guarded(() => this.#file.create_attribute(name, text));
  }

  close({ quietly = false } = {}): void {
    try {
      this.#guarded(() => this.#file.close());
    } catch (error) {
      if (!quietly) throw error;
    }
  }

  #dataset(name: string): H5.Dataset {
    const entity = this.#file.get(name);
    if (entity instanceof this.library.Dataset) return entity;
    throw new InputError(`${this.path} has no dataset ${name}`);
  }

  #create(name: string, contents: Omit<Parameters<H5.Group['create_dataset']>[0], 'name'>): H5.Dataset {
    const keys = name.split('/');
    const group = keys
      .slice(0, -1)
      .reduce<H5.Group>((parent, key) => (parent.get(key) as H5.Group) ?? parent.create_group(key), this.#file);
    return group.create_dataset({ ...contents, name: keys[keys.length - 1] });
  }

  #guarded<T>(work: () => T): T {
    try {
      return withoutClock(work);
    } catch (cause) {
      if (cause instanceof InputError) throw cause;
      if (this.mode === 'w') throw new Error(`cannot write ${this.path}: ${causeOf(cause)}`, { cause });
      throw new InputError(`${this.path}: not a valid HDF5 file (${causeOf(cause)})`, { cause });
    }
  }
}
