import { TorusKnotGeometry } from 'three';
import { describe, expect, test } from 'vitest';
import {
  ball,
  box,
  captureOnce,
  expectNear,
  floor,
  mean,
  meshOf,
  shareDiffering,
  simulate,
  spread,
  triples,
  wall,
} from '../support/scenes.js';
import { CPU, onEachBackend, slow } from '../support/tools.js';

const radians = (degrees) => (degrees * Math.PI) / 180;
const lidar = (more = {}) => ({
  name: 'lidar',
  type: 'lidar',
  elevationsDeg: [0],
  azimuthDeg: [0],
  rangeNoise: 0,
  ...more,
});
const fan = (degrees, count) => ({ min: -degrees, max: degrees, count });
const grey = (irReflectance) => ({ extends: 'matte', irReflectance });
const room = ball({ name: 'room', shape: { type: 'sphere', radius: 5 }, material: 'matte' });
const share = (values, keep) => mean(Array.from(values, keep));

onEachBackend('a lidar', (options) => {
  const scan = (actors, settings, channels = ['range', 'intensity']) =>
    captureOnce({ actors, sensors: [lidar(settings)] }, channels, options);

  test('finds a flat wall flat, row by row and column by column, and misses as infinity (traps 8 and 10)', async () => {
    const elevationsDeg = [10, -15, 0];
    const frame = await scan([wall(2, grey(0.5))], { elevationsDeg, azimuthDeg: fan(120, 25), ideal: true }, [
      'range',
      'intensity',
      'points',
      'ring',
      'time',
      'instance',
      'count',
    ]);
    const cosines = elevationsDeg.flatMap((elevation) =>
      Array.from({ length: 25 }, (_, column) => Math.cos(radians(elevation)) * Math.cos(radians(10 * column - 120))),
    );
    expect([frame.range.shape, frame.points.shape, frame.count.data[0]]).toEqual([[3, 25], [51, 3], 51]);
    expectNear(
      frame.range.data,
      cosines.map((cosine) => (cosine > 0.01 ? 2 / cosine : Infinity)),
      1e-4,
    );
    expectNear(
      frame.intensity.data,
      cosines.map((cosine) => (cosine > 0.01 ? (0.5 * cosine ** 3) / 4 : 0)),
      1e-5,
    );
    expectNear(
      triples(frame.points.data).map(([x]) => x),
      new Array(51).fill(2),
      1e-5,
    );
    expect(triples(frame.points.data)[0][1]).toBeLessThan(-10);
    expect([...frame.ring.data]).toEqual([0, 1, 2].flatMap((row) => new Array(17).fill(row)));
    expect([new Set(frame.time.data), new Set(frame.instance.data)]).toEqual([new Set([0]), new Set([1])]);
  });

  test('marks what is too near, ignores its housing if told to, and adds no noise to a miss', async () => {
    const actors = [box([0.2, 0.2, 0.2], [0, 0, 0], { name: 'housing' }), wall(2)];
    const settings = { azimuthDeg: [0, 180], minRange: 0.5, rangeNoise: 0.01 };
    expect([...(await scan(actors, settings)).range.data]).toEqual([-Infinity, -Infinity]);
    expectNear((await scan(actors, { ...settings, ignore: ['housing'] })).range.data, [2, Infinity], 0.04);
  });

  test.each([false, true])(
    'on the move skews its sweep, and its times undo that to 1 mm (trap 9); clockwise: %s',
    async (clockwise) => {
      const rig = { name: 'rig', body: 'kinematic', velocity: { linear: [5, 0, 0], angular: [0, 0, 1] } };
      const sim = await simulate(
        {
          actors: [wall(10), rig],
          sensors: [lidar({ mount: 'rig', elevationsDeg: [-5, 5], azimuthDeg: fan(45, 91), clockwise })],
        },
        options,
      );
      sim.step(0.3);
      const { points, time, timestamp } = await sim.sensor('lidar').capture(['points', 'time']);
      const inWorld = (timeOf) =>
        triples(points.data).map(([x, y], at) => 5 * timeOf(at) + x * Math.cos(timeOf(at)) - y * Math.sin(timeOf(at)));
      expect(spread(inWorld(() => timestamp))).toBeGreaterThan(0.02);
      expectNear(
        inWorld((at) => timestamp + time.data[at]),
        new Array(182).fill(10),
        1e-3,
      );
      expectNear([time.data[0], time.data[90]], clockwise ? [0, -0.025] : [-0.025, 0], 1e-7);
      const placed = await sim.sensor('lidar').capture(['points'], { pointsFrame: 'world' });
      expectNear(
        triples(placed.points.data).map(([x]) => x),
        new Array(182).fill(10),
        1e-3,
      );
    },
  );

  test('meets each actor where it is when the beam fires', async () => {
    const keyframes = [0, 0.96, 1].map((time, key) => ({
      time,
      pose: { position: [[3, 3, 4][key], 0, 0], rpyDeg: [0, -90, 0] },
    }));
    const beamsDeg = [0, 0.5, 0.7, 0.8, 1].map((time) => [0, 0, time]);
    const sim = await simulate(
      {
        actors: [wall(0, 'matte', { pose: {}, body: 'kinematic', trajectory: { keyframes } })],
        sensors: [{ name: 'lidar', type: 'lidar', beamsDeg, rangeNoise: 0 }],
      },
      options,
    );
    sim.step(1);
    expectNear((await sim.sensor('lidar').capture(['range'])).range.data, [3, 3, 3.25, 3.5, 4], 1e-3);
  });

  test('has first, strongest, last and dual returns where its beam is split by an edge', async () => {
    const actors = [box([0.1, 1, 1], [5.05, 0.5, 0], { material: grey(0.05) }), wall(8, grey(0.9))];
    const rangeOf = async (returns, more) =>
      (await scan(actors, { divergence: 0.01, beamRays: 8, returns, ...more })).range.data[0];
    expectNear([await rangeOf('first'), await rangeOf('strongest'), await rangeOf('last')], [5, 8, 8], 1e-3);
    const dual = await scan(actors, { divergence: 0.01, beamRays: 8, returns: 'dual' }, [
      'range',
      'secondRange',
      'instance',
    ]);
    expectNear([dual.range.data[0], dual.secondRange.data[0], ...dual.instance.data], [8, 5, 2, 1], 1e-3);
    const merged = await rangeOf('first', { separation: 4 });
    expect(merged > 5.1 && merged < 7.95).toBe(true);
  });

  test('sees through glass, round a mirror, and a retroreflector far more brightly', async () => {
    const pane = (material) => ({
      ...wall(1, material),
      name: 'pane',
      shape: { type: 'plane', size: [1, 1] },
      pose: { position: [1, 0, 0], rpyDeg: [0, -45, 0] },
    });
    const ceiling = floor({ name: 'ceiling', pose: { position: [0, 0, 6] }, material: 'matte' });
    const ranges = [];
    for (const [material, ideal] of [['thin-glass'], ['mirror'], ['thin-glass', true]])
      ranges.push((await scan([pane(material), wall(3), ceiling], { ideal })).range.data[0]);
    expectNear(ranges, [3, 7, 1], 1e-3);
    const [plain, retro] = [await scan([wall(5, 'matte')]), await scan([wall(5, 'retroreflector')])];
    expect(retro.intensity.data[0] / plain.intensity.data[0]).toBeGreaterThan(30);
  });
});

