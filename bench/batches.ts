import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { TorusKnotGeometry } from 'three';
import { openSimulator, type SimulatorOptions } from '../src/api/create-simulator.js';
import { Pose, type Scene } from '../src/index.js';
import { startPeer } from './peer.js';
import { race, report, timed, verdict, type Timed } from './timing.js';

const [SIDE, FOV_DEG, ENVS] = [128, 50, 256];
const CAMERA = Pose.from({ position: [0.7, 0, 0.55], lookAt: [0, 0, 0] });
const knot = new TorusKnotGeometry(0.035, 0.012, 128, 16);
const [positions, indices] = [knot.attributes.position.array, knot.index?.array ?? []];

/** Twelve things on a table: meshes of 4,096 triangles, boxes and balls. */
const KINDS = [
  { shape: { type: 'mesh', positions, indices }, geom: 'type="mesh" mesh="knot"' },
  { shape: { type: 'box', size: [0.08, 0.08, 0.08] }, geom: 'type="box" size="0.04 0.04 0.04"' },
  { shape: { type: 'sphere', radius: 0.04 }, geom: 'type="sphere" size="0.04"' },
] as const;
const THINGS = Array.from({ length: 12 }, (_, index) => ({
  ...KINDS[index % 3],
  x: 0.15 * (index >> 2) - 0.15,
  y: 0.15 * (index % 4) - 0.225,
}));

const SCENE: Scene = {
  actors: [
    { name: 'floor', shape: { type: 'plane' }, pose: { position: [0, 0, -0.5] } },
    { name: 'table', shape: { type: 'box', size: [0.8, 0.8, 0.04] }, pose: { position: [0, 0, -0.02] } },
    ...THINGS.map(({ shape }, index) => ({ name: `${index}`, shape })),
  ],
  sensors: [{ name: 'eye', type: 'camera', intrinsics: { width: SIDE, height: SIDE, fovDeg: FOV_DEG }, pose: CAMERA }],
};

const MJCF = `<mujoco>
<visual><global offwidth="${SIDE}" offheight="${SIDE}"/><quality offsamples="0" shadowsize="0"/><headlight active="0"/></visual>
<default><geom contype="0" conaffinity="0"/></default>
<asset><mesh name="knot" vertex="${positions.join(' ')}" face="${Array.from(indices).join(' ')}"/></asset>
<worldbody>
<camera pos="${CAMERA.position.join(' ')}" xyaxes="${[...CAMERA.transformDirection([0, -1, 0]), ...CAMERA.transformDirection([0, 0, 1])].join(' ')}" fovy="${FOV_DEG}"/>
<geom type="plane" size="9 9 9" pos="0 0 -0.5"/><geom type="box" size="0.4 0.4 0.02" pos="0 0 -0.02"/>
${THINGS.map(({ geom, x, y }) => `<body mocap="true" pos="${x} ${y} 0"><geom ${geom}/></body>`).join('\n')}
</worldbody></mujoco>`;

/** Each frame moves every thing in every environment. */
async function startBatch(envs: number, options: SimulatorOptions): Promise<{ time: Timed; stop(): Promise<number> }> {
  const sim = await openSimulator(SCENE, { ...options, envs });
  const eye = sim.sensor('eye');
  const into = await eye.capture(['depth', 'instance']);
  const frame = (): Promise<unknown> => {
    THINGS.forEach(({ x, y }, index) => {
      const poses = Array.from({ length: envs }, (_, env) =>
        Pose.fromRotationVector([0, 0, 0], [x, y, 0.05 + 0.01 * Math.sin(env + index)]),
      );
      sim.actor(`${index}`).setPose(poses);
    });
    return eye.capture(['depth', 'instance'], { into });
  };
  // A small batch is repeated, so that every size is timed over as much work.
  const repeats = Math.ceil(ENVS / envs);
  const frames = timed(async () => {
    for (let repeat = 0; repeat < repeats; repeat++) await frame();
  });
  return {
    time: async () => (await frames()) / repeats,
    stop: () => sim.dispose().then(() => sim.engine.scene.buffers.geometry.byteLength),
  };
}

export async function benchmarkBatches(folder: string, options: SimulatorOptions & { threads: number }): Promise<void> {
  const { threads } = options;
  await writeFile(join(folder, 'batch.xml'), MJCF);
  // One process a core, each drawing on its own thread, is the quickest way to run MuJoCo's renderer in software.
  const args = ['bench/mujoco_batch.py', join(folder, 'batch.xml'), `${Math.ceil(ENVS / threads)}`, `${SIDE}`];
  const env = {
    LP_NUM_THREADS: '0',
    ...(process.platform === 'linux' && { MUJOCO_GL: 'egl', EGL_PLATFORM: 'surfaceless' }),
  };
  const peers = [];
  for (let thread = 0; thread < threads && peers.length === thread; thread++)
    peers.push(...[await startPeer('mujoco', args, env)].filter((peer) => peer !== undefined));
  const sizes = [ENVS, 16, 1024];
  const batches = [];
  for (const envs of sizes) batches.push(await startBatch(envs, options));
  const all = peers;
  const theirs = async (): Promise<number> => Math.max(...(await Promise.all(all.map((peer) => peer.time()))));
  const [mujoco, ...times] = await race([theirs, ...batches.map(({ time }) => time)], 7, 1);
  const geometryBytes = await Promise.all(batches.map((batch) => batch.stop()));
  for (const peer of peers) peer.stop();

  const rate = (time: number, envs: number): string => `${((1000 * envs) / time).toFixed(0)} /s`;
  console.log(`\nBatches of ${SIDE}x${SIDE} depth and segmentation, in frames`);
  report(peers[0]?.name ?? 'MuJoCo', peers.length > 0 ? rate(mujoco, ENVS) : 'not measured', `${ENVS} environments`);
  sizes.forEach((envs, index) => {
    const speed =
      index === 0 && peers.length > 0
        ? `${(mujoco / times[0]).toFixed(1)} times as fast; time ${verdict(times[0] / mujoco, 0.5)}; `
        : '';
    report(
      `${envs} environments`,
      rate(times[index], envs),
      `${speed}geometry ${(geometryBytes[index] / 1e6).toFixed(2)} MB`,
    );
  });
}
