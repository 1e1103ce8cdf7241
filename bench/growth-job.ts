/** growth-job.ts THREADS SIZES_JSON MESH_FILE: prints the milliseconds and megabytes of loading a scene and taking five frames. */
import { createSimulator, type Scene } from '../src/index.js';

export interface Sizes {
  readonly pixels: number;
  readonly triangles: number;
  readonly actors: number;
  readonly environments: number;
}

const [threads, { pixels, actors, environments }]: [number, Sizes] = [
  Number(process.argv[2]),
  JSON.parse(process.argv[3]),
];
const height = Math.round(Math.sqrt(pixels / 2));
const across = Math.ceil(Math.sqrt(actors));
const scene: Scene = {
  actors: [
    { name: 'knot', shape: { type: 'mesh', file: process.argv[4] }, pose: { position: [0, 0, 0.2] } },
    ...Array.from(
      { length: actors },
      (_, index) =>
        ({
          name: `${index}`,
          body: 'kinematic',
          velocity: { angular: [0, 0, 1] },
          shape: { type: 'box', size: [0.6 / across, 0.6 / across, 0.6 / across] },
          pose: { position: [(index % across) / across - 0.5, Math.floor(index / across) / across - 0.5, 0] },
        }) as const,
    ),
  ],
  sensors: [
    {
      name: 'eye',
      type: 'stereo',
      preset: 'd435',
      intrinsics: { width: 2 * height, height, fovDeg: 87 },
      pose: { position: [-0.5, 0, 0.9], lookAt: [0, 0, 0] },
    },
  ],
};
const [start, before] = [performance.now(), process.memoryUsage.rss()];
const sim = await createSimulator(scene, { backend: 'cpu', threads, envs: environments });
for (let frame = 0; frame < 5; frame++) {
  sim.step();
  await sim.sensors[0].capture(['depth']);
}
console.log(JSON.stringify([performance.now() - start, (process.resourceUsage().maxRSS * 1024 - before) / 1e6]));
await sim.dispose();
