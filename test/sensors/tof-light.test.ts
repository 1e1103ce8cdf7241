/** The shortcuts by which a time-of-flight camera gathers its light, against the long way. */
import { expect, test } from 'vitest';
import { ball, box, expectNear, shareDiffering, simulate, wall } from '../support/scenes.js';
import { onEachBackend } from '../support/tools.js';

const [WIDTH, HEIGHT, FOCAL] = [61, 42, 489];
const MEGAHERTZ = 30;
const quiet = (name, more) => ({
  name,
  type: 'tof',
  mode: 'exact',
  intrinsics: { width: WIDTH, height: HEIGHT, fx: FOCAL, fy: FOCAL },
  distortion: null,
  outline: 'none',
  rangeJitter: 0,
  fixedPattern: 0,
  shotNoise: false,
  readNoise: 0,
  depthUnit: 0,
  glare: 0,
  smoothing: { radius: 0 },
  edgeFilter: { jump: 0 },
  ...more,
});

/**
 * The depth of a point on the wall x = 1, beside the wall y = `side` of 0.6 m square. It adds up the direct light and
 * that from each patch of the other wall, which both reflect 0.8 as Lambert's law says.
 */
function depthBesideWall([y, z], side) {
  const wavenumber = (4 * Math.PI * MEGAHERTZ * 1e6) / 299792458;
  const [range, steps] = [Math.hypot(1, y, z), 300];
  let [cosine, sine] = [1 / range ** 3, 0];
  for (let patch = 0; patch < steps ** 2; patch++) {
    const [px, pz] = [
      0.4 + (0.6 * ((patch % steps) + 0.5)) / steps,
      (0.6 * (Math.floor(patch / steps) + 0.5)) / steps - 0.3,
    ];
    const [toLamp, between] = [Math.hypot(px, side, pz), Math.hypot(1 - px, side - y, pz - z)];
    const formFactor = ((1 - px) * (side - y) * (0.6 / steps) ** 2) / (Math.PI * between ** 4);
    const light = (0.8 * side * formFactor) / toLamp ** 3;
    cosine += light * Math.cos((wavenumber * (toLamp + between - range)) / 2);
    sine += light * Math.sin((wavenumber * (toLamp + between - range)) / 2);
  }
  return 1 + Math.atan2(sine, cosine) / wavenumber / range;
}

onEachBackend('the light of a time-of-flight camera', (options) => {
  test('bounces as the integral over the next wall says, at every place between its nodes', async () => {
    const material = { extends: 'matte', irReflectance: 0.8, specular: 0 };
    const lamp = { position: [0, 0, 0], width: 0, halfPowerDeg: null };
    const sim = await simulate(
      {
        actors: [wall(1, material), box([0.6, 0.02, 0.6], [0.7, 0.21, 0], { material })],
        sensors: [quiet('eye', { lamp, frequenciesMhz: [MEGAHERTZ], multipathRays: 32 })],
      },
      { ...options, envs: 2 },
    );
    const { data } = (await sim.sensor('eye').capture(['depth'])).depth;
    expect(data.slice(WIDTH * HEIGHT)).toEqual(data.slice(0, WIDTH * HEIGHT));
    for (let step = 0; step < 8; step++) {
      const [u, v] = [9 + 5 * step, 9 + 3 * step];
      const expected = depthBesideWall([((WIDTH - 1) / 2 - u) / FOCAL, ((HEIGHT - 1) / 2 - v) / FOCAL], 0.2);
      expect(expected).toBeGreaterThan(1.001);
      expectNear((data[v * WIDTH + u] - 1) / (expected - 1), 1, 0.1);
    }
  });

  // A wide lamp's shadow of the wire is left out, since scouts can miss it.
  test.each([
    ['a wire', { lamp: { width: 0 } }],
    ['soft shadows', { ignore: ['box'] }],
  ])('is the same from scouts as from four rays a pixel, at edges, glass and %s', async (_, more) => {
    const actors = [
      wall(1, 'matte', { pose: { position: [1, 0, 0], rpyDeg: [0, -70, 30] } }),
      ball({ shape: { type: 'sphere', radius: 0.012 }, pose: { position: [0.8, 0.025, 0] }, material: 'plastic' }),
      ball({
        name: 'bead',
        shape: { type: 'sphere', radius: 0.01 },
        pose: { position: [0.9, -0.04, 0] },
        material: 'glass',
      }),
      // Half a pixel wide, and upright.
      box([0.001, 0.0007, 1], [0.7, -0.0105, 0]),
    ];
    // Past a footprint of 2, scouts are not trusted.
    const sensors = [2, 2.0001].map((footprint) =>
      quiet(`${footprint}`, { preset: 'kinect-v2', footprint, multipathRays: 0, ...more }),
    );
    const sim = await simulate({ actors, sensors }, options);
    const [scouted, traced] = await Promise.all(sim.sensors.map((sensor) => sensor.capture(['depth', 'ir'])));
    expect(shareDiffering(scouted.depth.data, traced.depth.data, 2e-4)).toBeLessThan(0.002);
    const ratios = Array.from(scouted.ir.data, (level, at) => (level + 1) / (traced.ir.data[at] + 1));
    expect(shareDiffering(ratios, new Array(ratios.length).fill(1), 0.02)).toBeLessThan(0.002);
  });
});
