import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { KdTree } from '../../src/cloud/kd-tree.js';
import { uniform } from '../../src/core/random.js';
import { captureCloud, PointCloud, Pose, readCloud, writeCloud } from '../../src/index.js';
import { ball, camera, expectNear, floor, mean, simulate, triples } from '../support/scenes.js';
import { python, scratch, slow, withPython } from '../support/tools.js';

const scattered = (count, key = 0) =>
  new PointCloud({
    positions: new Float32Array(count * 3).map((_, at) => uniform(key, at)),
    instance: new Uint32Array(count).map((_, at) => at),
  });
const apart = (a, b) => Math.hypot(...a.map((value, axis) => value - b[axis]));

slow('several sensors fuse into the world frame, with colours, labels and normals', async () => {
  const red = ball({ pose: { position: [0, 0, 0.1] }, material: { extends: 'matte', baseColor: [0.9, 0.02, 0.02] } });
  const sensors = [
    ...[1, -1].map((side) =>
      camera({
        name: `eye ${side}`,
        intrinsics: { width: 80, height: 80, fx: 120 },
        pose: { position: [0.6 * side, 0, 0.4], lookAt: [0, 0, 0.1] },
      }),
    ),
    {
      name: 'lidar',
      type: 'lidar',
      ideal: true,
      elevationsDeg: { min: -20, max: 5, count: 26 },
      azimuthDeg: { min: -20, max: 20, count: 41 },
      pose: { position: [0, 0.7, 0.2], rpyDeg: [0, 0, -90] },
    },
  ];
  const sim = await simulate({ actors: [floor(), red], sensors });
  const cloud = await captureCloud(sim.sensors, { normals: true });
  const onBall = cloud.filter((point) => cloud.instance[point] === 2);
  const outward = triples(onBall.positions).map(([x, y, z]) => [x, y, z - 0.1].map((value) => value / 0.1));
  expectNear(
    outward.map((normal) => Math.hypot(...normal)),
    outward.map(() => 1),
    1e-4,
  );
  expect(mean(triples(onBall.normals).map((normal, point) => apart(normal, outward[point])))).toBeLessThan(0.08);
  const byCamera = onBall.filter((point) => onBall.intensity[point] === 0);
  expect([
    byCamera.count > 2000,
    onBall.count - byCamera.count > 100,
    triples(byCamera.colors).every(([r, g]) => r > g),
  ]).toEqual([true, true, true]);
  expect(new Set(cloud.removeGround({ tolerance: 0.005 }).instance)).toEqual(new Set([2]));
});

test('the ground is the largest level plane, not the largest plane', () => {
  const plane = (count, pose, label) =>
    new PointCloud({
      positions: scattered(count, label).positions.map((value, at) => (at % 3 === 2 ? value * 0.01 : value)),
      instance: new Uint32Array(count).fill(label),
    }).transform(pose);
  const cloud = PointCloud.merge([
    plane(1500, { rpyDeg: [8, 0, 0] }, 1),
    plane(4000, { position: [0, 0, 0.3], rpyDeg: [90, 0, 0] }, 2),
    plane(500, { position: [0, 0, 2] }, 3),
  ]);
  const { instance } = cloud.removeGround();
  expect([1, 2, 3].map((label) => instance.filter((id) => id === label).length)).toEqual([0, 4000, 500]);
});

test('the k-d tree finds the neighbours that brute force does, repeated points too', () => {
  const property = (count, grid, key) => {
    const positions = scattered(count, key).positions.map((value) => Math.floor(value * grid));
    const [tree, points, found] = [new KdTree(positions), triples(positions), new Uint32Array(Math.min(count, 7))];
    for (let point = 0; point < count; point += 9) {
      tree.nearest(point, found);
      const distances = points.map((other) => apart(other, points[point]));
      expect([...found].map((other) => distances[other])).toEqual(
        distances.toSorted((a, b) => a - b).slice(0, found.length),
      );
    }
  };
  fc.assert(fc.property(fc.integer({ min: 1, max: 300 }), fc.constantFrom(2, 5, 1000), fc.nat(), property), {
    seed: 1,
    numRuns: 30,
  });
});

test('cropping, and sampling by voxel, at random and by the farthest point', () => {
  const cloud = scattered(500);
  const points = triples(cloud.positions);
  const pose = Pose.from({ position: [0.5, 0.5, 0], rpyDeg: [0, 0, 45] });
  const inside = points.flatMap(([x, y], point) =>
    Math.abs(x - 0.5) + Math.abs(y - 0.5) <= 0.2 * Math.SQRT2 ? [point] : [],
  );
  expect([...cloud.crop({ min: [-0.2, -0.2, -Infinity], max: [0.2, 0.2, Infinity], pose }).instance]).toEqual(inside);
  const cellsOf = ({ positions }) =>
    triples(positions).map((point) => `${point.map((value) => Math.floor(value / 0.25))}`);
  expect(cellsOf(cloud.sampleVoxels(0.25))).toEqual([...new Set(cellsOf(cloud))]);
  expect([100, 700].map((count) => new Set(cloud.sampleRandom(count).instance).size)).toEqual([100, 500]);
  expect(cloud.sampleRandom(9, { seed: 1 })).toEqual(cloud.sampleRandom(9, { seed: 1 }));
  expect(cloud.sampleRandom(9, { seed: 1 })).not.toEqual(cloud.sampleRandom(9, { seed: 2 }));
  const chosen = [...cloud.sampleFarthest(20).instance];
  for (let count = 1; count < 20; count++) {
    const distances = points.map((point) =>
      Math.min(...chosen.slice(0, count).map((other) => apart(point, points[other]))),
    );
    expect(chosen[count]).toBe(distances.indexOf(Math.max(...distances)));
  }
  expect(() => cloud.filter(() => false).sampleRandom(3)).toThrow('an empty cloud cannot be sampled');
});

