import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { SimulatorOptions } from '../src/api/create-simulator.js';
import { encodePlyMesh } from '../src/formats/cloud/ply.js';
import { createSimulator } from '../src/index.js';
import { knotOf, writeRaw } from './meshes.js';
import { startPeer } from './peer.js';
import { milliseconds, race, report, timed, verdict } from './timing.js';

/** From the file to the first ray, against Embree from arrays to its first ray. */
export async function benchmarkLoading(folder: string, options: SimulatorOptions): Promise<void> {
  const mesh = knotOf(1e6, 1);
  const file = join(folder, 'knot.ply');
  await writeFile(file, encodePlyMesh(mesh));
  const peer = await startPeer('embreex', ['bench/embree_jobs.py', ...(await writeRaw(folder, mesh))]);
  const load = async (): Promise<void> => {
    const sim = await createSimulator({ actors: [{ name: 'knot', shape: { type: 'mesh', file } }] }, options);
    await sim.castRays({ origins: [1, 1, 1], directions: [1, 1, 1] }).finally(() => sim.dispose());
  };
  const [ours, embree] = await race([timed(load), ...(peer ? [peer.time] : [])], 3, 1);
  peer?.stop();
  console.log('\nA million triangles');
  report(`${peer?.name ?? 'Embree'}, building`, peer ? milliseconds(embree) : 'not measured');
  report(
    'reading a PLY file and building',
    milliseconds(ours),
    peer ? `${(ours / embree).toFixed(1)} of Embree's; ${verdict(ours / embree, 10)}` : '',
  );
}

/** With every fault on, on the move, in a closed hall so that each beam has an echo. */
export async function benchmarkLidar(options: SimulatorOptions): Promise<void> {
  const around = Array.from({ length: 10 }, (_, index) => ({
    name: `knot ${index}`,
    shape: { type: 'mesh', ...knotOf(25_000, 1 + index / 50) } as const,
    pose: {
      position: [6 * Math.cos(0.63 * index), 6 * Math.sin(0.63 * index), 0],
      rpyDeg: [90, 0, 36 * index + 90],
    } as const,
  }));
  const sim = await createSimulator(
    {
      timeStep: 0.1,
      actors: [
        ...around,
        { name: 'hall', shape: { type: 'box', size: [30, 30, 6] } },
        { name: 'rig', body: 'kinematic', velocity: { linear: [0.3, 0, 0], angular: [0, 0, 0.5] } },
      ],
      sensors: [{ name: 'lidar', type: 'lidar', preset: 'os1-128', mount: 'rig' }],
    },
    options,
  );
  const [time] = await race(
    [timed(() => (sim.step(), sim.sensor('lidar').capture(['range', 'intensity', 'points', 'time'])))],
    21,
    5,
  );
  await sim.dispose();
  console.log('\nA 128x1024 lidar among 250,000 triangles');
  report(
    'one sweep',
    milliseconds(time),
    `${(time / 100).toFixed(2)} of the device's 100 ms; ${verdict(time / 100, 1)}`,
  );
}
