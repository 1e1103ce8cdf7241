/** Holds a device against the cpu backend, for what it measures and how quickly. Each test disposes of its device. */
import type { Device } from '../compute/device.js';
import type { Outcome } from '../compute/gpu-trust.js';
import { openDevice } from '../compute/open-device.js';
import { fileAssets } from '../formats/file-assets.js';
import { sceneSchema, type Scene } from '../sim/scene-schema.js';
import { SceneSimulator } from '../sim/scene-simulator.js';

const WALL_DISTANCE = 2;
const WALL = {
  name: 'wall',
  shape: { type: 'plane' },
  pose: { position: [WALL_DISTANCE, 0, 0], rpyDeg: [0, -90, 0] },
} as const;
const WEDGE = { positions: [0, -0.2, -0.2, 0, 0.2, -0.2, 0, 0, 0.2, -0.2, 0, 0], indices: [0, 1, 3, 1, 2, 3, 2, 0, 3] };

const SCENE: Scene = {
  actors: [
    WALL,
    { name: 'wedge', shape: { type: 'mesh', ...WEDGE }, pose: { position: [1.1, -0.2, 0] }, material: 'plastic' },
    { name: 'ball', shape: { type: 'sphere', radius: 0.08 }, pose: { position: [0.9, 0.1, 0.05] }, material: 'glass' },
  ],
  sensors: [
    {
      name: 'stereo',
      type: 'stereo',
      preset: 'd435',
      intrinsics: { width: 256, height: 128, fx: 427 },
      color: { intrinsics: { width: 128, height: 64, fx: 220 } },
    },
    { name: 'lidar', type: 'lidar', elevationsDeg: [-4, 0, 4], azimuthDeg: { min: -30, max: 30, count: 400 } },
    { name: 'timed', type: 'stereo', preset: 'd435' },
  ],
};

/** For each channel: by how much a value may differ, and the share of values that may differ by more. */
const LIMITS = {
  stereo: {
    depthTruth: [1e-4, 0.003],
    instance: [0, 0.003],
    rgb: [2, 0.01],
    irLeft: [2, 0.01],
    // The images differ by rounding, which moves a few matches.
    depth: [0.03, 0.05],
    depthAligned: [0.03, 0.05],
  },
  lidar: { range: [1e-3, 0.02] },
};
const TIMED_FRAMES = 3;
/** A device that is this many times slower after one frame is not timed further. */
const HOPELESS = 5;

const simulatorOn = (device: Device, scene: Scene): Promise<SceneSimulator> =>
  SceneSimulator.create(
    sceneSchema().parse(scene),
    device,
    fileAssets(() => undefined),
    { seed: 0 },
  );

/** A device works at all if it measures a wall where the wall is. Gives its description. */
export async function measureWall(device: Device): Promise<string> {
  const camera = { name: 'camera', type: 'camera', intrinsics: { width: 16, height: 16, fx: 20 } } as const;
  const simulator = await simulatorOn(device, { actors: [WALL], sensors: [camera] });
  const { depth } = await simulator.sensors[0].capture(['depth']).finally(() => simulator.dispose());
  if (depth.data.every((value) => Math.abs(value - WALL_DISTANCE) < 1e-4)) return device.description;
  throw new Error(`${device.description} gave wrong depth`);
}

function shareDiffering(a: ArrayLike<number>, b: ArrayLike<number>, tolerance: number): number {
  let count = 0;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at] && !(Math.abs(a[at] - b[at]) <= tolerance)) count++;
  return count / a.length;
}

async function compare(
  cpu: SceneSimulator,
  tested: SceneSimulator,
): Promise<{ channel: string; differing: number; limit: number }[]> {
  const findings = [];
  for (const [sensor, channels] of Object.entries(LIMITS)) {
    const expected = await cpu.sensor(sensor).capture(Object.keys(channels));
    const found = await tested.sensor(sensor).capture(Object.keys(channels));
    for (const [channel, [tolerance, limit]] of Object.entries<number[]>(channels)) {
      const differing = shareDiffering(expected[channel].data, found[channel].data, tolerance);
      findings.push({ channel: `${sensor} ${channel}`, differing, limit });
    }
  }
  return findings;
}

async function timeFrame(simulator: SceneSimulator): Promise<number> {
  const start = performance.now();
  simulator.step();
  await simulator.sensor('timed').capture(['depth']);
  return performance.now() - start;
}

/** The best of a few full frames of each, in turns. The first is slow, as it allocates. */
async function race(cpu: SceneSimulator, tested: SceneSimulator): Promise<{ cpu: number; gpu: number }> {
  const best = { cpu: Infinity, gpu: Infinity };
  for (let frame = 0; frame <= TIMED_FRAMES && (frame < 2 || best.gpu < HOPELESS * best.cpu); frame++) {
    best.cpu = Math.min(best.cpu, await timeFrame(cpu));
    best.gpu = Math.min(best.gpu, await timeFrame(tested));
  }
  return best;
}

export async function selfTest(device: Device): Promise<Outcome> {
  const cpu = await simulatorOn(await openDevice({ backend: 'cpu' }), SCENE);
  const tested = await simulatorOn(device, SCENE);
  try {
    const conformance = await compare(cpu, tested);
    const wrong = conformance.find(({ differing, limit }) => differing > limit);
    if (wrong)
      return {
        fault: `${(100 * wrong.differing).toFixed(1)}% of its ${wrong.channel} differs from the cpu's`,
        conformance,
      };
    const milliseconds = await race(cpu, tested);
    device.timings = new Map();
    await timeFrame(tested);
    const kernelMilliseconds = Object.fromEntries(device.timings);
    return {
      detail: device.description,
      conformance,
      milliseconds,
      kernelMilliseconds,
      peakBytes: device.counters.peakBytes,
    };
  } finally {
    await Promise.all([cpu.dispose(), tested.dispose()]);
  }
}
