/** Samples as BullMQ jobs. Workers read the recipe and write the folder themselves, so all must see the same paths. */
import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { Queue, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import { z } from 'zod';
import { InputError, messageOf } from '../core/errors.js';
import { validate } from '../core/validate.js';
import { Dataset } from './dataset.js';
import { isFirstRelease } from './provenance.js';
import { MOST_SAMPLES } from './recipe-schema.js';
import { loadRecipe } from './recipe.js';
import { Sampler, type SamplerOptions } from './sampler.js';
import { Store } from './store.js';

const QUEUE = 'depthcast';
/** The most jobs of one data set that are in Redis at once. */
const WINDOW = 1024;
const POLL_MS = 250;
/** How often a job may lose its worker before it counts as the cause. */
const MOST_STALLS = 5;

const jobSchema = z.strictObject({
  folder: z.string(),
  fingerprint: z.string(),
  seed: z.int(),
  index: z.int().min(0).max(MOST_SAMPLES),
});

/** Once connected, it reconnects for as long as it takes. Messages leave out the URL, which may hold a password. */
async function connect(url: string, onWarning: (message: string) => void): Promise<Redis> {
  if (!/^rediss?:\/\/[^/]/.test(url) || !URL.canParse(url))
    throw new InputError('--queue must be a URL such as redis://HOST:6379');
  const { host } = new URL(url);
  const redis = new Redis(url, { lazyConnect: true, maxRetriesPerRequest: null });
  let reason: unknown;
  redis.on('error', (error) => (reason ??= error));
  try {
    await redis.connect();
  } catch (cause) {
    redis.disconnect();
    throw new Error(`cannot reach Redis at ${host}: ${messageOf(reason ?? cause)}`, { cause });
  }
  return redis.on('reconnecting', () => onWarning(`lost Redis at ${host}; trying again`));
}

export async function checkReachable(url: string): Promise<void> {
  (await connect(url, () => undefined)).disconnect();
}

/** Resolves when workers have committed all these samples. */
export async function renderByQueue(
  url: string,
  dataset: Dataset,
  indices: readonly number[],
  onSaved: () => void,
): Promise<void> {
  const connection = await connect(url, dataset.warn);
  const queue = new Queue(QUEUE, { connection }).on('error', () => undefined);
  const data = { folder: resolve(dataset.store.folder), fingerprint: dataset.recipe.fingerprint, seed: dataset.seed };
  const prefix = createHash('sha256').update(JSON.stringify(data)).digest('hex').slice(0, 16);
  const jobId = (index: number): string => `${prefix}-${index}`;
  const failures = async (): Promise<Awaited<ReturnType<typeof queue.getFailed>>> =>
    (await queue.getFailed()).filter(({ id }) => id?.startsWith(prefix));
  let open: number[] = [];
  try {
    for (const job of await failures()) await job.remove();
    for (let next = 0; next < indices.length || open.length > 0; await setTimeout(POLL_MS)) {
      const fresh = indices.slice(next, (next += WINDOW - open.length));
      // Adding a job that is there does nothing, so an idle queue gets them all again: Redis may have lost them.
      const isIdle = (await queue.getJobCountByTypes('waiting', 'active')) === 0;
      const lacking = await dataset.missing(open);
      for (let saved = lacking.length; saved < open.length; saved++) onSaved();
      open = [...lacking, ...fresh];
      const [failed] = await failures();
      if (failed) throw new Error(`a worker failed on sample ${failed.data.index}: ${failed.failedReason}`);
      await queue.addBulk(
        (isIdle ? open : fresh).map((index) => ({
          name: 'sample',
          data: { ...data, index },
          opts: { jobId: jobId(index), removeOnComplete: true },
        })),
      );
      if (open.length > 0 && (await queue.getWorkersCount()) === 0)
        dataset.warn('no worker is running; start one with depthcast worker --queue URL');
    }
  } finally {
    await Promise.allSettled(open.map((index) => queue.remove(jobId(index))));
    await queue.close();
    connection.disconnect();
  }
}

/** Takes jobs until the function that it gives is called. Another worker gets a job `leaseSeconds` after this one falls silent. */
export async function startWorker(
  url: string,
  leaseSeconds: number,
  options: SamplerOptions,
  onSaved: (folder: string, index: number) => void,
): Promise<() => Promise<void>> {
  await checkReachable(url);
  const sampler = await Sampler.open(options);
  const connection = await connect(url, options.onWarning);
  let dataset: Dataset | undefined;
  const run = async ({ data }: { data: unknown }): Promise<void> => {
    const { folder, fingerprint, seed, index } = validate(jobSchema, data, 'the job');
    if (dataset?.store.folder !== folder || dataset.recipe.fingerprint !== fingerprint || dataset.seed !== seed) {
      const manifest = await new Store(folder).manifest();
      const recipe = await loadRecipe(manifest.recipe, { asFirstReleased: isFirstRelease(manifest) });
      dataset = new Dataset(recipe, seed, folder, options.onWarning, manifest.copiesInputs);
    }
    await dataset.store.checkSame(dataset.manifest);
    if (!(await dataset.store.has(index))) await dataset.save(await sampler.sample(dataset.recipe, seed, index));
    onSaved(folder, index);
  };
  const lease = 1000 * leaseSeconds;
  const worker = new Worker(QUEUE, run, {
    connection,
    lockDuration: lease,
    stalledInterval: lease / 2,
    maxStalledCount: MOST_STALLS,
  });
  worker
    .on('error', (error) => options.onWarning(messageOf(error)))
    .on('failed', (_, error) => options.onWarning(messageOf(error)));
  return async () => {
    await worker.close();
    connection.disconnect();
    await sampler.dispose();
  };
}
