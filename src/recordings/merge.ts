import { setTimeout } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../core/errors.js';
import type { OutputFolder } from '../formats/common/output-folder.js';
import { RecordingWriter, type Summary } from './recording-writer.js';
import { Recording, type Header } from './recording.js';

const traitsOf = ({ env_info: info, depthcast }: Header): Record<string, unknown> => ({
  task: info.env_id,
  obs_mode: info.env_kwargs?.obs_mode,
  control_mode: info.env_kwargs?.control_mode,
  ...depthcast?.options,
});

/** The episodes of all, in order. They are numbered from 0 unless they `keepIds`. */
export async function mergeInto(
  folder: OutputFolder,
  files: readonly string[],
  { keepIds = false } = {},
): Promise<Summary> {
  const headers: Header[] = [];
  for (const file of files) headers.push(await Recording.reading(file, async ({ header }) => header));
  const [first, ...others] = headers.map(traitsOf);
  others.forEach((other, index) => {
    const differing = Object.keys({ ...first, ...other }).find((key) => !isDeepStrictEqual(first[key], other[key]));
    if (differing)
      throw new InputError(`${files[0]} and ${files[index + 1]} differ in ${differing}, so they cannot be merged`);
  });
  return RecordingWriter.writing(folder, headers[0], async (writer) => {
    for (const file of files) {
      await Recording.reading(file, async (recording) => {
        for (const entry of recording.episodes) {
          writer.copy(recording, entry, { id: keepIds ? entry.episode_id : writer.count });
          // Lets a signal in.
          await setTimeout();
        }
      });
    }
  });
}
