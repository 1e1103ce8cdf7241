import {
  BoxGeometry,
  CapsuleGeometry,
  CylinderGeometry,
  IcosahedronGeometry,
  PlaneGeometry,
  Ray,
  SphereGeometry,
  Vector3,
} from 'three';
import { expect, test } from 'vitest';
import { randomKey, uniform } from '../../src/core/random.js';
import { Pose } from '../../src/index.js';
import {
  ASYMMETRIC,
  camera,
  captureOnce,
  forEachPixel,
  meshOf,
  shareDiffering,
  simulate,
  wall,
} from '../support/scenes.js';
import { onEachBackend, slow } from '../support/tools.js';

/** The direction through a pixel in the mount frame (x forward, y left, z up), one unit of depth long. */
function rayThrough(u, v, { fx, fy, cx, cy, skew = 0 } = ASYMMETRIC) {
  const down = (v - cy) / fy;
  return [1, -(u - cx - skew * down) / fx, -down];
}

const box = (name, size, position, more) => ({ name, shape: { type: 'box', size }, pose: { position }, ...more });

onEachBackend('a camera', (backend) => {
  test.each([
    [0, 0, 0],
    [5000, -7000, 300],
  ])('measures a tilted plane to 0.1 mm from %i, %i, %i', async (...home) => {
    const pose = Pose.from({ position: [home[0] + 1, home[1], home[2]], rpyDeg: [20, -65, 10] });
    const scene = { actors: [wall(0, 'matte', { pose })], sensors: [camera({ pose: { position: home } })] };
    const { depth, range, normal, points } = await captureOnce(scene, ['depth', 'range', 'normal', 'points'], backend);
    const [nx, ny, nz] = pose.transformDirection([0, 0, 1]);
    forEachPixel(depth, (u, v, pixel) => {
      const [x, y, z] = rayThrough(u, v);
      const expected = nx / (nx * x + ny * y + nz * z);
      const found = [
        depth.data[pixel],
        range.data[pixel],
        ...points.data.subarray(3 * pixel, 3 * pixel + 3),
        ...normal.data.subarray(3 * pixel, 3 * pixel + 3),
      ];
      const wanted = [expected, expected * Math.hypot(x, y, z), -y * expected, -z * expected, expected, -ny, -nz, nx];
      expect(Math.max(...found.map((value, at) => Math.abs(value - wanted[at])))).toBeLessThan(1e-4);
    });
  });

  test('puts edges where its intrinsics say, and never blends across them', async () => {
    const actors = [
      wall(2),
      box('card', [0.002, 0.31, 0.23], [1.001, 0.1, 0.12], { label: 'paper' }),
      box('unseen', [1, 1, 1], [-3, 0, 0], { label: 'paper' }),
    ];
    const sim = await simulate({ actors, sensors: [camera()] }, backend);
    const { depth, instance, semantic } = await sim.sensor('eye').capture(['depth', 'instance', 'semantic']);
    forEachPixel(depth, (u, v, pixel) => {
      const [, y, z] = rayThrough(u, v);
      const onCard = Math.abs(y - 0.1) < 0.155 && Math.abs(z - 0.12) < 0.115;
      const { instanceId, semanticId } = sim.actor(onCard ? 'card' : 'wall');
      expect([depth.data[pixel], instance.data[pixel], semantic.data[pixel]]).toEqual([
        expect.closeTo(onCard ? 1 : 2, 4),
        instanceId,
        semanticId,
      ]);
    });
    expect(sim.actors.map(({ instanceId, semanticId }) => [instanceId, semanticId])).toEqual([
      [1, 1],
      [2, 2],
      [3, 2],
    ]);
  });

  test.each([
    [{ type: 'sphere', radius: 0.25 }, new SphereGeometry(0.25, 256, 128)],
    [{ type: 'box', size: [0.2, 0.3, 0.4] }, new BoxGeometry(0.2, 0.3, 0.4)],
    [{ type: 'plane', size: [0.5, 0.3] }, new PlaneGeometry(0.5, 0.3)],
    [{ type: 'cylinder', radius: 0.15, length: 0.4 }, new CylinderGeometry(0.15, 0.15, 0.4, 512).rotateX(Math.PI / 2)],
    [{ type: 'capsule', radius: 0.12, length: 0.3 }, new CapsuleGeometry(0.12, 0.3, 64, 256).rotateX(Math.PI / 2)],
  ])("sees %j as it sees three.js's mesh of it", async (shape, geometry) => {
    const pose = { position: [1, 0.02, 0.03], rpyDeg: [35, -50, 20] };
    const [exact, meshed] = await Promise.all(
      [shape, meshOf(geometry, { normals: geometry.attributes.normal.array })].map((each) =>
        captureOnce({ actors: [{ name: 'it', shape: each, pose }], sensors: [camera()] }, ['depth', 'normal'], backend),
      ),
    );
    expect(exact.depth.data.filter(Boolean).length).toBeGreaterThan(200);
    expect(shareDiffering(exact.depth.data, meshed.depth.data, 3e-4)).toBeLessThan(0.002);
    expect(shareDiffering(exact.normal.data, meshed.normal.data, 3e-3)).toBeLessThan(0.002);
  });

  slow.each([1, 2])('finds the same triangles as brute force, seed %i', async (seed) => {
    let counter = 0;
    const next = (size) => (uniform(randomKey(seed), counter++) - 0.5) * size;
    const actors = Array.from({ length: 12 }, (_, index) => {
      const triangle = (centre) => [0, 1, 2].flatMap(() => centre.map((value) => value + next(0.3)));
      const positions = Array.from({ length: 1 + 7 * index }, () => triangle([next(1), next(1), next(1)])).flat();
      const shape = { type: 'mesh', positions, scale: [1 + next(1), index % 2 ? -1 : 1, 1 + next(1)] };
      return {
        name: `soup ${index}`,
        shape,
        pose: { position: [2 + next(1), next(1.5), next(1)], rpyDeg: [next(360), next(360), next(360)] },
      };
    });
    const triangles = actors.flatMap(({ shape: { positions, scale }, pose }) => {
      const corner = (at) =>
        new Vector3(...Pose.from(pose).transformPoint(scale.map((factor, axis) => factor * positions[at + axis])));
      return Array.from({ length: positions.length / 9 }, (_, index) => [0, 3, 6].map((at) => corner(9 * index + at)));
    });
    const { depth } = await captureOnce({ actors, sensors: [camera()] }, ['depth'], backend);
    const expected = new Float32Array(depth.data.length);
    forEachPixel(depth, (u, v, pixel) => {
      const ray = new Ray(new Vector3(), new Vector3(...rayThrough(u, v)).normalize());
      const depths = triangles.flatMap((corners) => ray.intersectTriangle(...corners, false, new Vector3())?.x ?? []);
      expected[pixel] = depths.length > 0 ? Math.min(...depths) : 0;
    });
    expect(expected.filter(Boolean).length).toBeGreaterThan(800);
    expect(shareDiffering(depth.data, expected, 1e-4)).toBeLessThan(0.001);
  });

  test('lets no ray through the edges and corners of a mesh', async () => {
    // Each ray goes exactly through a vertex of the grid or the middle of an edge.
    const grid = {
      name: 'it',
      shape: meshOf(new PlaneGeometry(2, 2, 100, 100).rotateY(Math.PI / 2)),
      pose: { position: [1, 0, 0] },
    };
    const ball = { name: 'it', shape: meshOf(new IcosahedronGeometry(1, 30)) };
    for (const actor of [grid, ball]) {
      const sensors = [camera({ intrinsics: { width: 181, height: 181, fx: 100 } })];
      expect((await captureOnce({ actors: [actor], sensors }, ['depth'], backend)).depth.data.indexOf(0)).toBe(-1);
    }
  });

  test('follows its mount, and each capture shows the poses at the time of the call', async () => {
    const rig = { name: 'rig', body: 'kinematic', velocity: { linear: [0.5, 0, 0] } };
    const sim = await simulate(
      { actors: [wall(3), rig], sensors: [camera({ mount: 'rig', pose: { position: [0.25, 0, 0] } })] },
      backend,
    );
    const eye = sim.sensor('eye');
    const changes = [
      () => undefined,
      () => sim.step(1),
      () => eye.setPose({ position: [1, 0, 0] }),
      () => sim.actor('wall').setPose({ position: [5, 0, 0], rpyDeg: [0, -90, 0] }),
      () => sim.actor('rig').setPose({ rpyDeg: [0, 0, 180] }),
    ];
    const frames = await Promise.all(changes.map((change) => (change(), eye.capture(['depth']))));
    expect(frames.map(({ depth }) => depth.data[100])).toEqual(
      [2.75, 2.25, 1.5, 3.5, 0].map((value) => expect.closeTo(value, 4)),
    );
    expect(frames.map(({ timestamp }) => timestamp)).toEqual([0, 1, 1, 1, 1]);
  });

  test('gives points in the world when asked, and nothing outside its range', async () => {
    const sensors = [camera({ pose: { position: [1, 2, 3], lookAt: [4, 2, 0] }, maxDepth: 4.5 })];
    const sim = await simulate(
      { actors: [{ name: 'floor', shape: { type: 'plane' }, pose: { position: [0, 0, 0.1] } }], sensors },
      backend,
    );
    const { points, depth } = await sim.sensor('eye').capture(['points', 'depth'], { pointsFrame: 'world' });
    forEachPixel(depth, (u, v, pixel) =>
      expect(points.data[3 * pixel + 2]).toBeCloseTo(depth.data[pixel] ? 0.1 : 0, 4),
    );
    expect([Math.min(...depth.data), Math.max(...depth.data)]).toEqual([0, expect.closeTo(4.45, 0.9)]);
  });

  test('sees nothing in an empty scene, and skips broken triangles', async () => {
    expect(Math.max(...(await captureOnce({ sensors: [camera()] }, ['depth'], backend)).depth.data)).toBe(0);
    const positions = new Float32Array([
      1,
      -9,
      -9,
      1,
      9,
      -9,
      1,
      0,
      9,
      0.5,
      0,
      0,
      0.5,
      NaN,
      0,
      0.5,
      1,
      1,
      0.5,
      0,
      0,
      0.5,
      0,
      0,
      0.5,
      1,
      1,
    ]);
    const warnings = [];
    const scene = { actors: [{ name: 'it', shape: { type: 'mesh', positions } }], sensors: [camera()] };
    const { depth } = await captureOnce(scene, ['depth'], {
      ...backend,
      onWarning: (message) => warnings.push(message),
    });
    expect(
      shareDiffering(
        depth.data,
        depth.data.map(() => 1),
        1e-5,
      ),
    ).toBe(0);
    expect(warnings).toEqual([expect.stringMatching(/1 triangles with a vertex that is not finite/)]);
  });

  test('renders each environment of a batch as it would alone', async () => {
    const scene = (x) => ({ actors: [wall(3), box('cube', [0.3, 0.3, 0.3], [x, 0, 0])], sensors: [camera()] });
    const sim = await simulate(scene(1), { ...backend, envs: 3 });
    sim.actor('cube').setPose([{ position: [1.5, 0, 0] }, { position: [2, 0, 0] }], [1, 2]);
    const { depth } = await sim.sensor('eye').capture(['depth']);
    expect(depth.shape).toEqual([3, 45, 67]);
    for (const [env, x] of [1, 1.5, 2].entries()) {
      const alone = (await captureOnce(scene(x), ['depth'], backend)).depth.data;
      expect(depth.data.subarray(env * alone.length, (env + 1) * alone.length)).toEqual(alone);
    }
  });
});

test('a simulator names what is wrong with a call', async () => {
  const sim = await simulate({ actors: [wall(1)], sensors: [camera()] });
  const eye = sim.sensor('eye');
  expect(() => sim.sensor('eey')).toThrow(/unknown sensor "eey"; did you mean "eye"/);
  expect(() => sim.actor('wall').setPose({ position: [NaN, 0, 0] })).toThrow(/not NaN/);
  expect(() => sim.actor('wall').setVelocity({ linear: [1, 0, 0] })).toThrow(/is static/);
  expect(() => sim.step(-1)).toThrow(/0 seconds or more/);
  await expect(eye.capture(['irLeft'])).rejects.toThrow(/unknown channel "irLeft"/);
  const frame = await eye.capture(['depth', 'rgb']);
  await expect(eye.capture(['depth'], { into: { depth: frame.rgb } })).rejects.toThrow(/must be float32 \[45, 67\]/);
  expect((await eye.capture(['depth'], { into: frame })).depth).toBe(frame.depth);
  await sim.dispose();
  await expect(eye.capture(['depth'])).rejects.toThrow(/disposed/);
});
