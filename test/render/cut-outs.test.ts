/** A plate with a hole cut by alpha must look, to every sensor, like a plate whose triangles leave that hole. */
import { expect, test } from 'vitest';
import { EYE, filesIn, isMiddle, lookAt, mesh, ONE_THREAD, PLATE, rows, WALL } from '../formats/small-models.js';
import { shareDiffering, simulate } from '../support/scenes.js';
import { GPU, slow, withGpu } from '../support/tools.js';

const SIDE = 64;
const data = new Uint8Array(SIDE * SIDE * 4).fill(255);
for (let texel = 0; texel < SIDE * SIDE; texel++)
  if (isMiddle((texel % SIDE) >> 2, Math.floor(texel / SIDE) >> 2)) data[4 * texel + 3] = 0;
const material = { roughness: 1, alphaTexture: { width: SIDE, height: SIDE, data } };

const plate = { type: 'mesh', positions: PLATE.flat(), indices: [0, 1, 2, 0, 2, 3], uvs: [0, 1, 1, 1, 1, 0, 0, 0] };
const frame = {
  type: 'mesh',
  positions: [...PLATE.flat(), ...PLATE.flat().map((value) => value / 2)],
  indices: [0, 1, 2, 3].flatMap((a) => [a, (a + 1) % 4, 4 + a, (a + 1) % 4, 4 + ((a + 1) % 4), 4 + a]),
};
const CUT = {
  mesh: { shape: plate, material },
  plane: { shape: { type: 'plane', size: [1, 1] }, pose: { rpyDeg: [0, -90, 0] }, material },
};
const pose = { position: [-1.3, 0.113, 0.071] };
const small = { width: 96, height: 64, fx: 80 };
const SENSORS = [
  [{ ...EYE, pose }, ['rgb', 'depth', 'instance']],
  [{ ...EYE, pose, distortion: { model: 'brown', coefficients: [0.1, 0, 0, 0, 0] } }, ['rgb', 'depth']],
  [
    {
      type: 'lidar',
      pose,
      elevationsDeg: { min: -20, max: 20, count: 9 },
      azimuthDeg: { min: -25, max: 25, count: 41 },
      divergence: 0.003,
      beamRays: 3,
    },
    ['range'],
  ],
  [{ type: 'tof', pose, intrinsics: small, ideal: true }, ['depth']],
  [{ type: 'structuredLight', pose, intrinsics: small, ideal: true }, ['ir']],
];
// From the side, so that the light through the hole falls where the camera sees the wall.
const lights = [{ type: 'point', position: [-1, -0.71, 0.03], intensity: 12 }];

async function captures(thing, sensors, options) {
  const sim = await simulate(
    {
      actors: [WALL, { name: 'thing', ...thing }],
      lights,
      sensors: sensors.map(([sensor], at) => ({ ...sensor, name: `s${at}` })),
    },
    options,
  );
  const channels = [];
  for (const [at, [, names]] of sensors.entries()) {
    const taken = await sim.sensors[at].capture(names);
    channels.push(...names.map((name) => ({ name: `${at} ${name}`, values: taken[name].data })));
  }
  return channels;
}

async function expectLikeFrame(thing, sensors, options) {
  const [cut, open, solid] = [
    await captures(thing, sensors, options),
    ...(await Promise.all(
      [frame, plate].map((shape) => captures({ shape, material: { roughness: 1 } }, sensors, ONE_THREAD)),
    )),
  ];
  cut.forEach(({ name, values }, at) => {
    const tolerance = /rgb|ir/.test(name) ? 0.05 * Math.max(...open[at].values) : 0.05;
    expect(shareDiffering(values, open[at].values, tolerance), name).toBeLessThan(0.004);
    expect(shareDiffering(values, solid[at].values, tolerance), name).toBeGreaterThan(0.01);
  });
}

slow.each(Object.keys(CUT))('a cut-out in a %s is absent for every sensor and every shadow', (kind) =>
  expectLikeFrame(CUT[kind], SENSORS, ONE_THREAD),
);

async function expectBoxAndSides(options) {
  const box = { name: 'box', shape: { type: 'box', size: [1, 1, 1] }, material };
  const path = filesIn({
    'a.obj': `mtllib a.mtl\n${rows(PLATE, 'v ')}usemtl a\nf 1 2 3 4\nusemtl b\nf 4 3 2 1\n`,
    'a.mtl': 'newmtl a\nKd 1 0 0\nnewmtl b\nKd 0 1 0\n',
  });
  const card = { name: 'card', ...mesh(path('a.obj')), pose: { position: [0, 5, 0] } };
  const sim = await simulate({ actors: [box, card] }, options);
  // Through both holes; through one and on to the inside of the far face; at the rim; and at each side of the card.
  const { distance } = await sim.castRays({
    origins: [
      [-1, 0, 0],
      [-1, 0, 0],
      [-1, 0.4, 0],
      [-1, 5.1, 0],
      [2, 5.1, 0],
    ],
    directions: [
      [1, 0, 0],
      [1.5, 0.4, 0],
      [1, 0, 0],
      [1, 0, 0],
      [-1, 0, 0],
    ],
  });
  expect([...distance.data]).toEqual([
    Infinity,
    ...[Math.hypot(1.5, 0.4), 0.5, 1, 2].map((metres) => expect.closeTo(metres, 4)),
  ]);
}

test('rays go through the holes of a box, and meet its inside', () => expectBoxAndSides(ONE_THREAD));

test('a scene material with an alpha channel is solid until it has a cutoff', async () => {
  const baseColorTexture = material.alphaTexture;
  expect((await lookAt({ shape: plate, material: { baseColorTexture } })).depth).toBe(2);
  expect((await lookAt({ shape: plate, material: { baseColorTexture, alphaCutoff: 0.5 } })).depth).toBe(3);
});

async function expectClipAndSecondUvs(options) {
  const glowing = mesh('test/formats/cases/gltf-second-uv/p.gltf');
  expect(Math.max(...(await lookAt(glowing, { options })).levels)).toBeGreaterThan(200);
  const { at } = await lookAt(glowing, { options, sensor: { nearClip: 2.01 } });
  expect([at(0, 0), at(0.45, 0.45)]).toMatchObject([0, 1].map(() => ({ depth: 3, color: 'blue' })));
}

test('a camera looks through what is nearer than its near clip', () => expectClipAndSecondUvs(ONE_THREAD));

withGpu('on the gpu', () => {
  test('a second set of coordinates, and a near clip', () => expectClipAndSecondUvs(GPU));
  test('a cut-out is absent in colour, shadows, depth, ids and lidar', () =>
    expectLikeFrame(CUT.mesh, [SENSORS[0], SENSORS[2]], GPU));
  test('rays go through the holes of a box, and meet its inside', () => expectBoxAndSides(GPU));
});
