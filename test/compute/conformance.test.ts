/** The two backends against each other. The other suites hold each to known answers. */
import { TorusKnotGeometry } from 'three';
import { expect, test } from 'vitest';
import { openDevice } from '../../src/compute/open-device.js';
import { createMatcher, loadScene } from '../../src/index.js';
import { HostMatcher } from '../../src/stereo/matcher.js';
import { syntheticPair } from '../support/pairs.js';
import {
  camera,
  captureOnce,
  fill,
  mean,
  meshOf,
  region,
  shareDiffering,
  smallD435,
  spread,
  valid,
  wall,
} from '../support/scenes.js';
import { CPU, GPU, long, withGpu } from '../support/tools.js';

const isShortRun = GPU.adapter !== undefined;
const onBoth = async (work) => [await work(CPU), await work(GPU)];

function knotScene(segments, sensor) {
  const geometry = new TorusKnotGeometry(0.25, 0.08, segments, 64);
  const shape = meshOf(geometry, { normals: geometry.attributes.normal.array });
  const knot = { name: 'knot', shape, pose: { position: [1, 0, 0], rpyDeg: [0, 70, 20] }, material: 'plastic' };
  return { actors: [knot, wall(1.6)], sensors: [camera(sensor)] };
}

withGpu('the gpu against the cpu', () => {
  // With little room for a cost volume, a pair is matched in bands.
  test.each([
    ['d435', 203, 77],
    ['simsense', 150, 67],
    ...(isShortRun
      ? []
      : [
          ['d415', 96, 150, 2 ** 21],
          ['simsense', 96, 150, 2 ** 21],
        ]),
  ])('%s gives identical disparity at %ix%i', async (preset, width, height, room) => {
    const { left, right } = syntheticPair(width, height, 3, 20);
    const matcher = await createMatcher({ ...CPU, preset, width, height });
    const device = await openDevice(GPU);
    if (room) Object.defineProperty(device, 'maxBufferBytes', { value: room });
    const [cpu, gpu] = await Promise.all(
      [matcher, new HostMatcher(device, matcher.options, { width, height })].map(
        async (each) => (await each.match(left, right).finally(() => each.dispose())).data,
      ),
    );
    expect(fill(cpu)).toBeGreaterThan(0.5);
    expect(shareDiffering(cpu, gpu)).toBe(0);
  });

  test('depth and ids agree but for a few pixels at silhouettes', async () => {
    const scene = knotScene(400, { intrinsics: { width: 160, height: 120, fx: 150 } });
    const [cpu, gpu] = await onBoth((backend) => captureOnce(scene, ['depth', 'instance', 'normal'], backend));
    expect(shareDiffering(cpu.depth.data, gpu.depth.data, 1e-4)).toBeLessThan(0.001);
    expect(shareDiffering(cpu.instance.data, gpu.instance.data)).toBeLessThan(0.001);
    expect(shareDiffering(cpu.normal.data, gpu.normal.data, 1e-3)).toBeLessThan(0.001);
  });

  test('sensed depth on a wall has the same fill and noise', async () => {
    const [cpu, gpu] = await onBoth(async (backend) =>
      region((await captureOnce({ actors: [wall(1)], sensors: [smallD435()] }, ['depth'], backend)).depth, [0.15, 0.9]),
    );
    expect(fill(gpu)).toBeCloseTo(fill(cpu), 2);
    expect(mean(valid(gpu))).toBeCloseTo(mean(valid(cpu)), 3);
    expect(spread(valid(gpu)) / spread(valid(cpu))).toBeCloseTo(1, 1);
  });

  if (isShortRun) return;

  test.each([3, 4])(
    'every channel of the demo agrees, with a mirror, in a batch of odd-sized images, on %i paths',
    async (paths) => {
      const scene = await loadScene('test/formats/released/tabletop.yaml');
      scene.actors.push({
        name: 'mirror',
        shape: { type: 'plane', size: [0.3, 0.3] },
        pose: { position: [0.3, -0.1, 0.15], rpyDeg: [0, -100, 10] },
        material: 'mirror',
      });
      Object.assign(scene.sensors[0], {
        mode: 'exact',
        intrinsics: { width: 171, height: 71, fx: 300 },
        color: { intrinsics: { width: 133, height: 75 } },
        matcher: { paths, disparities: 32 },
      });
      const tolerances = {
        rgb: 1,
        irLeft: 1,
        irRight: 1,
        depthTruth: 1e-4,
        instance: 0,
        semantic: 0,
        depth: 0.01,
        depthAligned: 0.01,
        points: 0.01,
      };
      const [cpu, gpu] = await onBoth((backend) =>
        captureOnce(scene, Object.keys(tolerances), { ...backend, envs: 2 }),
      );
      for (const [channel, tolerance] of Object.entries(tolerances)) {
        expect(shareDiffering(cpu[channel].data, gpu[channel].data, tolerance), channel).toBeLessThan(
          tolerance === 0.01 ? 0.02 : 0.003,
        );
      }
    },
  );

  long('path-traced images of 256,000 triangles agree at 512 samples, from different seeds', async () => {
    const scene = {
      ...knotScene(2000, { intrinsics: { width: 24, height: 16, fx: 28 } }),
      render: { quality: 'path', samples: 512 },
    };
    const render = async (backend, seed) =>
      Array.from((await captureOnce(scene, ['radiance'], { ...backend, seed })).radiance.data);
    const [cpu, cpuAgain, gpu] = [await render(CPU, 1), await render(CPU, 2), await render(GPU, 3)];
    const distanceFromCpu = (other) =>
      spread(
        other.map((value, at) => value - cpu[at]),
        0,
      );
    expect(mean(gpu) / mean(cpu)).toBeCloseTo(1, 2);
    expect(distanceFromCpu(gpu) / distanceFromCpu(cpuAgain)).toBeLessThan(1.25);
  });
});
