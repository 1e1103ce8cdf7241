import { z } from 'zod';
import { ENGINE_OPTIONS } from '../api/create-simulator.js';
import { warnOnConsole } from '../core/errors.js';
import { validate } from '../core/validate.js';
import { Dataset } from './dataset.js';
import { drawPreview } from './preview.js';
import { makerOn } from './provenance.js';
import { recipeOfRun } from './recipe-of-run.js';
import { MOST_SAMPLES } from './recipe-schema.js';
import { Sampler } from './sampler.js';
import { Store } from './store.js';

const { gpuDevice: _gpuDevice, ...SAMPLER_OPTIONS } = ENGINE_OPTIONS;
const optionsSchema = z.strictObject({
  ...SAMPLER_OPTIONS,
  out: z.string().min(1),
  /** Default: the recipe's. */
  samples: z.int().min(1).max(MOST_SAMPLES).optional(),
  /** Only the samples whose number leaves `index` when divided by `count`. */
  shard: z
    .strictObject({ index: z.int().min(0), count: z.int().min(1) })
    .refine(({ index, count }) => index < count, 'shards are numbered from 0 to N - 1')
    .optional(),
  /** Folders of shards, whose samples are copied and not rendered. */
  merge: z.array(z.string()).default([]),
  /** A Redis URL. Workers render the samples. */
  queue: z.string().optional(),
  /** Draws `preview.png` from the first samples, and nothing else. */
  preview: z.boolean().default(false),
  /** Whether the files that its scenes need are copied into it. Default: as it was begun, else true. */
  copyInputs: z.boolean().optional(),
  onProgress: z.custom<(done: number, total: number) => void>((value) => typeof value === 'function').optional(),
});

export type GenerateOptions = z.input<typeof optionsSchema>;

/** Each sample is encoded and written while the next one renders. */
export async function renderAll(
  dataset: Dataset,
  sampler: Sampler,
  indices: readonly number[],
  onSaved: () => void,
): Promise<void> {
  let saving: Promise<void> = Promise.resolve();
  try {
    for await (const sample of sampler.samples(dataset.recipe, dataset.seed, indices)) {
      await saving;
      saving = dataset.save(sample).then(onSaved);
      // Its failure is thrown when it is awaited, one sample later.
      saving.catch(() => undefined);
    }
  } finally {
    await saving;
  }
}

/**
 * Turns a recipe file into a data set, or carries on with one that was begun.
 *
 * @example await generateDataset('bin-picking.yaml', { out: 'out/bins', samples: 1000 });
 */
export async function generateDataset(
  recipeFile: string,
  options: GenerateOptions,
): Promise<{ samples: number; rendered: number; isComplete: boolean }> {
  const {
    out,
    samples: asked,
    shard,
    merge,
    queue,
    preview,
    copyInputs,
    onProgress,
    seed,
    onWarning = warnOnConsole,
    ...device
  } = validate(optionsSchema, options, 'options');
  const [begun] = (
    await Promise.all([out, ...merge].map((folder) => new Store(folder).manifest().catch(() => [])))
  ).flat();
  const dataset = new Dataset(
    await recipeOfRun(recipeFile, begun, onWarning),
    seed,
    out,
    onWarning,
    copyInputs ?? begun?.copiesInputs,
  );
  const { recipe, store, manifest } = dataset;
  const samples = asked ?? recipe.samples;
  const indices = Array.from({ length: samples }, (_, index) => index).filter(
    (index) => !shard || index % shard.count === shard.index,
  );
  const sampler = await Sampler.open({ ...device, onWarning });
  const workers = queue === undefined ? undefined : await import('./queue.js');
  try {
    if (preview) {
      await drawPreview(dataset, sampler, samples);
      return { samples, rendered: 0, isComplete: false };
    }
    for (const folder of merge) await new Store(folder).checkSame(manifest);
    if (queue !== undefined) await workers?.checkReachable(queue);
    // A recipe that cannot give even one sample leaves no folder that would refuse its corrected form.
    const first =
      store.isBegun || indices.length === 0 || merge.length > 0
        ? undefined
        : await sampler.sample(recipe, seed, indices[0]);
    const encoded = first && (await dataset.encode(first));
    await store.claim(manifest);
    await dataset.checkRoomFor(samples);
    // Workers may be on another backend, so they make every sample.
    const maker = queue === undefined ? makerOn(sampler.sim.backend) : undefined;
    if (first && maker) await dataset.save(first, encoded);
    if (first && maker) await store.writeManifest({ ...manifest, madeBy: [maker] });
    for (const folder of merge) await dataset.take(folder, indices);

    const missing = await dataset.missing(indices);
    const rendered = missing.length + Number(Boolean(first && maker));
    let done = rendered - missing.length;
    const onSaved = (): void => onProgress?.(++done, rendered);
    if (missing.length > 0) await dataset.reopen(maker);
    await (workers && queue !== undefined
      ? workers.renderByQueue(queue, dataset, missing, onSaved)
      : renderAll(dataset, sampler, missing, onSaved));
    const isComplete = !shard || shard.count === 1;
    if (isComplete) await dataset.finish(samples);
    return { samples, rendered, isComplete };
  } finally {
    await sampler.dispose();
  }
}
