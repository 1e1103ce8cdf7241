import { expect, test } from 'vitest';
import { busyScene, grey, rms, skyFile } from '../support/lit-scene.js';
import {
  ball,
  box,
  camera,
  captureOnce,
  expectNear,
  floor,
  mean,
  simulate,
  smallD435,
  wall,
} from '../support/scenes.js';
import { CPU, GPU, slow, withGpu } from '../support/tools.js';

const plain = (samples) => ({ quality: 'path', samples });
const DENOISED = { ...plain(8), denoise: true };
const radianceOf = async (scene, options) => (await captureOnce(scene, ['radiance'], options)).radiance.data;
const checker = (across) => ({
  extends: 'matte',
  baseColorTexture: {
    checker: [across, across],
    colors: [
      [0.1, 0.1, 0.1],
      [0.8, 0.8, 0.8],
    ],
  },
});
/** Sees one point of the floor, from just above it. */
const meter = (x = 0) =>
  camera({
    intrinsics: { width: 16, height: 16, fx: 4000 },
    pose: { position: [x - 0.01, 0, 0.02], lookAt: [x, 0, 0] },
  });

test.each([
  ['a sun on one pixel', ([x, y, z]) => (Math.hypot(x - 0.48, y + 0.6, z - 0.64) < 0.035 ? 3000 : 0.1)],
  ['a sun at the zenith', ([, , z]) => (z > 0.98 ? 20 : 0.1)],
  ['a window across the seam', ([x, , z]) => (x < -0.8 && z > 0.2 ? 20 : 0.1)],
])('64 samples find the light of a map with %s', async (_, sky) => {
  let [irradiance, pixel] = [0, 0];
  // The file asks for each of its pixels three times.
  const file = skyFile((way) => {
    if (pixel++ % 3 === 0)
      irradiance += sky(way) * Math.max(way[2], 0) * Math.hypot(way[0], way[1]) * (Math.PI / 64) ** 2;
    return sky(way);
  });
  const lights = [{ type: 'environment', file, rotationDeg: 70 }];
  const image = await radianceOf({
    actors: [floor({ material: grey(1) })],
    lights,
    render: plain(64),
    sensors: [meter()],
  });
  expect(irradiance / Math.PI).toBeGreaterThan(0.5);
  const shares = image.map((value) => (value * Math.PI) / irradiance);
  expectNear(mean(shares), 1, 0.04);
  expectNear(
    shares,
    shares.map(() => mean(shares)),
    0.08,
  );
});

test('light that has bounced is the sum of what each lamp gives alone', async () => {
  const lamps = [
    { type: 'point', position: [0.5, 0.3, 0.4], color: [1, 0.2, 0] },
    { type: 'spot', position: [0.3, -0.4, 0.5], direction: [1, 0, 0], intensity: 4 },
    { type: 'area', position: [0.4, 0, 0.8], direction: [1, 0, 0], size: [0.3, 0.3], intensity: 9 },
  ];
  // The roof hides every lamp from the meter.
  const actors = [floor({ material: grey(0.8) }), wall(1, grey(0.8)), box([0.1, 0.3, 0.002], [0.02, 0, 0.05])];
  const lit = async (lights) => mean(await radianceOf({ actors, lights, render: plain(64), sensors: [meter()] }));
  let sum = 0;
  for (const lamp of lamps) sum += await lit([lamp]);
  expectNear((await lit(lamps)) / sum, 1, 0.02);
});

test('with soft shadows, a path sees the share of the sun that an edge leaves', async () => {
  const actors = [floor({ material: grey(1) }), box([20, 20, 0.001], [-10, 0, 1], { material: grey(0) })];
  const lights = [{ type: 'directional', angleDeg: 30, intensity: Math.PI }];
  const sensors = [meter(0.5 * Math.tan(Math.PI / 12))];
  const lit = async (softShadows) =>
    mean(await radianceOf({ actors, lights, sensors, render: { ...plain(16), softShadows } }));
  expectNear([await lit(true), await lit(false)], [2 / 3 + Math.sqrt(3) / 4 / Math.PI, 1], 0.005);
});

test("a penumbra's error falls faster than with independent samples", async () => {
  const actors = [
    floor({ material: grey(1) }),
    box([20, 20, 0.001], [0, 0, 0], { pose: { position: [-8, -6, 1], rpyDeg: [0, 0, 36.87] }, material: grey(0) }),
  ];
  const lights = [{ type: 'directional', angleDeg: 30, intensity: Math.PI }];
  const image = await radianceOf({ actors, lights, sensors: [meter()], render: { ...plain(64), softShadows: true } });
  // A fair coin, thrown 64 times, has 1 / 16.
  expect(
    rms(
      image,
      image.map(() => 0.5),
    ),
  ).toBeLessThan(0.5 / 16);
});

