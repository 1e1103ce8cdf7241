/** What ambient occlusion, soft shadows and image-based lighting together cost at quality `fast`. */
import { createSimulator, type SimulatorOptions } from '../src/index.js';
import { litScenes } from './lit-scenes.js';
import { milliseconds, race, report, timed, verdict } from './timing.js';

const [WIDTH, HEIGHT, ROUNDS, TARGET] = [848, 480, 9, 2];
const SOFT = { ambientOcclusion: true, softShadows: true, imageBasedLighting: true };

export async function benchmarkSoftLight(folder: string, options: SimulatorOptions): Promise<void> {
  console.log(`\nSoft light, ${WIDTH}x${HEIGHT} with one sample`);
  for (const [name, scene] of Object.entries(await litScenes(folder, WIDTH, HEIGHT))) {
    const sims = [];
    for (const more of [{}, SOFT])
      sims.push(await createSimulator({ ...scene, render: { samples: 1, ...more } }, options));
    const [plain, soft] = await race(
      sims.map((sim) => timed(() => sim.sensors[0].capture(['rgb']))),
      ROUNDS,
      3,
    );
    for (const sim of sims) await sim.dispose();
    report(
      name,
      milliseconds(soft),
      `${(soft / plain).toFixed(2)} times ${milliseconds(plain)}; ${verdict(soft / plain, TARGET)}`,
    );
  }
}
