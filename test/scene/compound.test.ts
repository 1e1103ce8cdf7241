import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cross, dot } from '../../src/core/vector.js';
import { fileAssets } from '../../src/formats/file-assets.js';
import { createSimulator, generateDataset, loadScene } from '../../src/index.js';
import { loadShape } from '../../src/scene/shape.js';
import { recipeFolder } from '../support/recipes.js';
import { camera, captureOnce, expectNear, floor, shareDiffering, simulate, triples } from '../support/scenes.js';
import { CPU, slow } from '../support/tools.js';

const slab = (size, position, more) => ({ type: 'box', size, pose: { position }, ...more });
const compound = (...parts) => ({ type: 'compound', parts });
const BIN = compound(
  slab([0.6, 0.6, 0.02], [0, 0, 0.01]),
  ...[-0.3, 0.3].flatMap((at) => [slab([0.02, 0.62, 0.2], [at, 0, 0.1]), slab([0.62, 0.02, 0.2], [0, at, 0.1])]),
);

test('a compound looks like its shapes as separate actors, but is one instance', async () => {
  const parts = [
    slab([0.4, 0.2, 0.1], [0, 0, 0]),
    {
      type: 'cylinder',
      radius: 0.05,
      length: 0.3,
      pose: { position: [0.1, 0, 0.2], rpyDeg: [30, 0, 0] },
      material: 'black-rubber',
    },
    {
      type: 'lathe',
      profile: [
        [0, 0],
        [0.1, 0],
        [0, 0.2],
      ],
      pose: { position: [-0.2, 0.1, 0] },
    },
  ];
  const material = { baseColor: [0.8, 0.1, 0.1] };
  const sensors = [camera({ pose: { position: [1, 1.2, 0.6], lookAt: [1, 2, 0] } })];
  const whole = await simulate({
    actors: [{ name: 'it', shape: compound(...parts), material, pose: { position: [1, 2, 0], rpyDeg: [0, 0, 90] } }],
    sensors,
  });
  const actors = parts.map(({ pose, material: own = material, ...shape }, at) => {
    const [x, y, z] = pose.position;
    return {
      name: `${at}`,
      shape,
      material: own,
      pose: { position: [1 - y, 2 + x, z], rpyDeg: [pose.rpyDeg?.[0] ?? 0, 0, 90] },
    };
  });
  const channels = ['rgb', 'depth', 'instance'];
  const [one, apart] = [await whole.sensor('eye').capture(channels), await captureOnce({ actors, sensors }, channels)];
  expect(new Set(apart.instance.data)).toEqual(new Set([0, 1, 2, 3]));
  expect(one.instance.data).toEqual(apart.instance.data.map((id) => Math.min(id, 1)));
  expectNear(one.depth.data, apart.depth.data, 1e-5);
  expect(shareDiffering(one.rgb.data, apart.rgb.data, 1)).toBeLessThan(0.002);
});

test('each shape of a compound collides by itself, so a ball lies in a falling bin and under a table of meshes', async () => {
  const mesh = ({ size: [x, y, length], pose }) => ({
    type: 'extrusion',
    length,
    pose,
    outline: [
      [-x / 2, -y / 2],
      [x / 2, -y / 2],
      [x / 2, y / 2],
      [-x / 2, y / 2],
    ],
  });
  const table = compound(
    ...[
      slab([0.6, 0.6, 0.02], [0, 0, 0.31]),
      slab([0.04, 0.6, 0.3], [0.28, 0, 0.15]),
      slab([0.04, 0.6, 0.3], [-0.28, 0, 0.15]),
    ].map(mesh),
  );
  const falling = (name, shape, position) => ({ name, shape, body: 'dynamic', pose: { position } });
  const ball = { type: 'sphere', radius: 0.05 };
  const sim = await simulate({
    actors: [
      floor(),
      falling('bin', BIN, [0, 0, 0.03]),
      falling('in', ball, [0, 0, 0.3]),
      falling('table', table, [2, 0, 0.03]),
      falling('under', ball, [2, 0, 0.1]),
    ],
  });
  expect(sim.settle()).toBe(true);
  expectNear(
    ['bin', 'in', 'table', 'under'].map((name) => sim.actor(name).getPose().position),
    [
      [0, 0, 0],
      [0, 0, 0.07],
      [2, 0, 0],
      [2, 0, 0.05],
    ],
    0.003,
  );
});

/** By the divergence theorem, so it is negative if the faces look inwards. */
async function volumeOf(shape) {
  const [{ geometry }] = await loadShape(shape, fileAssets(expect.unreachable));
  const [points, normals] = [triples(geometry.positions), geometry.normals && triples(geometry.normals)];
  return triples(geometry.indices).reduce((sum, corners) => {
    const [a, b, c] = corners.map((at) => points[at]);
    const face = [cross(a, b), cross(b, c), cross(c, a)].reduce((total, one) =>
      total.map((part, axis) => part + one[axis]),
    );
    if (normals && Math.hypot(...face) > 1e-9 && !(dot(face, normals[corners[0]]) > 0))
      throw new Error('a normal looks inwards');
    return sum + dot(a, cross(b, c)) / 6;
  }, 0);
}

