/** For each kind of input: its samples, and what users do with such a file. */
import { readFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { Connection } from '../../dist/bridge/connection.js';
import { loadRecipe } from '../../dist/dataset/recipe.js';
import { Sampler } from '../../dist/dataset/sampler.js';
import { InputError, loadScene, readCloud } from '../../dist/index.js';
import { MIRROR_REQUESTS } from './mirror-requests.js';
import { CAPTURE_TARGETS } from './capture-targets.js';
import { DEPTH_TARGETS } from './depth-targets.js';
import { FOLDER_TARGETS } from './folder-targets.js';
import { MODEL_TARGETS } from './model-targets.js';
import { RIG_TARGETS } from './rig-targets.js';
import * as samples from './samples.js';
import { SENSOR_TARGETS } from './sensor-targets.js';
import { beside, OPTIONS, render } from './use-input.js';

async function converse(file) {
  const path = beside(file, 'memory', new Float32Array(1024).fill(0.5));
  const [input, output] = [new PassThrough(), new PassThrough()];
  const connection = new Connection(input, output, { defaults: { backend: 'cpu', threads: 1 }, isParent: false });
  const replies = output.toArray();
  input.write(`${JSON.stringify({ id: 0, method: 'hello', params: { version: 1, memory: { path } } })}\n`);
  input.end(readFileSync(file));
  await connection.ended;
  await connection.drained();
  await connection.close();
  output.end();
  const errors = String(Buffer.concat(await replies))
    .trim()
    .split('\n')
    .flatMap((line) => JSON.parse(line).error ?? []);
  const error = errors.find(({ type }) => !['InputError', 'NeedsRoom'].includes(type)) ?? errors[0];
  if (error) throw new (['InputError', 'NeedsRoom'].includes(error.type) ? InputError : Error)(error.message);
}

export const TARGETS = {
  scenes: [samples.SCENES, async (file) => render(await loadScene(file))],
  clouds: [samples.CLOUDS, (file) => readCloud(file, OPTIONS)],
  ...MODEL_TARGETS,
  ...DEPTH_TARGETS,
  ...CAPTURE_TARGETS,
  ...RIG_TARGETS,
  ...FOLDER_TARGETS,
  ...SENSOR_TARGETS,
  recipes: [
    { 'recipe.yaml': samples.RECIPE },
    async (file) => {
      const [recipe, sampler] = [await loadRecipe(file), await Sampler.open(OPTIONS)];
      await sampler.sample(recipe, 0, 0).finally(() => sampler.dispose());
    },
  ],
  bridge: [{ 'requests.txt': samples.REQUESTS, 'mirror.txt': MIRROR_REQUESTS }, converse],
};
