/** Scenes that differ in what makes them hard to light: textures, bounces, glass, a sun in a map, and blur. */
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { dot, normalize, type Vec3 } from '../src/core/vector.js';
import { encodePfm } from '../src/formats/image/pfm.js';
import type { Scene } from '../src/index.js';
import { knotOf } from './meshes.js';

type Actor = NonNullable<Scene['actors']>[number];
type Material = Actor['material'];

const SUN = normalize([-0.3, 0.6, 0.55]);

/** A blue sky over grey ground, and a sun 2 degrees wide that gives most of the light. */
function skyWithSun(width = 512): Uint8Array {
  const data = new Float32Array(width * (width / 2) * 3);
  for (let pixel = 0; pixel < data.length / 3; pixel++) {
    const around = Math.PI * (1 - (2 * (pixel % width) + 1) / width);
    const down = (2 * Math.PI * (Math.floor(pixel / width) + 0.5)) / width;
    const way: Vec3 = [Math.sin(down) * Math.cos(around), Math.sin(down) * Math.sin(around), Math.cos(down)];
    const sky = way[2] > 0 ? [0.4 - 0.25 * way[2], 0.45 - 0.2 * way[2], 0.5] : [0.15, 0.14, 0.12];
    data.set(dot(way, SUN) > Math.cos(Math.PI / 180) ? [2600, 2400, 2000] : sky, 3 * pixel);
  }
  return encodePfm({ width, height: width / 2, data });
}

/** Wavy stripes with a fine grain. */
function grained(color: Vec3, side = 256): { width: number; height: number; data: Uint8Array } {
  const data = new Uint8Array(side * side * 4).map((_, at) => {
    const [x, y] = [(at >> 2) % side, Math.floor(at / 4 / side)].map((texel) => (2 * Math.PI * texel) / side);
    const shade = 0.75 + 0.15 * Math.sin(9 * x + 2 * Math.sin(2 * y)) + 0.1 * Math.sin(41 * x + 5 * Math.sin(7 * y));
    return 255 * (at % 4 === 3 ? 1 : shade * color[at % 4]);
  });
  return { width: side, height: side, data };
}

const WOOD: Material = { baseColorTexture: grained([0.85, 0.65, 0.45]), roughness: 0.55 };
const tiles = (across: number, dark: Vec3, light: Vec3): Material => ({
  baseColorTexture: { checker: [across, across], colors: [dark, light] },
});
const box = (size: Vec3, position: Vec3, material: Material, yaw = 0): Omit<Actor, 'name'> => ({
  shape: { type: 'box', size },
  pose: { position, rpyDeg: [0, 0, yaw] },
  material,
});
const ball = (radius: number, x: number, y: number, material: Material): Omit<Actor, 'name'> => ({
  shape: { type: 'sphere', radius },
  pose: { position: [x, y, radius] },
  material,
});
const named = (actors: readonly Omit<Actor, 'name'>[]): Actor[] =>
  actors.map((actor, index) => ({ ...actor, name: `${index}` }));

