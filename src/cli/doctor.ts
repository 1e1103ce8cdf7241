import { totalmem } from 'node:os';
import { createSimulator, type SimulatorOptions } from '../api/create-simulator.js';
import { findAdapters, NO_ADAPTER_ADVICE } from '../compute/gpu-adapters.js';
import { processorCount } from '../compute/platform.js';
import { messageOf } from '../core/errors.js';
import { loadSharp } from '../formats/image/image-codec.js';
import { ASSETS_FOLDER } from '../formats/scene/preset-file.js';
import type { Scene } from '../sim/scene-schema.js';
import { Reporter, type CommonFlags } from './reporter.js';

const WALL_DISTANCE = 2;
const WALL: Scene = {
  actors: [{ name: 'wall', shape: { type: 'plane' }, pose: { position: [WALL_DISTANCE, 0, 0], rpyDeg: [0, -90, 0] } }],
  sensors: [{ name: 'camera', type: 'camera', intrinsics: { width: 16, height: 16, fx: 20 } }],
};

interface Finding {
  readonly ok: boolean;
  readonly detail: string;
}

async function attempt(check: () => Promise<string>, advice = ''): Promise<Finding> {
  try {
    return { ok: true, detail: await check() };
  } catch (error) {
    return { ok: false, detail: `${messageOf(error).split('\n')[0]}${advice}` };
  }
}

/** A backend works if it measures a wall where the wall is. */
async function measureWall(options: SimulatorOptions): Promise<string> {
  const simulator = await createSimulator(WALL, options);
  const { depth } = await simulator.sensors[0].capture(['depth']).finally(() => simulator.dispose());
  if (depth.data.every((value) => Math.abs(value - WALL_DISTANCE) < 1e-4)) return simulator.description;
  throw new Error(`${simulator.description} gave wrong depth`);
}

async function checkAdapters(): Promise<{
  adapters: (Finding & { index: number; software: boolean })[];
  advice?: string;
}> {
  try {
    const adapters = [];
    for (const [index, { isSoftware }] of (await findAdapters()).entries()) {
      adapters.push({
        index,
        software: isSoftware,
        ...(await attempt(() => measureWall({ backend: 'gpu', adapter: index }))),
      });
    }
    if (adapters.length === 0) return { adapters, advice: `No WebGPU adapter was found. ${NO_ADAPTER_ADVICE}` };
    const onlySoftware = adapters.every(({ software }) => software);
    return {
      adapters,
      advice: onlySoftware
        ? 'Software adapters are slower than the cpu backend. If there is a card, install its Vulkan driver.'
        : undefined,
    };
  } catch (error) {
    return { adapters: [], advice: messageOf(error) };
  }
}

export async function doctor(flags: CommonFlags): Promise<void> {
  const machine = {
    node: process.version,
    platform: `${process.platform} ${process.arch}`,
    processors: processorCount(),
    assets: ASSETS_FOLDER,
    memoryGiB: Math.round(totalmem() / 2 ** 30),
  };
  const cpu = await attempt(
    () => measureWall({ backend: 'cpu', threads: flags.threads }),
    '. depthcast needs Node 20.19 or later',
  );
  const images = await attempt(
    async () => `sharp ${(await loadSharp()).versions.sharp}`,
    '. Run: npm install --include=optional sharp',
  );
  const gpu = await checkAdapters();
  const auto = await attempt(() => measureWall({ backend: 'auto', threads: flags.threads }));
  const line = (name: string, { ok, detail }: Finding): string =>
    `${name.padEnd(11)}${ok ? 'ok    ' : 'FAILED'}  ${detail}`;
  const lines = [
    `Node ${machine.node} on ${machine.platform}, ${machine.processors} processors, ${machine.memoryGiB} GiB`,
    `Bundled scenes, recipes and presets: ${machine.assets}`,
    line('cpu', cpu),
    line('images', images),
    ...gpu.adapters.map((adapter) => line(`adapter ${adapter.index}`, adapter)),
    line('auto', auto),
    ...(gpu.advice ? [gpu.advice] : []),
  ];
  new Reporter(flags).result(lines.join('\n'), { ...machine, cpu, images, gpu, auto });
  if (!cpu.ok || !images.ok) process.exitCode = 1;
}
