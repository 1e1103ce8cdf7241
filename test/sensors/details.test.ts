/** Small behaviours of kernels and sensors that their other tests would not miss. */
import { expect, test } from 'vitest';
import { box, camera, captureOnce, expectNear, mean, simulate, smallD435, spread, wall } from '../support/scenes.js';
import { CPU, onEachBackend, slow } from '../support/tools.js';

const lidar = (more) => ({ name: 'lidar', type: 'lidar', azimuthDeg: [0], rangeNoise: 0, divergence: 0, ...more });
const room = { name: 'room', shape: { type: 'sphere', radius: 5 }, material: 'matte' };

onEachBackend('a detail', (options) => {
  test("a mirror dims a lidar's light on the way out, and again on the way back", async () => {
    const mirror = wall(
      1,
      { baseColor: [0.6, 0.6, 0.6], irReflectance: 0.6, metallic: 1, roughness: 0 },
      {
        pose: { position: [1, 0, 0], rpyDeg: [0, -90, 20] },
        shape: { type: 'plane', size: [0.2, 0.2] },
      },
    );
    const seen = [];
    for (const actors of [[], [mirror]]) {
      // Centred on the mirror, so that the beam meets it squarely either way.
      const around = { ...room, pose: { position: [1, 0, 0] } };
      seen.push(await captureOnce({ actors: [around, ...actors], sensors: [lidar()] }, ['intensity'], options));
    }
    expectNear(seen[1].intensity.data[0] / seen[0].intensity.data[0], 0.6 * 0.6, 0.005);
  });

  test("a panorama's flow goes the short way round across its seam", async () => {
    const rig = { name: 'rig', body: 'kinematic', velocity: { angular: [0, 0, Math.PI] } };
    const eye = camera({ mount: 'rig', projection: 'equirectangular', intrinsics: { width: 40, height: 2 } });
    const { flow } = await captureOnce({ timeStep: 0.1, actors: [room, rig], sensors: [eye] }, ['flow'], options);
    expectNear(flow.data, new Array(80).fill([2, 0]), 0.02);
  });
});

slow('where two depths land on one colour pixel, the nearer one hides the other', async () => {
  // From 10 cm to the right, the card covers a strip of wall 42 px wide that the left imager measures too.
  const card = box([0.002, 0.08, 1], [0.6, -0.07, 0], { name: 'card', material: 'matte' });
  const eye = smallD435({ color: { intrinsics: { width: 240, height: 128, fx: 427 }, position: [0, -0.1, 0] } });
  const sim = await simulate({ actors: [wall(1.5), card], sensors: [eye] });
  const { depthAligned, instance } = await sim.sensor('eye').capture(['depthAligned', 'instance']);
  const onCard = [...depthAligned.data].filter((_, at) => instance.data[at] === sim.actor('card').instanceId);
  expect(mean(onCard.map((depth) => Number(Math.abs(depth - 0.6) < 0.03)))).toBeGreaterThan(0.85);
});

test("a distance sensor's range has its stated noise", async () => {
  const scene = { actors: [wall(1)], sensors: [{ name: 'probe', type: 'distance', rangeNoise: 0.05 }] };
  const { range } = await captureOnce(scene, ['range'], { ...CPU, envs: 300 });
  expectNear([mean([...range.data]), spread([...range.data])], [1, 0.05], 0.008);
});

test("the origins of a lidar's beams turn with its head", async () => {
  const sensor = lidar({ azimuthDeg: [0, 90, 180], origins: [[0.5, 0.3, 0]] });
  const { points } = await captureOnce({ actors: [room], sensors: [sensor] }, ['points']);
  const out = Math.sqrt(5 ** 2 - 0.3 ** 2);
  expectNear(points.data, [out, 0.3, 0, -0.3, out, 0, -out, -0.3, 0], 1e-4);
});

test("a lidar's range is a whole number of its units", async () => {
  const { range } = await captureOnce({ actors: [wall(2.013)], sensors: [lidar({ rangeUnit: 0.008 })] }, ['range']);
  expectNear(range.data, [2.016], 1e-6);
});
