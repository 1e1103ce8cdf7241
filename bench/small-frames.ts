import { createSimulator, loadScene, type Scene, type SimulatorOptions } from '../src/index.js';
import { TABLETOP } from './released.js';
import { race, report, timed, verdict } from './timing.js';

const [SIDE, ENVS] = [128, 64];

/** Sensed depth of the demo's scene at a policy's size, beside the device's full frame. */
export async function benchmarkSmallFrames(options: SimulatorOptions): Promise<void> {
  const scene = await loadScene(TABLETOP);
  const [front] = scene.sensors ?? [];
  const small = { ...front, intrinsics: { width: SIDE, height: SIDE } };
  const variants = [
    ["848x480, the device's own", front, 4],
    [`${SIDE}x${SIDE}, 90 degrees each way`, small, ENVS],
    ['the same with mode: 424x240', { ...small, mode: '424x240' }, ENVS],
    [`${SIDE}x${SIDE}, 55 degrees each way`, { ...small, intrinsics: { ...small.intrinsics, fovDeg: 55 } }, ENVS],
  ] as const;
  const sims = [];
  for (const [, sensor, envs] of variants)
    sims.push(await createSimulator({ ...scene, sensors: [sensor] } as Scene, { ...options, envs }));
  const jobs = sims.map((sim) => timed(() => (sim.step(), sim.sensors[0].capture(['depth']))));
  const times = (await race(jobs, 3, 1)).map((time, index) => time / variants[index][2]);
  for (const sim of sims) await sim.dispose();

  console.log(`\nA D435's depth in ${ENVS} environments, in frames`);
  variants.forEach(([name], index) => {
    const share = times[index] / times[0];
    const against = index > 0 ? `${share.toFixed(2)} of the full frame's time; ${verdict(share, 1)}` : '';
    report(name, `${(1000 / times[index]).toFixed(1)} /s`, against);
  });
}
