import { fork } from 'node:child_process';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { processorCount } from '../compute/platform.js';
import { InputError, messageOf } from '../core/errors.js';
import type { OutputFolder } from '../formats/common/output-folder.js';
import { mergeInto } from '../recordings/merge.js';
import type { Summary } from '../recordings/recording-writer.js';
import { checkNotOverwritten, Recording } from '../recordings/recording.js';
import { chosenEpisodes, replayInto, type ReplayOptions } from '../recordings/replay.js';
import { observationOptions, reportEpisodes, type EpisodeFlags } from './episode-flags.js';
import { loadPlugins } from './plugins.js';
import { Reporter } from './reporter.js';
import { intoFolder } from './shared.js';

export type ReplayFlags = EpisodeFlags & ReplayOptions & { readonly workers: number };
export type WorkerNews = { done: number } | { warning: string } | { failure: string; isInput: boolean };

export async function replayAlone(
  folder: OutputFolder,
  file: string,
  flags: ReplayFlags,
  tell: (news: WorkerNews) => void,
): Promise<Summary> {
  await loadPlugins(flags);
  const engine = { ...new Reporter(flags).engineOptions, onWarning: (warning: string) => tell({ warning }) };
  const changes = { ...engine, ...(await observationOptions(flags)) };
  return Recording.reading(file, (recording) =>
    replayInto(folder, recording, changes, { ...flags, onProgress: (done) => tell({ done }) }),
  );
}

function runWorker(
  file: string,
  flags: ReplayFlags,
  signal: AbortSignal,
  tell: (news: WorkerNews) => void,
): Promise<void> {
  const worker = fork(new URL('./replay-worker.js', import.meta.url), { signal, execArgv: [] });
  let failure: Error | undefined;
  worker.send({ file, flags });
  worker.on('message', (news: WorkerNews) => {
    if ('failure' in news) failure = new (news.isInput ? InputError : Error)(news.failure);
    else tell(news);
  });
  worker.on('error', (error) => (failure ??= new Error(`a worker failed: ${messageOf(error)}`)));
  return new Promise((resolve, reject) =>
    worker.on('close', (code, ending) =>
      code === 0 && !failure
        ? resolve()
        : reject(failure ?? new Error(`a worker died (${ending ?? `exit code ${code}`})`)),
    ),
  );
}

/** Each worker writes a recording of its own, and those are merged. */
async function replayTogether(
  folder: OutputFolder,
  file: string,
  flags: ReplayFlags,
  tell: (news: WorkerNews) => void,
): Promise<Summary> {
  if (flags.shard) throw new InputError('give either --workers or --shard');
  const count = Math.min(
    flags.workers,
    await Recording.reading(file, async (recording) => chosenEpisodes(recording, flags).length),
  );
  const threads = flags.threads ?? Math.max(Math.floor(processorCount() / count), 1);
  const parts = Array.from({ length: count }, (_, index) => folder.scratchOf(`part-${index}`));
  const [progress, stop] = [parts.map(() => 0), new AbortController()];
  const runs = parts.map((out, index) =>
    runWorker(file, { ...flags, out, threads, shard: { index, count } }, stop.signal, (news) => {
      if ('done' in news) progress[index] = news.done;
      tell('done' in news ? { done: progress.reduce((sum, done) => sum + done) / count } : news);
    }),
  );
  await Promise.all(runs).finally(() => (stop.abort(), Promise.allSettled(runs)));
  await folder.write('preview.png', await readFile(join(parts[0], 'preview.png')));
  for (const part of flags.video ? parts : [])
    for (const name of await readdir(join(part, 'videos')))
      await folder.write(join('videos', name), await readFile(join(part, 'videos', name)));
  return mergeInto(folder, parts, { keepIds: true });
}

export async function replay(file: string, flags: ReplayFlags): Promise<void> {
  const reporter = new Reporter(flags);
  checkNotOverwritten([file], flags.out);
  const tell = (news: WorkerNews): void => {
    if ('done' in news) reporter.progress('replaying', news.done);
    if ('warning' in news) reporter.warn(news.warning);
  };
  const run = flags.workers > 1 ? replayTogether : replayAlone;
  reportEpisodes(reporter, flags.out, await intoFolder(flags.out, (folder) => run(folder, file, flags, tell)));
}