test('a lathe and an extrusion have the volumes of their outlines, whichever way those run', async () => {
  const side = fc.integer({ min: 10, max: 500 }).map((millimetres) => millimetres / 1000);
  const property = fc.asyncProperty(
    side,
    side,
    side,
    fc.boolean(),
    fc.boolean(),
    async (inner, wide, tall, isReversed, isRounded) => {
      const corners = [
        [inner, 0],
        [inner + wide, 0],
        [inner + wide, tall],
        [inner, tall],
        [inner, 0],
      ];
      if (isReversed) corners.reverse();
      const rounding = isRounded ? Math.min(wide, tall) / 4 : 0;
      // A parabola cuts a sixth of the square of its reach from a right angle.
      const area = wide * tall - (4 * rounding ** 2) / 6;
      expectNear(
        (await volumeOf({ type: 'lathe', profile: corners, rounding })) / (2 * Math.PI * (inner + wide / 2) * area),
        1,
        0.01,
      );
      expectNear(
        (await volumeOf({ type: 'extrusion', outline: corners, length: 20, rounding })) / (20 * area),
        1,
        0.01,
      );
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 12 });
});

slow("a recipe puts things on a bin's floor, and labels a compound as one object", async () => {
  const hammer = compound(
    slab([0.8, 0.1, 0.1], [0, 0, 0]),
    slab([0.2, 0.4, 0.1], [0.5, 0, 0.1], { material: 'metal' }),
  );
  const { recipe, path } = recipeFolder({
    samples: 1,
    scene: {
      actors: [{ name: 'bin', shape: BIN, pose: { rpyDeg: [0, 0, 10] } }],
      sensors: [
        {
          name: 'eye',
          type: 'camera',
          intrinsics: { width: 160, height: 120, fx: 150 },
          pose: { position: [0, 0, 1.2], lookAt: [0, 0, 0] },
        },
      ],
    },
    objects: [
      { name: 'hammer', count: 2, models: [{ shape: hammer }], size: 0.1, on: 'bin' },
      {
        name: 'ball',
        count: 6,
        models: [{ shape: { type: 'sphere', radius: 0.03 } }],
        material: { extends: 'wood', textureResolution: 64 },
        in: 'bin',
      },
    ],
    views: [],
    channels: {},
    writers: ['folders', 'bop'],
  });
  await generateDataset(recipe, { ...CPU, out: path('out'), onWarning: expect.unreachable });
  const sim = await simulate(await loadScene(path('out/scenes/000000.json')));
  const positionOf = (name) => sim.actor(name).getPose().position;
  for (const name of ['hammer-1', 'hammer-2']) expect(positionOf(name)[2]).toBeCloseTo(0.025, 6);
  for (let ball = 1; ball <= 6; ball++) expect(positionOf(`ball-${ball}`)[2]).toBeLessThan(0.1);
  const { objects } = JSON.parse(readFileSync(path('out/labels/000000.json'), 'utf8'));
  expectNear(
    [objects[0].box.min, objects[0].box.max],
    [
      [-0.04, -0.02, -0.005],
      [0.06, 0.02, 0.015],
    ],
    1e-6,
  );
  for (const folder of ['models', 'models_eval']) {
    const info = JSON.parse(readFileSync(path('out/bop', folder, 'models_info.json'), 'utf8'));
    expectNear([info[1].size_x, info[1].size_y, info[1].size_z], [100, 40, 20], 1e-3);
    expect([info[1].symmetries_discrete, info[2].symmetries_continuous.length]).toEqual([undefined, 1]);
    const [{ mesh }] = (await fileAssets(() => undefined).model(path('out/bop', folder, 'obj_000001.ply'))).parts;
    expect(Math.max(...triples(mesh.positions).map(([x]) => x))).toBeCloseTo(60, 3);
  }
});

test.each([
  [{ shape: compound() }, /parts: needs at least 1/],
  [{ shape: compound(BIN) }, /unknown type "compound"/],
  [{ shape: compound({ type: 'sphere', radius: 1, position: [0, 0, 1] }) }, /parts\[0\]: unknown key "position"/],
  [{ shape: compound({ type: 'mesh' }) }, /give either file or positions/],
  [{ shape: compound({ type: 'plane' }), body: 'dynamic' }, /endless plane cannot fall/],
  [
    {
      shape: {
        type: 'lathe',
        profile: [
          [0, 0],
          [0, 1],
        ],
      },
    },
    /sweeps out no surface/,
  ],
  [
    {
      shape: {
        type: 'extrusion',
        outline: [
          [0, 0],
          [1, 1],
          [2, 2],
        ],
        length: 1,
      },
    },
    /encloses no area/,
  ],
])('a mistake in a shape is named: %#', async (actor, message) => {
  await expect(createSimulator({ actors: [{ name: 'it', ...actor }] }, CPU)).rejects.toThrow(message);
});