describe("a lidar's faults", () => {
  const sweep = (actors, settings, channels = ['range']) =>
    captureOnce({ actors, sensors: [lidar({ azimuthDeg: fan(180, 4000), ...settings })] }, channels);

  test('noise and dropout are as large as stated', async () => {
    const { range } = await sweep([room], { rangeNoise: 0.03, dropout: 0.2 });
    const returns = [...range.data].filter(Number.isFinite);
    expectNear([returns.length / 4000, mean(returns), spread(returns) * 10], [0.8, 5, 0.3], 0.02);
  });

  test('it reaches its stated ranges at 10% and 80% reflectance, and its noise grows towards there', async () => {
    const at = (radius, reflectance) =>
      sweep([{ ...room, shape: { type: 'sphere', radius }, material: grey(reflectance) }], {
        maxRange: 170,
        darkRange: 90,
        rangeNoise: 0.005,
        weakRangeNoise: 0.03,
      });
    const frames = [await at(75, 0.1), await at(90, 0.1), await at(115, 0.1), await at(169, 0.8), await at(5, 0.8)];
    expectNear(
      frames.map(({ range }) => share(range.data, Number.isFinite)),
      [1, 0.5, 0, 0.55, 1],
      0.05,
    );
    expectNear(
      [1, 4].map((index) => spread([...frames[index].range.data].filter(Number.isFinite))),
      [0.03, 0.005],
      0.002,
    );
  });

  test('fog dims by Beer and Lambert, and returns some light itself', async () => {
    const [clear, foggy] = [
      await sweep([room], {}, ['intensity']),
      await sweep([room], { fogVisibility: 20, returns: 'last' }, ['intensity']),
    ];
    expectNear(foggy.intensity.data[7] / clear.intensity.data[7], 0.05 ** 0.5, 1e-4);
    const { instance, points } = await sweep([room], { fogVisibility: 20, returns: 'first' }, ['instance', 'points']);
    expect(share(instance.data, (id) => id === 0)).toBeGreaterThan(0.1);
    expect(triples(points.data).every((point, at) => Math.hypot(...point) < 4 === (instance.data[at] === 0))).toBe(
      true,
    );
  });
});

