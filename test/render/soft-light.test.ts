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

const SOFT = { ambientOcclusion: true, softShadows: true, imageBasedLighting: true };
const [WIDTH, HEIGHT] = [200, 40];
const radianceOf = async (scene, options) => (await captureOnce(scene, ['radiance'], options)).radiance.data;

/** The floor from x = -0.5 to 0.5, seen from 10 cm above it. Gives each pixel's x and red, away from the borders. */
async function floorUnder(actors, lights, render = SOFT) {
  const pose = { position: [0, 0, 0.1], lookAt: [0, 0, 0], up: [0, 1, 0] };
  const sensors = [camera({ intrinsics: { width: WIDTH, height: HEIGHT, fx: WIDTH / 10 }, pose })];
  const data = await radianceOf({ actors: [floor({ material: grey(1) }), ...actors], lights, render, sensors });
  const pixels = [];
  for (let v = 12; v < HEIGHT - 12; v++)
    for (let u = 12; u < WIDTH - 12; u++) pixels.push([(u + 0.5) / WIDTH - 0.5, data[3 * (v * WIDTH + u)]]);
  return pixels;
}

const expectProfile = (pixels, profile, tolerance) =>
  expectNear(
    pixels.map(([, red]) => red),
    pixels.map(([x]) => profile(x)),
    tolerance,
  );
/** The share of a unit disc that lies past a line this far from its centre. */
const segment = (offset) =>
  Math.abs(offset) >= 1 ? Number(offset < 0) : (Math.acos(offset) - offset * Math.sqrt(1 - offset ** 2)) / Math.PI;
/** Covers x < 0. */
const roof = (height) => box([20, 20, 0.001], [-10, 0, height], { material: grey(0) });

test.each([0.5, 1])('a black wall hides the directions that reach it within %f m', async (occlusionDistance) => {
  const pixels = await floorUnder([wall(0.5, grey(0))], [{ type: 'environment' }], { ...SOFT, occlusionDistance });
  expectProfile(pixels, (x) => 1 - segment((0.5 - x) / occlusionDistance), 0.03);
});

test('a wall hides only the light that it does not reflect', async () => {
  const red = { extends: 'matte', baseColor: [1, 0, 0] };
  expectProfile(await floorUnder([wall(0.5, red)], [{ type: 'environment' }]), () => 1, 0.005);
});

test('a penumbra is the share of the lamp that an edge leaves in view, without grain', async () => {
  const sun = { type: 'directional', angleDeg: 30, intensity: Math.PI };
  expectProfile(await floorUnder([roof(1)], [sun]), (x) => segment(-x / Math.tan(Math.PI / 12)), 0.025);
  // From 100 m up, these look much like the sun.
  const bulb = { type: 'point', position: [0, 0, 101], radius: 30, intensity: Math.PI * 101 ** 2 };
  expectProfile(await floorUnder([roof(1)], [bulb]), (x) => segment(-x / 0.3), 0.025);
  const panel = { type: 'area', position: [0, 0, 110], size: [5, 5], intensity: (Math.PI * 110 ** 2) / 25 };
  expectProfile(await floorUnder([roof(10)], [panel]), (x) => Math.min(Math.max(0.5 + 2 * x, 0), 1), 0.04);
});

test('the shadow of a small lamp stays within four pixels', async () => {
  const pixels = await floorUnder([roof(1)], [{ type: 'directional', angleDeg: 0, intensity: Math.PI }]);
  expectProfile(
    pixels.filter(([x]) => Math.abs(x) > 2 / WIDTH),
    (x) => Number(x > 0),
    0.015,
  );
});

test("a map's sun casts a shadow from where it is turned to, and keeps its power", async () => {
  const file = skyFile(([, y, z]) => (0.28 * y + 0.96 * z > Math.cos(0.05) ? 300 : 0.1), 512);
  const sun = (300 * 2 * Math.PI * (1 - Math.cos(0.05)) * 0.96) / Math.PI;
  // Turned, it stands over -x, so the roof's shadow reaches 0.28 / 0.96 m past its edge.
  const pixels = await floorUnder([roof(1)], [{ type: 'environment', file, rotationDeg: 90, intensity: 2 }]);
  expectProfile(
    pixels.filter(([x]) => Math.abs(x - 0.292) > 0.11),
    (x) => 2 * (0.1 + sun * Number(x > 0.292)),
    0.04,
  );
});

