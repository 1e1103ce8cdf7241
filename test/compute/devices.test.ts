import { SphereGeometry } from 'three';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { CpuDevice } from '../../src/compute/cpu-device.js';
import { findAdapters } from '../../src/compute/gpu-adapters.js';
import { openDevice } from '../../src/compute/open-device.js';
import { triangulate } from '../../src/compute/stereo-kernels.js';
import { fileAssets } from '../../src/formats/file-assets.js';
import { createSimulator, DeviceError } from '../../src/index.js';
import { sceneSchema } from '../../src/sim/scene-schema.js';
import { SceneSimulator } from '../../src/sim/scene-simulator.js';
import { camera, meshOf, simulate, smallD435, wall } from '../support/scenes.js';
import { depthcast, GPU, onEachBackend, scratch, withGpu } from '../support/tools.js';

onEachBackend('a steady loop', (backend) => {
  test('allocates nothing, uploads only transforms, and reads back only what was asked for', async () => {
    const device = await openDevice(backend);
    const ball = {
      name: 'ball',
      body: 'kinematic',
      shape: meshOf(new SphereGeometry(0.1, 128, 64)),
      pose: { position: [1, 0, 0] },
      velocity: { linear: [0, 0.1, 0] },
    };
    const scene = sceneSchema().parse({ actors: [wall(2), ball], sensors: [smallD435()] });
    const sim = await SceneSimulator.create(scene, device, fileAssets(console.warn), { seed: 0 });
    onTestFinished(() => sim.dispose());
    const next = () => (sim.step(), sim.sensor('eye').capture(['depth']));
    await next();
    const before = { ...device.counters };
    device.timings = new Map();
    await next();
    expect(device.counters.allocations).toBe(before.allocations);
    // Transforms, and the kilobyte of the unit's bend. The ball's mesh is half a megabyte.
    expect(device.counters.bytesWritten - before.bytesWritten).toBeLessThan(3000);
    expect(device.counters.bytesRead - before.bytesRead).toBe(240 * 128 * 4);
    expect(
      [...device.timings.keys()].filter((kernel) =>
        ['encodeSrgb', 'gbuffer', 'splatDepth', 'placeSplats'].includes(kernel),
      ),
    ).toEqual([]);
  });
});

describe('the cpu device', () => {
  test('reports running out of memory, and goes on working', async () => {
    const device = await CpuDevice.create(1);
    expect(() => device.allocate(2 ** 32)).toThrow(/out of memory/);
    expect(device.allocate(64).byteLength).toBe(64);
    await device.dispose();
  });

  test('reports a kernel that traps on any thread, and does not hang', async () => {
    const device = await CpuDevice.create(3);
    const outside = { handle: 2 ** 31, byteOffset: 0, byteLength: 4 };
    device.run(
      triangulate,
      [8, 64],
      { height: 64, minDepth: 0, maxDepth: 1, depthUnit: 0 },
      { focalBaselines: outside, disparity: outside, depth: outside },
    );
    await expect(device.finish()).rejects.toThrow(DeviceError);
    await device.dispose();
  });
});

withGpu('the gpu device', () => {
  const SCENE = { actors: [wall(2)], sensors: [camera()] };

  /** With WebGPU's default limits. */
  async function ownDevice() {
    const [found] = await findAdapters();
    const gpuDevice = await found.adapter.requestDevice();
    onTestFinished(() => found && gpuDevice.destroy());
    return gpuDevice;
  }

  test("works on the caller's device, leaves a channel there, and makes nothing anew for the next frame", async () => {
    const gpuDevice = await ownDevice();
    const sim = await createSimulator(SCENE, { gpuDevice });
    const frame = await sim.sensor('eye').captureOnGpu(['depth']);
    expect(frame.depth).toMatchObject({ shape: [45, 67], dtype: 'float32' });
    const spies = ['createBuffer', 'createComputePipeline', 'createBindGroup'].map((name) => vi.spyOn(gpuDevice, name));
    sim.actor('wall').setPose(wall(3).pose);
    await sim.sensor('eye').captureOnGpu(['depth'], { into: frame });
    expect(spies.map((spy) => spy.mock.calls.length)).toEqual([0, 0, 0]);
    await sim.dispose();

    const [MAP_READ, COPY_DST] = [1, 8];
    const staging = gpuDevice.createBuffer({ size: 45 * 67 * 4, usage: MAP_READ | COPY_DST });
    const encoder = gpuDevice.createCommandEncoder();
    encoder.copyBufferToBuffer(frame.depth.buffer, 0, staging, 0, staging.size);
    gpuDevice.queue.submit([encoder.finish()]);
    await staging.mapAsync(MAP_READ);
    expect(new Float32Array(staging.getMappedRange()).every((depth) => Math.abs(depth - 3) < 1e-4)).toBe(true);
  });

  test('reports a lost device', async () => {
    const gpuDevice = await ownDevice();
    const sim = await simulate(SCENE, { gpuDevice });
    await sim.sensor('eye').capture(['depth']);
    gpuDevice.destroy();
    await expect(sim.sensor('eye').capture(['depth'])).rejects.toThrow(/device was lost/);
  });

  test('reports a frame that is too large for it', async () => {
    const sim = await simulate(
      { sensors: [camera({ intrinsics: { width: 8000, height: 4000, fx: 100 } })] },
      { gpuDevice: await ownDevice() },
    );
    await expect(sim.sensor('eye').capture(['depth', 'range'])).rejects.toThrow(/out of GPU memory.*245 MiB/);
  });

  test('gives a right image or an error, never a wrong one, when shaders loop for very long', async () => {
    const lights = Array.from({ length: 256 }, () => ({
      type: 'area',
      position: [0, 0, 0],
      direction: [1, 0, 0],
      size: [0.01, 0.01],
      intensity: 100,
    }));
    const panes = Array.from({ length: 10 }, (_, index) => ({
      ...wall(-1 - index / 10, 'thin-glass'),
      name: `pane ${index}`,
    }));
    const scene = {
      actors: [wall(2), ...panes],
      lights: lights.map((light) => ({ ...light, position: [-3, 0, 0] })),
      sensors: [camera({ intrinsics: { width: 2, height: 2, fx: 100 } })],
    };
    const radiance = async (options) =>
      (await (await simulate(scene, options)).sensor('eye').capture(['radiance'])).radiance.data[0];
    const expected = await radiance({ backend: 'cpu' });
    const outcome = await radiance(GPU).then(
      (found) => (Math.abs(found / expected - 1) < 1e-3 ? 'right' : 'wrong'),
      (error) => error.message,
    );
    expect(outcome).toMatch(/^right$|limit on loops/);
  });

  test('is chosen by name or number, and the process ends by itself', () => {
    const { path, write } = scratch();
    const scene = write('scene.json', JSON.stringify(SCENE));
    const run = (adapter) =>
      depthcast('render', scene, '--channels', 'depth', '--adapter', adapter, '--out', path('out'), '--json');
    const { status, stdout } = run(0);
    expect([status, JSON.parse(stdout).backend]).toEqual([0, 'gpu']);
    expect(run('no such card')).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/no adapter matches "no such card". There are 0: /),
    });
  });
});