test('sweeps are whole and the same at any step size (trap 9)', async () => {
  const orbit = { name: 'rig', body: 'kinematic', velocity: { linear: [1, 0, 0], angular: [0, 0, 2] } };
  const runs = [];
  for (const steps of [1, 7, 100]) {
    const sim = await simulate({
      actors: [room, orbit],
      sensors: [lidar({ mount: 'rig', pose: { position: [1, 0, 0] }, azimuthDeg: fan(179, 200), rangeNoise: 0.01 })],
    });
    const frames = [];
    sim.sensor('lidar').subscribe(['range'], (frame) => frames.push(frame));
    for (let step = 0; step < steps; step++) await sim.advance(0.35 / steps);
    expectNear(
      frames.map(({ timestamp }) => timestamp),
      [0.1, 0.2, 0.3],
      1e-9,
    );
    runs.push(frames.flatMap(({ range }) => [...range.data]));
  }
  expect(runs[0].every(Number.isFinite)).toBe(true);
  for (const run of runs) expectNear(run, runs[0], 1e-4);
});

test('in a batch, lists are padded and counted', async () => {
  const sim = await simulate(
    { actors: [ball({ pose: { position: [1, 0, 0] } })], sensors: [lidar({ azimuthDeg: fan(10, 21), ideal: true })] },
    { ...CPU, envs: 2 },
  );
  sim.actor('ball').setPose({ position: [2, 0, 0] }, 1);
  const { points, count } = await sim.sensor('lidar').capture(['points', 'count']);
  expect([points.shape, [...count.data]]).toEqual([
    [2, 21, 3],
    [11, 5],
  ]);
  expect(triples(points.data).map(([x]) => x > 0)).toEqual(
    [11, 5].flatMap((used) => Array.from({ length: 21 }, (_, at) => at < used)),
  );
});

slow.each([
  ['vlp16', [16, 1800], [-15, 15], 10],
  ['hdl32e', [32, 2160], [-30.67, 10.67], 10],
  ['hdl64e', [64, 2000], [-24.8, 2], 10],
  ['os1-32', [32, 1024], [-20.8, 21.12], 10],
  ['os1-128', [128, 1024], [-21.72, 21.12], 10],
  ['os0-64', [64, 1024], [-45.34, 45.07], 10],
  ['os2-64', [64, 1024], [-10.9, 10.77], 10],
  ['avia', [6, 4000], [-38.5, 38.5], 10],
  ['mid360', [4, 5000], [-7.2, 52.2], 10],
  ['utm30lx', [1, 1081], [0, 0], 40],
  ['lms1xx', [1, 541], [0, 0], 50],
])('the %s preset has its beams and its rate', async (preset, shape, field, rate) => {
  const sim = await simulate({ actors: [room], sensors: [{ name: 'lidar', type: 'lidar', preset }] });
  const { range, points } = await sim.sensor('lidar').capture(['range', 'points']);
  const elevations = triples(points.data)
    .map(([x, y, z]) => (Math.atan2(z, Math.hypot(x, y)) * 180) / Math.PI)
    .sort((a, b) => a - b);
  expect([range.shape, sim.sensor('lidar').timing.rate]).toEqual([shape, rate]);
  expect(points.shape[0]).toBeGreaterThan(0.99 * shape[0] * shape[1]);
  // One frame of a pattern that does not repeat may stop short of its field's edge.
  expectNear([elevations[0], elevations.at(-1)], field, sim.sensor('lidar').info.scan ? 0.1 : 1);
});

slow('a non-repeating scan covers more of its field with each frame', async () => {
  const sim = await simulate({
    actors: [room],
    sensors: [{ name: 'lidar', type: 'lidar', preset: 'mid360', ideal: true }],
  });
  const [cells, coverage] = [new Set(), []];
  for (let frame = 0; frame < 10; frame++) {
    sim.step(0.1);
    for (const [x, y, z] of triples((await sim.sensor('lidar').capture(['points'])).points.data))
      cells.add(`${Math.floor((Math.atan2(y, x) * 180) / Math.PI)} ${Math.floor((Math.asin(z / 5) * 180) / Math.PI)}`);
    coverage.push(cells.size / (360 * 59));
  }
  // As in the table of Livox's own simulator.
  expectNear([coverage[0], coverage[1], coverage[4], coverage[9]], [0.632, 0.825, 0.969, 0.977], 0.02);
});