test.each([0.4, 0.7, 1])("metal of roughness %f reflects the map under GGX's lobe", async (roughness) => {
  const sky = ([x, y, z]) => 1 + 0.9 * Math.tanh(4 * (0.5 * y - 0.5 * x - 0.7 * z));
  const scene = {
    actors: [wall(1, { baseColor: [1, 1, 1], metallic: 1, roughness })],
    lights: [{ type: 'environment', file: skyFile(([x, y, z]) => sky([-y, x, z])), rotationDeg: 90 }],
    render: SOFT,
    sensors: [camera({ intrinsics: { width: 4, height: 4, fx: 4000 } })],
  };
  let [sum, total] = [0, 0];
  for (let point = 0; point < 20_000; point++) {
    const cosine = (point + 0.5) / 20_000;
    const [sine, around] = [Math.sqrt(1 - cosine ** 2), point * 2.39996323];
    const weight = cosine / (Math.cos(Math.acos(cosine) / 2) ** 2 * (roughness ** 4 - 1) + 1) ** 2;
    sum += weight * sky([-cosine, sine * Math.cos(around), sine * Math.sin(around)]);
    total += weight;
  }
  expectNear(mean(await radianceOf(scene)), sum / total, 0.02);
});

test.each([
  ['a pinhole', {}],
  ['a fisheye', { distortion: { model: 'fisheye', coefficients: [0.1, 0, 0, 0] } }],
  ['a wide aperture and a headlight', { focus: { distance: 0.4, aperture: 0.05 }, headlight: 0.3 }],
])('with nothing to cast a shadow, textures and highlights are as before, through %s', async (_, sensor) => {
  const [soft, plain] = await Promise.all(
    [{ ...SOFT, imageBasedLighting: false }, {}].map((render) => {
      const scene = busyScene({ ...render, samples: 2 }, sensor);
      return radianceOf({ ...scene, actors: scene.actors.slice(0, 1) });
    }),
  );
  expectNear(
    soft.map((value, at) => value / plain[at]),
    plain.map(() => 1),
    0.005,
  );
});

test.each([SOFT, { ambientOcclusion: true }, { softShadows: true }, { imageBasedLighting: true }])(
  'pixels come out alike four at a time and singly, with %o',
  async (render) => {
    const [together, singly] = await Promise.all(
      [{}, { nearClip: 1e-6 }].map((sensor) => radianceOf(busyScene(render, sensor))),
    );
    expect(rms(together, singly)).toBeLessThan(0.002);
    expect(rms(together, await radianceOf(busyScene({})))).toBeGreaterThan(0.004);
  },
);

test('the bytes do not depend on threads, or on the other environments of a batch', async () => {
  const scene = busyScene({ ...SOFT, samples: 2 });
  const alone = await radianceOf(scene, { ...CPU, threads: 1 });
  const sim = await simulate(scene, { ...CPU, threads: 3, envs: 3 });
  sim.actor('box').setPose({ position: [0, 0, 0.3] }, [0, 2]);
  const { data } = (await sim.sensors[0].capture(['radiance'])).radiance;
  expect(data.slice(alone.length, 2 * alone.length)).toEqual(alone);
  expect(rms(data.slice(2 * alone.length), alone)).toBeGreaterThan(0.01);
});

slow("a depth camera's colour takes the settings, and its infrared has no soft light", async () => {
  const actors = [wall(1), ball({ pose: { position: [0.85, 0, 0] } })];
  const [soft, plain] = await Promise.all(
    [SOFT, {}].map((render) => captureOnce({ actors, sensors: [smallD435({ render })] }, ['rgb', 'irLeft'])),
  );
  expect(soft.irLeft.data).toEqual(plain.irLeft.data);
  expect(soft.rgb.data).not.toEqual(plain.rgb.data);
});

test('in infrared, a prefiltered map gives the light that the whole map gives', async () => {
  const file = skyFile(([x, , z]) => (0.6 * z - 0.8 * x > 0.99 ? 60 : 0.3));
  const levelWith = async (render) => {
    const sensors = [smallD435({ projector: { power: 0 }, imager: { exposure: 1 }, render })];
    const lights = [{ type: 'environment', file, infrared: 0.3 }];
    return mean([...(await captureOnce({ actors: [wall(1)], lights, sensors }, ['irLeft'])).irLeft.data]);
  };
  const plain = await levelWith({});
  expect(plain).toBeGreaterThan(20);
  expect(plain).toBeLessThan(230);
  expectNear((await levelWith(SOFT)) / plain, 1, 0.03);
});

withGpu('soft light on the gpu', () => {
  slow('is that of the cpu', async () => {
    const scene = busyScene({ ...SOFT, samples: 2 });
    const [cpu, gpu] = await Promise.all([CPU, GPU].map((backend) => radianceOf(scene, { ...backend, envs: 2 })));
    expect(rms(cpu, gpu)).toBeLessThan(0.002);
  });
});
