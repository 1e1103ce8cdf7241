/** A recording in ManiSkill's layout: an HDF5 file with a group for each episode, and a JSON file that lists them. */
import { existsSync, realpathSync, statSync } from 'node:fs';
import { join, parse } from 'node:path';
import { z } from 'zod';
import { InputError } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import { validate } from '../core/validate.js';
import { extensionOf, parseFile } from '../formats/common/files.js';
import { Hdf5File } from '../formats/frames/hdf5.js';
import { decodeText } from '../formats/common/text.js';
import { versionSchema } from '../sim/scene-schema.js';
import { RECORDED_OPTIONS } from '../tasks/options.js';
import type { State } from '../tasks/states.js';

export const RECORDING_VERSION = 1;
export const RECORDING_FILES = { data: 'trajectory.h5', list: 'trajectory.json' };

/** ManiSkill writes a seed as a number or as a list of one. */
const seed = z.union([z.number(), z.array(z.number()).transform(([first]) => first)]);

const entrySchema = z.looseObject({
  episode_id: z.int().min(0),
  episode_seed: seed.nullish(),
  /** Ours: the seed that the scene was built from. */
  scene_seed: z.int().optional(),
  success: z.boolean().optional(),
});

const headerSchema = z.looseObject({
  env_info: z.looseObject({
    env_id: z.string(),
    env_kwargs: z.looseObject({}).optional(),
    max_episode_steps: z.number().nullish(),
  }),
  depthcast: z
    .strictObject({
      version: versionSchema(RECORDING_VERSION),
      /** A task's name, or for another simulator's episodes the scene file that they were observed in. */
      task: z.string().optional(),
      scene: z.string().optional(),
      options: z.strictObject(RECORDED_OPTIONS),
    })
    .optional(),
});

const listSchema = headerSchema.extend({ episodes: z.array(entrySchema) });

export type EpisodeEntry = z.output<typeof entrySchema>;
export type Header = z.output<typeof headerSchema>;

export const groupOf = ({ episode_id }: EpisodeEntry): string => `traj_${episode_id}`;

/** A folder stands for the recording in it, and the JSON file for the HDF5 file beside it. */
function dataFileOf(path: string): string {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return join(path, RECORDING_FILES.data);
  return extensionOf(path) === '.json' ? `${path.slice(0, -'json'.length)}h5` : path;
}

export function checkNotOverwritten(inputs: readonly string[], folder: string): void {
  const target = join(folder, RECORDING_FILES.data);
  const isTarget = (input: string): boolean => existsSync(input) && realpathSync(input) === realpathSync(target);
  if (existsSync(target) && inputs.map(dataFileOf).some(isTarget))
    throw new InputError(`that would overwrite ${target}, which is being read; write to another folder`);
}

export class Recording {
  static async open(path: string): Promise<Recording> {
    const data = await Hdf5File.open(dataFileOf(path));
    try {
      const { dir, name } = parse(data.path);
      const listFile = [join(dir, `${name}.JSON`)].find(existsSync) ?? join(dir, `${name}.json`);
      const list = await parseFile(listFile, 'JSON', (bytes): unknown => JSON.parse(decodeText(bytes)));
      const { episodes, ...header } = validate(listSchema, list, listFile);
      const missing = episodes.find((entry) => !data.has(groupOf(entry)));
      if (missing) throw new InputError(`${data.path} has no ${groupOf(missing)}, which ${listFile} lists`);
      return new Recording(data, header, episodes);
    } catch (error) {
      data.close({ quietly: true });
      throw error;
    }
  }

  static async reading<T>(path: string, work: (recording: Recording) => Promise<T>): Promise<T> {
    const recording = await Recording.open(path);
    return work(recording).finally(() => recording.data.close({ quietly: true }));
  }

  private constructor(
    readonly data: Hdf5File,
    readonly header: Header,
    readonly episodes: readonly EpisodeEntry[],
  ) {}

  /** The keys of its states. */
  movers(entry: EpisodeEntry): string[] {
    const keys = this.data
      .datasetsIn(`${groupOf(entry)}/env_states`)
      .filter((key) => /^(actors|articulations)\//.test(key));
    if (keys.length > 0) return keys;
    throw new InputError(`${this.data.path}: ${groupOf(entry)} has no env_states by actor, as ManiSkill 3 writes them`);
  }

  /** One more than it has steps. */
  states(entry: EpisodeEntry, keys: readonly string[]): State[] {
    const tables = keys.map((key) => this.#rows(entry, `env_states/${key}`));
    if (tables.some(({ length }) => length === 0 || length !== tables[0].length))
      throw new InputError(`${this.data.path}: the states of ${groupOf(entry)} are empty or differ in length`);
    return tables[0].map((_, step) => new Map(keys.map((key, index) => [key, tables[index][step]])));
  }

  actions(entry: EpisodeEntry): ArrayLike<number>[] {
    return this.#rows(entry, 'actions');
  }

  #rows(entry: EpisodeEntry, name: string): ArrayLike<number>[] {
    const {
      data,
      shape: [rows = 0],
    } = this.data.read(`${groupOf(entry)}/${name}`);
    if (rows > LIMITS.episodeSteps + 1)
      throw new InputError(`${this.data.path}: ${groupOf(entry)} is past the limit of ${LIMITS.episodeSteps} steps`);
    const width = data.length / rows;
    return Array.from({ length: rows }, (_, row) => data.subarray(row * width, (row + 1) * width));
  }
}
