/** Start-up, threads, reuse, and growth with the size of the job. */
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { openSimulator } from '../src/api/create-simulator.js';
import { encodePlyMesh } from '../src/formats/cloud/ply.js';
import { createSimulator, loadScene, type Simulator } from '../src/index.js';
import { runCommand, runNode } from './command.js';
import type { Sizes } from './growth-job.js';
import { knotOf } from './meshes.js';
import { TABLETOP } from './released.js';
import { milliseconds, race, report, timed, verdict, type Timed } from './timing.js';

const TARGETS = { help: 200, smallRender: 1000, twoThreads: 1 / 1.8, growth: 10 };
const SMALL = `
actors: [{ name: ball, shape: { type: sphere, radius: 0.3 }, pose: { position: [1, 0, 0] } }]
sensors: [{ name: eye, type: camera, intrinsics: { width: 160, height: 120, fx: 160 } }]`;
const LEAST: Sizes = { pixels: 32_768, triangles: 1000, actors: 9, environments: 1 };
const USUAL: Sizes = { pixels: 848 * 480, triangles: 250_000, actors: 1000, environments: 16 };

export async function benchmarkStart(folder: string): Promise<void> {
  await writeFile(join(folder, 'ball.yaml'), SMALL);
  const command =
    (...args: string[]): Timed =>
    async () =>
      runCommand(...args).milliseconds;
  const render = command('render', join(folder, 'ball.yaml'), '--out', join(folder, 'ball'), '--quiet');
  const [node, help, small] = await race(
    [async () => runNode('--eval', '').milliseconds, command('--help'), render],
    9,
    1,
  );
  console.log('\nFrom the shell');
  report('Node alone', milliseconds(node));
  report('depthcast --help', milliseconds(help), verdict(help, TARGETS.help));
  report('a 160x120 render, with its preview', milliseconds(small), verdict(small, TARGETS.smallRender));
}

export async function benchmarkThreads(): Promise<void> {
  const scene = await loadScene(TABLETOP);
  const frameOf = (sim: Simulator): Promise<unknown> => (sim.step(), sim.sensors[0].capture(['depth']));
  const [one, two] = await Promise.all([1, 2].map((threads) => createSimulator(scene, { backend: 'cpu', threads })));
  // Two simulators that share nothing show what the machine's two cores can give.
  const apart = await Promise.all(
    [1, 1].map((threads) => openSimulator(scene, { backend: 'cpu', threads }, { background: true })),
  );
  const [single, double, both] = await race(
    [timed(() => frameOf(one)), timed(() => frameOf(two)), timed(() => Promise.all(apart.map(frameOf)))],
    31,
    3,
  );
  console.log('\nA depth frame of the tabletop');
  report('one thread', milliseconds(single));
  report(
    'two threads',
    milliseconds(double),
    `${(single / double).toFixed(2)} times as fast; target 1.8: ${double / single <= TARGETS.twoThreads ? 'met' : 'MISSED'}`,
  );
  report(
    'two frames apart, a thread each',
    milliseconds(both),
    `the machine's second core gives ${((2 * single) / both).toFixed(2)} times`,
  );
  for (const sim of [one, two, ...apart]) await sim.dispose();
}

export async function benchmarkGrowth(folder: string, { threads }: { threads: number }): Promise<void> {
  const mesh = join(folder, 'growth.ply');
  const run = async (sizes: Sizes): Promise<number[]> => {
    await writeFile(mesh, encodePlyMesh(knotOf(sizes.triangles, 0.15)));
    return JSON.parse(runNode('--import', 'tsx', 'bench/growth-job.ts', threads, JSON.stringify(sizes), mesh).output);
  };
  console.log('\nLoading and five D435 frames, at the usual size and at ten times that');
  for (const [kind, usual] of Object.entries(USUAL)) {
    const [time, megabytes] = await run({ ...LEAST, [kind]: usual });
    const [largeTime, largeMegabytes] = await run({ ...LEAST, [kind]: 10 * usual });
    const [slower, larger] = [largeTime / time, largeMegabytes / megabytes];
    const note = `${megabytes.toFixed(0)} MB; then ${slower.toFixed(1)} times the time and ${larger.toFixed(1)} the memory`;
    report(`${usual} ${kind}`, milliseconds(time), `${note}; ${verdict(Math.max(slower, larger), TARGETS.growth)}`);
  }
}
