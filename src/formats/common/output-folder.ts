import { readdirSync, rmdirSync, rmSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { explainFileError } from './files.js';

const FRAME_FILE = /^\d{6,}\.(png|npy|pfm|ply|webp)$/;

/** Gathers a run's files out of sight, and puts them in their folder only when all are written. */
export class OutputFolder {
  readonly #files: string[] = [];

  /** A failure leaves the folder as it was. */
  static async filling<T>(path: string, work: (folder: OutputFolder) => Promise<T>): Promise<T> {
    const folder = await OutputFolder.#open(path);
    try {
      const result = await work(folder);
      await folder.#commit();
      return result;
    } catch (error) {
      folder.abandon();
      throw error;
    }
  }

  static async #open(path: string): Promise<OutputFolder> {
    try {
      const created = await mkdir(path, { recursive: true });
      return new OutputFolder(path, await mkdtemp(join(path, '.partial-')), created);
    } catch (error) {
      throw explainFileError(error, 'write to', path);
    }
  }

  private constructor(
    readonly path: string,
    private readonly draft: string,
    /** The outermost folder that did not exist before. */
    private readonly created: string | undefined,
  ) {}

  async write(file: string, data: Uint8Array | string): Promise<void> {
    this.#files.push(file);
    await mkdir(join(this.draft, dirname(file)), { recursive: true });
    await writeFile(join(this.draft, file), data);
  }

  /** Where to write a file of the folder itself that is too large to hold. */
  draftOf(name: string): string {
    this.#files.push(name);
    return join(this.draft, name);
  }

  /** A place for files that are of use only during the run. */
  scratchOf(name: string): string {
    return join(this.draft, `.${name}`);
  }

  /** Numbered frames that an earlier run left in the same channel folders go, so that two runs never mix. */
  async #commit(): Promise<void> {
    const files = new Set(this.#files);
    try {
      const folders = [...new Set(this.#files.map((file) => dirname(file)))];
      for (const folder of folders) await mkdir(join(this.path, folder), { recursive: true });
      for (const file of files) await rename(join(this.draft, file), join(this.path, file));
      for (const folder of folders.filter((name) => dirname(name) !== '.')) {
        const stale = (await readdir(join(this.path, folder))).filter(
          (name) => FRAME_FILE.test(name) && !files.has(join(folder, name)),
        );
        for (const name of stale) await rm(join(this.path, folder, name));
      }
    } catch (error) {
      throw explainFileError(error, 'write to', this.path);
    } finally {
      await rm(this.draft, { recursive: true, force: true });
    }
  }

  /** Synchronous, so that a signal handler can call it. */
  abandon(): void {
    rmSync(this.draft, { recursive: true, force: true, maxRetries: 3 });
    if (this.created === undefined) return;
    // Another run may have begun to use the new folders, so only empty ones go.
    for (let folder = resolve(this.path); folder.length >= resolve(this.created).length; folder = dirname(folder)) {
      if (readdirSync(folder).length > 0) return;
      rmdirSync(folder);
    }
  }
}
