import { InputError } from '../core/errors.js';
import type { OutputFolder } from '../formats/common/output-folder.js';
import type { EnvironmentOptions } from '../tasks/options.js';
import { byActions } from './episode.js';
import { RecordingWriter, type Summary } from './recording-writer.js';
import type { EpisodeEntry, Recording } from './recording.js';
import { Replayer } from './replayer.js';

export interface ReplayOptions {
  readonly by: 'states' | 'actions';
  readonly scene?: string;
  readonly episodes?: number;
  readonly onlySuccess?: boolean;
  readonly shard?: { readonly index: number; readonly count: number };
  readonly video?: boolean;
  readonly onProgress?: (done: number) => void;
}

/** A shard is one unbroken run, so that shards merge into the same order. */
export function chosenEpisodes(
  { episodes: all }: Recording,
  { episodes, onlySuccess, shard }: ReplayOptions,
): EpisodeEntry[] {
  const chosen = all.filter(({ success }) => success || !onlySuccess).slice(0, episodes);
  if (chosen.length === 0) throw new InputError(`the recording has no ${onlySuccess ? 'successful ' : ''}episodes`);
  const { index = 0, count = 1 } = shard ?? {};
  return chosen.slice(Math.ceil((index * chosen.length) / count), Math.ceil(((index + 1) * chosen.length) / count));
}

export async function replayInto(
  folder: OutputFolder,
  recording: Recording,
  changes: EnvironmentOptions,
  options: ReplayOptions,
): Promise<Summary> {
  const { by, scene, video = false, onProgress } = options;
  const entries = chosenEpisodes(recording, options);
  if (by === 'states' && changes.rewardMode) throw new InputError('rewards are worked out anew only by --by actions');
  const replayer = await Replayer.open(recording, changes, { scene });
  const { runner } = replayer;
  const replay = async (writer: RecordingWriter): Promise<void> => {
    for (const [index, entry] of entries.entries()) {
      const episode = by === 'actions' ? await replayer.act(entry) : undefined;
      const playback = episode ? byActions(runner, episode) : replayer.byStates(entry);
      if (episode) writer.add(entry.episode_id, episode, runner.task.controlMode);
      else writer.copy(recording, entry, { withObservations: false });
      await writer.observe(entry, runner, playback, video, (done) => onProgress?.((index + done) / entries.length));
    }
  };
  return RecordingWriter.writing(folder, replayer.header, replay).finally(() => runner.sim.dispose());
}
