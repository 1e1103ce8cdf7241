/** For each kind of input: its samples, and what users do with such a file. */
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, basename } from 'node:path';
import { PassThrough } from 'node:stream';
import { Connection } from '../../dist/bridge/connection.js';
import { loadRecipe } from '../../dist/dataset/recipe.js';
import { Sampler } from '../../dist/dataset/sampler.js';
import { createSimulator, InputError, loadScene, readCloud } from '../../dist/index.js';
import * as samples from './samples.js';

const OPTIONS = { backend: 'cpu', threads: 1, onWarning: () => undefined };
const EYE = { name: 'eye', type: 'camera', intrinsics: { width: 8, height: 6, fx: 6 } };
/** A larger job is allowed, and would only be slow. */
const MOST_VALUES = 100_000;

async function render(scene) {
  const sim = await createSimulator(scene, OPTIONS);
  try {
    sim.step();
    for (const sensor of sim.sensors) {
      const sizes = Object.values(sensor.model.layouts).map(({ shape }) => shape.reduce((a, b) => a * b, 1));
      if (Math.max(...sizes) * (sensor.spec.render?.samples ?? 1) <= MOST_VALUES) await sensor.capture(sensor.channels);
    }
  } finally {
    await sim.dispose();
  }
}

const seen = (actor) => render({ actors: [{ name: 'thing', ...actor }], sensors: [EYE] });

function beside(file, name, contents) {
  writeFileSync(join(dirname(file), name), contents);
  return join(dirname(file), name);
}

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
  meshes: [samples.MESHES, (file) => seen({ shape: { type: 'mesh', file } })],
  materials: [
    { 'a.mtl': samples.MTL },
    (file) => seen({ shape: { type: 'mesh', file: beside(file, 'a.obj', samples.MESHES['a.obj']) } }),
  ],
  clouds: [samples.CLOUDS, (file) => readCloud(file, OPTIONS)],
  depths: [samples.DEPTHS, (file) => seen({ shape: { type: 'depthMap', file, intrinsics: { fx: 3 } } })],
  poses: [
    samples.POSES,
    (file) => seen({ body: 'kinematic', shape: { type: 'sphere', radius: 1 }, trajectory: { file } }),
  ],
  robots: [samples.ROBOTS, (urdf) => seen({ urdf, body: 'dynamic', sensorsFrom: true })],
  calibrations: [
    samples.CALIBRATIONS,
    (calibration) =>
      render({ sensors: [{ name: 'eye', type: basename(calibration).split('.')[0], calibration, ideal: true }] }),
  ],
  recipes: [
    { 'recipe.yaml': samples.RECIPE },
    async (file) => {
      const [recipe, sampler] = [await loadRecipe(file), await Sampler.open(OPTIONS)];
      await sampler.sample(recipe, 0, 0).finally(() => sampler.sim.dispose());
    },
  ],
  bridge: [{ 'requests.txt': samples.REQUESTS }, converse],
};
