import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { DeviceOptions } from '../src/compute/open-device.js';
import { Dataset } from '../src/dataset/dataset.js';
import { renderAll } from '../src/dataset/generate.js';
import { loadRecipe } from '../src/dataset/recipe.js';
import { Sampler } from '../src/dataset/sampler.js';
import { runCommand } from './command.js';
import { milliseconds, race, report, timed, verdict } from './timing.js';

const TARGET = 1.15;
const INDICES = Array.from({ length: 8 }, (_, at) => 24 + at);

/** Small images, so that a thousand samples are quick and what grows with their number shows. */
const SMALL = `
scene:
  actors: [{ name: floor, shape: { type: plane, size: [9, 9] } }]
  sensors: [{ name: eye, type: camera, intrinsics: { width: 160, height: 120, fx: 160 } }]
objects:
  - name: thing
    count: 4
    models: [{ shape: { type: box, size: [0.1, 0.07, 0.05] } }]
    drop: { min: [-0.2, -0.2, 0.1], max: [0.2, 0.2, 0.1] }
views: [{ of: eye, shell: { radius: [0.8, 1] } }]
writers: [folders, bop, coco, webdataset]`;

export async function benchmarkDatasets(folder: string, options: DeviceOptions & { threads: number }): Promise<void> {
  const recipe = await loadRecipe('assets/recipes-0.1/bin-picking.yaml');
  const dataset = new Dataset(recipe, 0, join(folder, 'bins'), console.warn);
  const sampler = await Sampler.open({ ...options, onWarning: console.warn });
  const inTurn = timed(async () => {
    for (const index of INDICES) await sampler.sample(recipe, 0, index);
  });
  const overlapped = timed(async () => {
    for await (const sample of sampler.samples(recipe, 0, INDICES)) void sample;
  });
  const written = timed(() => renderAll(dataset, sampler, INDICES, () => undefined));
  const [oneByOne, unwritten, whole] = (await race([inTurn, overlapped, written], 3, 1)).map(
    (time) => time / INDICES.length,
  );
  await sampler.dispose();
  console.log('\nA sample of assets/recipes-0.1/bin-picking.yaml');
  report('arranged, then rendered and labelled', milliseconds(oneByOne));
  report(
    'arranged while the last one renders',
    milliseconds(unwritten),
    `${(unwritten / oneByOne).toFixed(2)} of the first`,
  );
  report(
    'and written three ways',
    milliseconds(whole),
    `${(whole / oneByOne).toFixed(2)} of the first, ${(whole / unwritten).toFixed(2)} of the second; ${verdict(whole / unwritten, TARGET)}`,
  );

  await writeFile(join(folder, 'small.yaml'), SMALL);
  for (const samples of [100, 1000]) {
    const flags = ['--out', join(folder, `${samples}`), '--samples', samples, '--threads', options.threads];
    const run = runCommand('generate', join(folder, 'small.yaml'), ...flags, '--quiet');
    report(
      `each of ${samples} small samples`,
      milliseconds(run.milliseconds / samples),
      `peak memory ${run.megabytes.toFixed(0)} MB`,
    );
  }
}
