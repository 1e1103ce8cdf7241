import { recordInto, type RecordOptions } from '../recordings/record.js';
import { observationOptions, reportEpisodes, type EpisodeFlags } from './episode-flags.js';
import { loadPlugins } from './plugins.js';
import { Reporter } from './reporter.js';
import { intoFolder } from './shared.js';

type RecordFlags = EpisodeFlags &
  Pick<RecordOptions, 'episodes' | 'policy' | 'maxSteps' | 'ignoreTerminations' | 'rebuildEvery'>;

export async function record(task: string, flags: RecordFlags): Promise<void> {
  const reporter = new Reporter(flags);
  const { out, episodes, policy, maxSteps, ignoreTerminations, rebuildEvery, onlySuccess, video } = flags;
  await loadPlugins(flags);
  const options = {
    ...reporter.engineOptions,
    ...(await observationOptions(flags)),
    ...{ out, episodes, policy, maxSteps, ignoreTerminations, rebuildEvery, onlySuccess, video },
    onProgress: (done: number) => reporter.progress('recording', done),
  };
  reportEpisodes(reporter, out, await intoFolder(out, (folder) => recordInto(folder, task, options)));
}