export async function litScenes(folder: string, width: number, height: number): Promise<Record<string, Scene>> {
  const file = join(folder, 'sun.pfm');
  await writeFile(file, skyWithSun());
  const eye = (position: Vec3, lookAt: Vec3, more = {}): Scene['sensors'] => [
    { name: 'eye', type: 'camera', intrinsics: { width, height, fovDeg: 69 }, pose: { position, lookAt }, ...more },
  ];
  const table = box([0.9, 1.3, 0.04], [0, 0, -0.02], { baseColor: [0.62, 0.44, 0.27], roughness: 0.7 });
  const floor = (z: number): Omit<Actor, 'name'> => ({
    shape: { type: 'plane' },
    pose: { position: [0, 0, z] },
    material: tiles(2, [0.3, 0.3, 0.32], [0.45, 0.44, 0.42]),
  });
  const tumbler = {
    shape: { type: 'cylinder', radius: 0.042, length: 0.16 },
    pose: { position: [0.03, -0.2, 0.081] },
    material: { extends: 'glass', attenuationColor: [0.6, 0.9, 0.8], attenuationDistance: 0.15 },
  } as const;
  const things = [
    box([0.07, 0.15, 0.2], [0.12, 0.2, 0.1], { extends: 'matte', baseColor: [0.75, 0.16, 0.1] }, 25),
    box([0.06, 0.06, 0.06], [-0.17, 0.07, 0.03], { extends: 'plastic', baseColor: [0.08, 0.3, 0.75] }, -30),
    {
      shape: { type: 'cylinder', radius: 0.055, length: 0.07 },
      pose: { position: [-0.08, 0.22, 0.035] },
      material: 'black-rubber',
    } as const,
    ball(0.065, 0.08, -0.01, 'polished-metal'),
  ];
  const knot = (size: number, position: Vec3): Omit<Actor, 'name'> => ({
    shape: { type: 'mesh', ...knotOf(20_000, size) },
    pose: { position },
    material: { baseColor: [0.7, 0.6, 0.2], roughness: 0.45 },
  });
  const wall = box([0.1, 8, 3], [0.8, 0, 0], { extends: 'matte', baseColor: [0.72, 0.75, 0.78] });
  const tabletop = named([floor(-0.72), wall, table, ...things, ball(0.045, -0.14, -0.08, 'glass'), tumbler]);
  const overTable = (more = {}): Scene['sensors'] => eye([-0.55, 0, 0.36], [0, 0, 0.05], more);
  const plaster: Material = { baseColorTexture: grained([0.95, 0.93, 0.88]) };
  return {
    tabletop: { actors: tabletop, sensors: overTable() },
    room: {
      actors: named([
        box([4, 4, 0.1], [0, 0, -0.05], tiles(10, [0.15, 0.15, 0.18], [0.6, 0.58, 0.5])),
        box([4, 4, 0.1], [0, 0, 2.45], 'matte'),
        box([0.1, 4, 2.4], [2, 0, 1.2], plaster),
        box([0.1, 4, 2.4], [-2, 0, 1.2], plaster),
        box([4, 0.1, 2.4], [0, 2, 1.2], { baseColorTexture: grained([0.5, 0.75, 0.6]) }),
        box([4, 0.1, 2.4], [0, -2, 1.2], plaster),
        box([0.8, 1.4, 0.05], [0.8, 0.3, 0.72], WOOD),
        ...[-0.3, 0.9].flatMap((y) => [0.47, 1.13].map((x) => box([0.05, 0.05, 0.7], [x, y, 0.35], WOOD))),
        box([0.5, 0.6, 1.3], [1.5, -1.1, 0.65], WOOD, 15),
        ball(0.22, 0.2, -0.7, { extends: 'plastic', baseColor: [0.7, 0.1, 0.1] }),
        knot(0.15, [0.8, 0.3, 0.93]),
      ]),
      lights: [{ type: 'area', position: [0.9, 0, 2.39], size: [0.8, 0.8], intensity: 9 }],
      sensors: eye([-1.8, -0.4, 1.3], [1, 0, 1]),
    },
    glass: {
      actors: named([
        box([2, 2, 0.04], [0, 0, -0.02], WOOD),
        box([0.04, 2, 1], [0.5, 0, 0.5], tiles(14, [0.1, 0.2, 0.5], [0.8, 0.8, 0.7])),
        box([0.01, 0.3, 0.3], [0.2, 0.3, 0.15], 'mirror', 40),
        box([0.01, 0.2, 0.15], [-0.2, 0.15, 0.076], 'glass', 10),
        things[1],
        ball(0.09, 0, -0.02, 'glass'),
        tumbler,
      ]),
      lights: [
        { type: 'environment', intensity: 0.3 },
        { type: 'area', position: [-0.2, -0.5, 0.9], lookAt: [0, 0, 0], size: [0.5, 0.5], intensity: 7 },
      ],
      sensors: overTable(),
    },
    sun: {
      actors: named([floor(-0.72), { ...table, material: WOOD }, ...things, knot(0.07, [-0.05, -0.2, 0.09])]),
      lights: [{ type: 'environment', file }],
      sensors: overTable(),
    },
    // These two have no caustics, so that plain samples converge quickly.
    matte: {
      actors: named([floor(-0.72), wall, table, ...things.slice(0, 3), ball(0.07, 0, -0.15, 'matte')]),
      sensors: overTable(),
    },
    blur: {
      actors: [
        ...named([floor(-0.72), wall, { ...table, material: WOOD }, ...things.slice(0, 3)]),
        {
          name: 'mover',
          ...ball(0.07, 0, -0.15, tiles(6, [0.1, 0.1, 0.1], [0.8, 0.8, 0.8])),
          body: 'kinematic',
          velocity: { linear: [0, 1.5, 0] },
        },
      ],
      sensors: overTable({ focus: { distance: 0.5, aperture: 0.02 }, exposureTime: 0.02 }),
    },
  };
}