slow.each([
  ['a pinhole', {}],
  [
    'a distorted lens that is out of focus',
    { distortion: { model: 'brown', coefficients: [-0.2, 0, 0, 0, 0] }, focus: { distance: 0.6, aperture: 0.03 } },
  ],
  [
    'a moving camera',
    { mount: 'box', pose: { position: [-0.8, -0.25, 0.45], lookAt: [-0.1, -0.25, -0.1] }, exposureTime: 0.03 },
  ],
])('8 denoised samples are as good as 64 plain ones, and as bright, through %s', async (_, sensor) => {
  const images = [];
  for (const [seed, render] of [plain(256), plain(64), DENOISED].entries()) {
    // In a smaller image most pixels are on an edge, where no filter helps.
    const scene = busyScene(render, { ...sensor, intrinsics: { width: 120, height: 80, fx: 125 } });
    if (sensor.exposureTime) scene.actors[1].velocity = { linear: [0, 1, 0] };
    images.push((await radianceOf(scene, { ...CPU, seed })).map((value) => Math.min(value, 1)));
  }
  const [converged, rival, denoised] = images;
  expect(rms(denoised, converged)).toBeLessThan(rms(rival, converged));
  expectNear(mean(denoised) / mean(converged), 1, 0.02);
});

test.each([
  ['straight on', [wall(1, checker(10))]],
  [
    'in a mirror',
    [wall(0.5, { extends: 'mirror', baseColor: [1, 1, 1] }), wall(-0.01, checker(10), { name: 'behind' })],
  ],
  ['through glass', [wall(1, checker(10)), wall(0.5, { extends: 'glass', ior: 1.01 }, { name: 'pane' })]],
])('a texture under noisy light keeps its edges, %s', async (_, actors) => {
  const sensors = [camera({ intrinsics: { width: 32, height: 32, fx: 50 } })];
  const lights = [{ type: 'area', position: [0.25, 0, 1.5], size: [0.4, 3], intensity: 20 }];
  const [converged, noisy, denoised] = await Promise.all(
    [plain(128), plain(8), DENOISED].map((render, seed) =>
      radianceOf({ actors, lights, sensors, render }, { ...CPU, seed }),
    ),
  );
  // The steps between neighbours, where an image without noise has its steps.
  const pattern = await radianceOf({ actors, lights, sensors, render: { samples: 16 } });
  const stepsOf = (image) => image.subarray(3).map((value, at) => value - image[at]);
  const edges = stepsOf(pattern);
  const contrast = (image) => mean(stepsOf(image).map((step, at) => step * edges[at])) / mean(image);
  expect(contrast(converged)).toBeGreaterThan(0.04 * mean(pattern));
  expectNear(contrast(denoised) / contrast(converged), 1, 0.04);
  expect(rms(denoised, converged)).toBeLessThan(0.7 * rms(noisy, converged));
});

slow('a wall that only rare paths light, through glass, is as bright as without the denoiser', async () => {
  const scene = {
    actors: [wall(1, checker(10)), wall(0.5, { extends: 'glass', ior: 1.01 }, { name: 'pane' })],
    lights: [{ type: 'area', position: [0.25, 0, 1.5], size: [0.4, 3], intensity: 20 }],
    sensors: [camera({ intrinsics: { width: 32, height: 32, fx: 50 } })],
  };
  const level = async (render) => mean(await radianceOf({ ...scene, render }, { ...CPU, envs: 24 }));
  expectNear((await level(DENOISED)) / (await level(plain(8))), 1, 0.03);
});

test.each([1, 3, 8])('an even image stays even with %i samples, however small it is', async (samples) => {
  for (const [width, height] of [
    [1, 1],
    [2, 9],
    [13, 5],
  ]) {
    const scene = {
      actors: [floor({ pose: { position: [0, 0, -1] }, material: grey(1) })],
      lights: [{ type: 'environment', intensity: 3 }],
    };
    const image = await radianceOf({
      ...scene,
      render: { ...DENOISED, samples },
      sensors: [camera({ intrinsics: { width, height, fx: 5 } })],
    });
    expectNear(
      image,
      image.map(() => 3),
      0.03,
    );
  }
});

test('the bytes do not depend on threads, or on the other environments of a batch', async () => {
  const scene = busyScene({ ...DENOISED, samples: 2 });
  const images = [];
  for (const threads of [1, 3]) {
    const sim = await simulate(scene, { ...CPU, threads, envs: threads + 1 });
    if (threads > 1) sim.actor('box').setPose({ position: [0, 0, 0.3] }, [0, 2]);
    const { data } = (await sim.sensors[0].capture(['radiance'])).radiance;
    images.push(data.slice(67 * 45 * 3, 2 * 67 * 45 * 3));
  }
  expect(images[1]).toEqual(images[0]);
});

slow("a depth camera's colour is denoised too", async () => {
  const actors = [wall(1), ball({ pose: { position: [0.85, 0, 0] } })];
  const color = { intrinsics: { width: 48, height: 32, fx: 80 } };
  const [converged, noisy, denoised] = await Promise.all(
    [plain(64), plain(8), DENOISED].map(async (render) =>
      Float32Array.from((await captureOnce({ actors, sensors: [smallD435({ render, color })] }, ['rgb'])).rgb.data),
    ),
  );
  expect(rms(denoised, converged)).toBeLessThan(0.7 * rms(noisy, converged));
});

withGpu('the denoiser on the gpu', () => {
  slow("gives the cpu's image, from the same samples", async () => {
    const scene = busyScene({ ...DENOISED, softShadows: true });
    const images = await Promise.all([CPU, GPU].map((backend) => radianceOf(scene, { ...backend, envs: 2 })));
    const [cpu, gpu] = images.map((image) => image.map((value) => Math.min(value, 1)));
    expect(rms(cpu, gpu)).toBeLessThan(0.002);
  });
});
