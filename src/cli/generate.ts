import { join } from 'node:path';
import { generateDataset, type GenerateOptions } from '../dataset/generate.js';
import { verifyDataset } from '../dataset/verify.js';
import { loadPlugins, type PluginFlags } from './plugins.js';
import { Reporter, type CommonFlags } from './reporter.js';

const BAR_WIDTH = 20;
const FAULTS_SHOWN = 10;

export async function generate(
  recipe: string,
  flags: PluginFlags &
    Pick<GenerateOptions, 'out' | 'samples' | 'shard' | 'merge' | 'queue' | 'preview' | 'copyInputs'>,
): Promise<void> {
  const reporter = new Reporter(flags);
  const { out, samples, shard, merge, queue, preview } = flags;
  await loadPlugins(flags);
  const onProgress = (done: number, total: number): void => {
    const bar = '#'.repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, '.');
    reporter.progress(`[${bar}] ${done} of ${total}, ${(done / reporter.seconds).toFixed(1)} a second`, done / total);
  };
  const result = await generateDataset(recipe, {
    ...reporter.engineOptions,
    out,
    samples,
    shard,
    merge,
    queue,
    preview,
    copyInputs: flags.copyInputs ? undefined : flags.copyInputs,
    onProgress,
  });
  const summary = `Rendered ${result.rendered} of ${result.samples} samples in ${reporter.seconds.toFixed(1)} s.`;
  const next = result.isComplete
    ? `Open ${join(out, 'report.html')}`
    : 'When all shards have ended, run the command without --shard, naming their folders with --merge.';
  reporter.result(
    preview ? `Open ${join(out, 'preview.png')}, then run the command without --preview.` : `${summary} ${next}`,
    { out, ...result },
  );
}

export async function verify(folder: string, flags: CommonFlags): Promise<void> {
  const reporter = new Reporter(flags);
  const { samples, faults } = await verifyDataset(folder, {
    onProgress: (done) => reporter.progress('verifying', done),
    onWarning: reporter.warn,
  });
  const shown = [
    ...faults.slice(0, FAULTS_SHOWN),
    ...(faults.length > FAULTS_SHOWN ? [`and ${faults.length - FAULTS_SHOWN} more`] : []),
  ];
  const advice = 'Delete any files that have changed, and run generate again.';
  reporter.result(
    faults.length > 0 ? [`${folder}:`, ...shown, advice].join('\n') : `${folder}: all ${samples} samples are intact.`,
    { samples, faults },
  );
  if (faults.length > 0) process.exitCode = 1;
}

export async function work(flags: PluginFlags & { readonly queue: string; readonly lease: number }): Promise<void> {
  const reporter = new Reporter(flags);
  await loadPlugins(flags);
  const { startWorker } = await import('../dataset/queue.js');
  let samples = 0;
  const stop = await startWorker(
    flags.queue,
    flags.lease,
    { ...reporter.deviceOptions, onWarning: reporter.warn },
    (folder, index) => {
      samples++;
      reporter.note(`${folder}: sample ${index}`);
    },
  );
  reporter.note('Waiting for samples');
  await new Promise((done) => process.once('SIGINT', done).once('SIGTERM', done));
  await stop();
  reporter.result(`Rendered ${samples} samples.`, { samples });
}
