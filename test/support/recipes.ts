import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { scratch } from './tools.js';

/** A wedge whose origin is far from its middle, and that no turn maps onto itself. */
const WEDGE = 'v 5 0 0\nv 7 0 0\nv 5 1.5 0\nv 5 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n';

/** Boxes and wedges on a floor, under a tilted camera with a lidar beside it. */
export const RECIPE = {
  samples: 3,
  scene: {
    actors: [
      { name: 'floor', shape: { type: 'plane', size: [9, 9] } },
      { name: 'rig', body: 'kinematic' },
    ],
    sensors: [
      {
        name: 'eye',
        type: 'camera',
        mount: 'rig',
        intrinsics: { width: 160, height: 120, fx: { uniform: [150, 170] }, cx: 75 },
      },
      {
        name: 'top',
        type: 'lidar',
        mount: 'rig',
        ideal: true,
        pose: { position: [0, 0.05, 0.1] },
        elevationsDeg: { min: -30, max: 15, count: 40 },
        azimuthDeg: { min: -30, max: 30, count: 90 },
      },
    ],
  },
  objects: [
    {
      name: 'box',
      count: 3,
      models: [{ shape: { type: 'box', size: [0.2, 0.1, 0.15] } }],
      scatter: { min: [-0.3, -0.3, 0], max: [0.3, 0.3, 0] },
    },
    {
      name: 'part',
      count: { integer: [2, 3] },
      models: 'meshes',
      size: 0.25,
      drop: { min: [-0.2, -0.2, 0.2], max: [0.2, 0.2, 0.2] },
    },
  ],
  views: [{ of: 'rig', shell: { radius: [1.2, 1.4], elevationDeg: [20, 50] }, rollDeg: { normal: [0, 5] } }],
  channels: { eye: ['rgb', 'depth', 'semantic', 'points'] },
};

export function recipeFolder(changes = {}) {
  const folder = scratch();
  mkdirSync(folder.path('meshes'));
  folder.write('meshes/wedge.OBJ', WEDGE);
  folder.write('meshes/notes.txt', 'not a mesh');
  return { ...folder, recipe: folder.write('recipe.yaml', stringify({ ...RECIPE, ...changes })) };
}

/** Each file's checksum, by its path. */
export function contentsOf(folder) {
  const files = readdirSync(folder, { recursive: true }).filter((name) => statSync(join(folder, name)).isFile());
  return Object.fromEntries(
    files.map((name) => [
      name,
      createHash('md5')
        .update(readFileSync(join(folder, name)))
        .digest('hex'),
    ]),
  );
}
