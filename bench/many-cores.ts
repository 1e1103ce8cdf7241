/**
 * What the serial work in a frame allows on many cores. One thread does the work as it would be divided for that many,
 * and each kernel's time is then shared out by its rows. Memory bandwidth and waking the threads are left out.
 */
import { CpuDevice } from '../src/compute/cpu-device.js';
import { fileAssets } from '../src/formats/file-assets.js';
import { loadScene } from '../src/index.js';
import { sceneSchema } from '../src/sim/scene-schema.js';
import { SceneSimulator } from '../src/sim/scene-simulator.js';
import { TABLETOP } from './released.js';
import { median, milliseconds, report, timed } from './timing.js';

const [CORES, ROUNDS, WARM_UPS] = [[1, 16, 64], 11, 4];

interface Frame {
  /** Milliseconds on that many cores. */
  total: number;
  /** The milliseconds that they spend short of full use, for each kernel. */
  losses: Map<string, number>;
}

async function frameOn(cores: number): Promise<() => Promise<Frame>> {
  const device = await CpuDevice.create(1);
  const rowsOf = new Map<string, number>();
  const run: CpuDevice['run'] = (kernel, grid, params, buffers) => {
    rowsOf.set(kernel.name, grid[1]);
    CpuDevice.prototype.run.call(device, kernel, grid, params, buffers);
  };
  Object.assign(device, { threads: cores, run });
  const scene = sceneSchema().parse(await loadScene(TABLETOP));
  const sim = await SceneSimulator.create(scene, device, fileAssets(console.warn), { seed: 0 });
  return async () => {
    const timings = (device.timings = new Map<string, number>());
    let outside = await timed(() => (sim.step(), sim.sensors[0].capture(['depth'])))();
    const frame: Frame = { total: 0, losses: new Map() };
    for (const [kernel, time] of timings) {
      const rows = rowsOf.get(kernel) ?? 1;
      const shared = (time * Math.ceil(rows / cores)) / rows;
      outside -= time;
      frame.total += shared;
      frame.losses.set(kernel, shared - time / cores);
    }
    frame.total += outside;
    frame.losses.set('JavaScript and copying', outside);
    return frame;
  };
}

export async function benchmarkManyCores(): Promise<void> {
  const jobs = await Promise.all(CORES.map(frameOn));
  const frames = CORES.map((): Frame[] => []);
  for (let round = -WARM_UPS; round < ROUNDS; round++) {
    for (const [at, job] of jobs.entries()) {
      const frame = await job();
      if (round >= 0) frames[at].push(frame);
    }
  }
  const totals = frames.map((each) => median(each.map(({ total }) => total)));
  console.log('\nThe least time that its serial work allows that frame: a bound, not a measurement');
  CORES.forEach((cores, at) => {
    const losses = [...frames[at][0].losses.keys()]
      .map((name) => ({ name, time: median(frames[at].map((frame) => frame.losses.get(name) ?? 0)) }))
      .sort((a, b) => b.time - a.time)
      .slice(0, cores > 1 ? 3 : 1)
      .map(({ name, time }) => `${name} ${time.toFixed(2)} ms`);
    const speedUp = (totals[0] / totals[at]).toFixed(1);
    report(`on ${cores}`, milliseconds(totals[at]), `${speedUp} times as fast; idle in ${losses.join(', ')}`);
  });
}
