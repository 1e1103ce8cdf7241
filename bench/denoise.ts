/** Eight denoised samples against 64 plain ones, and against Open Image Denoise on the same samples and guides. */
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { DeviceBuffer } from '../src/compute/device.js';
import { CONSTANTS } from '../src/compute/layout.js';
import { openDevice } from '../src/compute/open-device.js';
import { srgbFromLinear } from '../src/core/image.js';
import { fileAssets } from '../src/formats/file-assets.js';
import type { Scene, SimulatorOptions } from '../src/index.js';
import { LAYER_BYTES } from '../src/render/denoise.js';
import { sceneSchema } from '../src/sim/scene-schema.js';
import { SceneSimulator } from '../src/sim/scene-simulator.js';
import { litScenes } from './lit-scenes.js';
import { startPeer } from './peer.js';
import { milliseconds, race, report, timed, verdict } from './timing.js';

const [WIDTH, HEIGHT, SAMPLES, RIVAL, CONVERGED, ROUNDS] = [192, 108, 8, 64, 512, 5];
const PIXELS = WIDTH * HEIGHT;
const TARGETS = { error: 1, cost: 2 };
const { LAYER_SLOTS, LAYER_CRISP, LAYER_ALBEDO, LAYER_DIRECT, LAYER_INDIRECT, LAYER_SHAPE } = CONSTANTS;

const radianceOf = async (sim: SceneSimulator): Promise<Float32Array> =>
  (await sim.sensors[0].capture(['radiance'])).radiance.data;
const rms = (a: Float32Array, b: Float32Array): number =>
  Math.sqrt(a.reduce((sum, value, at) => sum + (value - b[at]) ** 2, 0) / a.length);
const levelsOf = (image: Float32Array): Float32Array => image.map((value) => 255 * srgbFromLinear(Math.min(value, 1)));

/** The colour, albedo and normals that one capture's filters are given. */
async function inputsOf(sim: SceneSimulator): Promise<Float32Array> {
  const { device } = sim.engine;
  const sums = new Float32Array((PIXELS * LAYER_BYTES) / 4);
  const run = device.run.bind(device);
  device.run = (kernel, grid, params, buffers) => {
    const layers = Object.entries<DeviceBuffer>(buffers).find(([name]) => name === 'layers')?.[1];
    if (kernel.name === 'demodulate' && layers) void device.read(layers, sums);
    run(kernel, grid, params, buffers);
  };
  await radianceOf(sim);
  device.run = run;
  const images = [[LAYER_CRISP, LAYER_DIRECT, LAYER_INDIRECT], [LAYER_ALBEDO], [LAYER_SHAPE]];
  return new Float32Array(images.length * PIXELS * 3).map((_, at) => {
    const pixel = Math.floor(at / 3) % PIXELS;
    const layers = images[Math.floor(at / 3 / PIXELS)];
    const sum = layers.reduce<number>((total, layer) => total + sums[(pixel * LAYER_SLOTS + layer) * 4 + (at % 3)], 0);
    return sum / (SAMPLES + sums[PIXELS * LAYER_SLOTS * 4 + pixel]);
  });
}

/** The milliseconds of one capture's kernels, but for tracing. */
async function filterTime(sim: SceneSimulator): Promise<number> {
  const timings = (sim.engine.workspace.device.timings = new Map<string, number>());
  await radianceOf(sim);
  return [...timings].reduce((sum, [kernel, time]) => sum + (kernel === 'tracePaths' ? 0 : time), 0);
}

async function benchmarkScene(scene: Scene, folder: string, options: SimulatorOptions): Promise<void> {
  const open = async (samples: number, denoise = false): Promise<SceneSimulator> => {
    const spec = sceneSchema().parse({ ...scene, render: { quality: 'path', samples, denoise } });
    return SceneSimulator.create(spec, await openDevice({ backend: 'cpu', ...options }), fileAssets(console.warn), {
      seed: samples,
    });
  };
  const sims = [await open(SAMPLES), await open(SAMPLES, true), await open(RIVAL), await open(CONVERGED)];
  const images: Float32Array[] = [];
  for (const sim of sims) images.push(await radianceOf(sim));
  const [plain, denoised, rival, converged] = images;
  const errorsOf = (image: Float32Array): number[] => [
    rms(image, converged),
    rms(levelsOf(image), levelsOf(converged)),
  ];
  const describe = (image: Float32Array): string => {
    const [radiance, levels] = errorsOf(image);
    return `RMS error ${radiance.toFixed(4)}, or ${levels.toFixed(2)} sRGB levels`;
  };

  const [inputs, output] = ['oidn-inputs', 'oidn-output'].map((name) => join(folder, name));
  await writeFile(inputs, await inputsOf(sims[1]));
  const peer = await startPeer('pyoidn', ['bench/oidn_denoise.py', inputs, `${WIDTH}`, `${HEIGHT}`, output]);
  const jobs = [...sims.slice(0, 2).map((sim) => timed(() => radianceOf(sim))), ...(peer ? [peer.time] : [])];
  const [plainTime, denoisedTime, peerTime] = await race(jobs, ROUNDS, 1);
  const [filters] = await race([() => filterTime(sims[1])], 3, 0);
  peer?.stop();
  for (const sim of sims) await sim.dispose();

  report(`${SAMPLES} samples`, milliseconds(plainTime), describe(plain));
  report(`${RIVAL} samples`, '', describe(rival));
  report(`${SAMPLES} denoised`, milliseconds(denoisedTime), describe(denoised));
  report('  of which filters', milliseconds(filters));
  if (peer)
    report(
      peer.name,
      milliseconds(peerTime),
      describe(new Float32Array(new Uint8Array(await readFile(output)).buffer)),
    );
  else report('Open Image Denoise', 'not measured');
  const error = Math.max(...errorsOf(denoised).map((value, kind) => value / errorsOf(rival)[kind]));
  const cost = denoisedTime / plainTime;
  report(`the worse error, against ${RIVAL} samples'`, `${error.toFixed(2)} times`, verdict(error, TARGETS.error));
  report(`cost, against ${SAMPLES} samples'`, `${cost.toFixed(2)} times`, verdict(cost, TARGETS.cost));
}

export async function benchmarkDenoise(folder: string, options: SimulatorOptions): Promise<void> {
  for (const [name, scene] of Object.entries(await litScenes(folder, WIDTH, HEIGHT))) {
    console.log(`\nDenoising "${name}", ${WIDTH}x${HEIGHT}, against ${CONVERGED} samples`);
    await benchmarkScene(scene, folder, options);
  }
}