test('a small handle survives sampling to a fixed count', () => {
  const property = (sizes, count) => {
    const labels = Uint32Array.from(sizes.flatMap((size, label) => new Array(size).fill(label)));
    const { semantic, instance } = new PointCloud({ ...scattered(labels.length), semantic: labels }).sampleBalanced(
      count,
      { by: 'semantic', minShare: 0.1 },
    );
    expect([instance.length, new Set(instance).size]).toEqual([count, Math.min(count, labels.length)]);
    sizes.forEach((size, label) =>
      expect(semantic.filter((id) => id === label).length).toBeGreaterThanOrEqual(
        Math.min(size, Math.floor(0.1 * count)),
      ),
    );
  };
  const sizes = fc.array(fc.constantFrom(1, 5, 30, 3000), { minLength: 1, maxLength: 6 });
  fc.assert(fc.property(sizes, fc.integer({ min: 10, max: 400 }), property), { seed: 2, numRuns: 40 });
});

const labelled = new PointCloud({
  positions: Float32Array.from([0.1, -2, 3e-7, 4, 5, 6]),
  normals: Float32Array.from([0, 0, 1, 0.6, 0.8, 0]),
  colors: Uint8Array.from([255, 129, 1, 127, 192, 3]),
  intensity: Float32Array.from([0.25, 0.7]),
  time: Float32Array.from([-0.1, 0]),
  ring: Uint16Array.from([0, 300]),
  instance: Uint32Array.from([1, 70000]),
  semantic: Uint32Array.from([2, 3]),
});

test.each([['a.ply'], ['a.PCD'], ['a.pcd', true]])(
  '%s keeps every field, colours in text too (trap 13)',
  async (name, ascii) => {
    const file = scratch().path(name);
    await writeCloud(file, labelled, { ascii });
    expect(await readCloud(file)).toEqual(labelled);
  },
);

withPython('with other readers and writers', () => {
  test('they read our PCD, PLY and KITTI files', async () => {
    const { path } = scratch();
    await Promise.all([
      writeCloud(path('a.pcd'), labelled),
      writeCloud(path('b.pcd'), labelled, { ascii: true }),
      writeCloud(path('c.ply'), labelled),
      writeCloud(path('d.bin'), labelled),
    ]);
    const read = python(
      `from pypcd4 import PointCloud
from plyfile import PlyData
rows = [PointCloud.from_path(f'{sys.argv[1]}/{name}.pcd').pc_data[1] for name in 'ab']
last = PlyData.read(f'{sys.argv[1]}/c.ply')['vertex'][1]
print(json.dumps([*[[float(r['z']), int(r['ring']), int(np.array(r['rgb']).view(np.uint32))] for r in rows],
    [float(last['z']), int(last['ring']), int(last['green'])], np.fromfile(f'{sys.argv[1]}/d.bin', np.float32)[4:].tolist()]))`,
      path(),
    );
    expectNear(
      read,
      [
        [6, 300, 0x7fc003],
        [6, 300, 0x7fc003],
        [6, 300, 192],
        [4, 5, 6, 0.7],
      ],
      1e-6,
    );
  });

  test.each(['ascii', 'binary', 'binary_compressed'])('we read their %s PCD, without its misses', async (encoding) => {
    const file = scratch().path('cloud.pcd');
    python(
      `from pypcd4 import PointCloud, Encoding
n = np.arange(600)
columns = [np.where(n == 5, np.nan, n / 4), n % 7, n * 0, n % 16, n * 0]
PointCloud.from_points(columns, ('x', 'y', 'z', 'ring', 'curvature'), (np.float32, np.float64, np.int16, np.uint8, np.float32)).save(sys.argv[1], Encoding(sys.argv[2]))`,
      file,
      encoding,
    );
    const warnings = [];
    const cloud = await readCloud(file, { onWarning: (message) => warnings.push(message) });
    const kept = Array.from({ length: 600 }, (_, point) => point).filter((point) => point !== 5);
    expect([triples(cloud.positions), [...cloud.ring]]).toEqual([
      kept.map((point) => [point / 4, point % 7, 0]),
      kept.map((point) => point % 16),
    ]);
    expect(warnings).toEqual([`${file}: not used: curvature`]);
    await expect(readCloud(scratch().write('cut.pcd', readFileSync(file).subarray(0, -40)))).rejects.toThrow(
      /cut\.pcd: (it ends before|its compressed data is damaged)/,
    );
  });
});

test('an old text PCD with a float for a colour reads, however it was saved', async () => {
  const text =
    'VERSION .7\r\nFIELDS x y z rgb\r\nSIZE 4 4 4 4\r\nTYPE F F F F\r\nWIDTH 1\r\nDATA ascii\r\n1\t2  3 2.3418052e-38\r\n';
  for (const saved of [text, `\ufeff${text}`, Buffer.from(`\ufeff${text}`, 'utf16le')]) {
    const { positions, colors } = await readCloud(scratch().write('old.pcd', saved));
    expect([...positions, ...colors]).toEqual([1, 2, 3, 255, 0, 0]);
  }
  await expect(
    readCloud(scratch().write('huge.pcd', 'FIELDS x y z\nPOINTS 50000000\nDATA binary_compressed\n12345678')),
  ).rejects.toThrow(/ends before/);
});