onEachBackend('a distance sensor', (options) => {
  const read = async (actors, settings) => {
    const { range, value } = await captureOnce(
      { actors, sensors: [{ name: 'probe', type: 'distance', ...settings }] },
      ['range', 'value'],
      options,
    );
    return [range.data[0], value.data[0]];
  };
  const tilted = (degrees) => wall(1, 'matte', { pose: { position: [1, 0, 0], rpyDeg: [0, -90, degrees] } });

  test('looks its range up in its table, and marks too near and too far', async () => {
    const settings = {
      lookupTable: [
        [0.1, 1000, 0],
        [0.3, 400, 0],
        [1, 50, 0],
      ],
      minRange: 0.05,
    };
    const readings = [];
    for (const distance of [0.02, 0.2, 0.65, 2]) readings.push(await read([wall(distance)], settings));
    expectNear(
      readings,
      [
        [-Infinity, 1000],
        [0.2, 700],
        [0.65, 225],
        [Infinity, 50],
      ],
      1e-3,
    );
  });

  test('as a sonar takes the nearest ray, and loses a wall that slants away', async () => {
    const settings = { kind: 'sonar', apertureDeg: 20, rays: 400 };
    const readings = [
      await read([wall(3), ball({ pose: { position: [2, 0.25, 0] } })], settings),
      await read([tilted(25)], settings),
      await read([tilted(35)], settings),
    ];
    expectNear(
      readings.map(([range]) => range),
      [Math.hypot(2, 0.25) - 0.1, Math.cos(radians(25)) / Math.cos(radians(15)), Infinity],
      0.012,
    );
  });

  test('as an infrared sensor averages its rays, and takes a dark wall for a far one', async () => {
    const settings = { kind: 'infrared', apertureDeg: 2, rays: 200 };
    const half = box([0.001, 1, 1], [0.5, 0.5, 0], { material: grey(0.9) });
    const readings = [
      await read([wall(1, grey(0.9)), half], settings),
      await read([wall(1, grey(0.225))], settings),
      await read([wall(1, grey(0.225))], { ...settings, ideal: true }),
    ];
    expectNear(
      readings.map(([range]) => range),
      [0.75, 2, 1],
      0.02,
    );
  });
});

test("a distance sensor's response has its table's noise", async () => {
  const probe = {
    name: 'probe',
    type: 'distance',
    lookupTable: [
      [0, 0, 0],
      [2, 1000, 0.2],
    ],
  };
  const { value } = await captureOnce({ actors: [wall(1)], sensors: [probe] }, ['value'], { ...CPU, envs: 1000 });
  expect(value.shape).toEqual([1000, 1]);
  expectNear([mean([...value.data]), spread([...value.data])], [500, 50], 4);
});

test("a narrow beam's rays, traced together, find what one ray does on a mesh", async () => {
  const knot = {
    name: 'knot',
    shape: meshOf(new TorusKnotGeometry(2, 0.7, 60, 8)),
    pose: { position: [0.3, 0.2, 0.1], rpyDeg: [10, 20, 30] },
    material: 'matte',
  };
  const rangesOf = async (more) =>
    (
      await captureOnce(
        { actors: [knot, room], sensors: [lidar({ azimuthDeg: fan(180, 201), elevationsDeg: fan(60, 21), ...more })] },
        ['range'],
      )
    ).range.data;
  expect(
    shareDiffering(
      await rangesOf({ divergence: 1e-5, beamRays: 11, returns: 'first' }),
      await rangesOf({ ideal: true }),
      1e-3,
    ),
  ).toBeLessThan(0.002);
});

test('wide beams that go into the sky have no return', async () => {
  const sim = await simulate({
    actors: [{ name: 'floor', shape: { type: 'plane' } }],
    sensors: [{ name: 'scan', type: 'lidar', elevationsDeg: [-30, 30], rangeNoise: 0, pose: { position: [0, 0, 1] } }],
  });
  const { range } = await sim.sensor('scan').capture(['range']);
  expect(range.data[0]).toBeCloseTo(2, 2);
  expect(new Set(range.data.subarray(720))).toEqual(new Set([Infinity]));
});
