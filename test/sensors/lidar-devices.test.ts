/** What the presets do that a plain lidar does not. Figures called real are from public scans; see docs/lidar.md. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fileAssets } from '../../src/formats/file-assets.js';
import { scanOf } from '../../src/sensors/lidar/scan.js';
import { loadLidarSettings } from '../../src/sensors/lidar/settings.js';
import { box, captureOnce, correlation, expectNear, mean, simulate, spread, triples, wall } from '../support/scenes.js';
import { CPU, onEachBackend } from '../support/tools.js';

const degrees = (radians) => (radians * 180) / Math.PI;
const grey = (irReflectance) => ({ extends: 'matte', irReflectance });
const sphere = (radius, material) => ({ name: 'room', shape: { type: 'sphere', radius }, material });
const lidar = (more) => ({ name: 'lidar', type: 'lidar', ...more });
const RING = { elevationsDeg: [0], azimuthDeg: { min: -180, max: 179.9, count: 6000 } };
const ring = (actors, settings, channels = ['range'], options = CPU) =>
  captureOnce({ actors, sensors: [lidar({ ...RING, ...settings })] }, channels, options);
const returned = ({ range }) => [...range.data].filter(Number.isFinite);
const lostOf = (frame) => 1 - returned(frame).length / frame.range.data.length;
const settingsOf = (spec) => loadLidarSettings(lidar(spec), fileAssets(expect.unreachable));
const turn = (angle) => ((((angle + 180) % 360) + 360) % 360) - 180;

/** Azimuth, elevation and seconds of each beam, by row. */
async function beamsOf(spec, timestamp = 0.1) {
  const scan = scanOf(await settingsOf(spec), false);
  const table = scan.beamsAt(timestamp);
  const beamAt = (at) => {
    const [x, y, z, time] = table.subarray(8 * at + 4);
    return { azimuth: degrees(Math.atan2(y, x)), elevation: degrees(Math.asin(z)), time: time * scan.duration };
  };
  const rows = Array.from({ length: scan.rows }, (_, row) =>
    Array.from({ length: scan.columns }, (_, column) => beamAt(row * scan.columns + column)),
  );
  return Object.assign(rows, { scan });
}

describe('noise and lost returns', () => {
  test.each([
    ['vlp16', 1.5, 0.5, 5.6],
    ['vlp16', 1.5, 0.015, 16],
    ['vlp16', 0.6, 0.24, 11.5],
    ['hdl32e', 17, 0.3, 5.2],
    ['lms1xx', 1.5, 0.5, 8.9],
    ['os0-128', 2, 0.45, 3],
    ['os0-128', 12, 0.4, 10],
    ['os1-128', 30, 0.4, 20],
    ['os2-128', 12, 0.12, 35],
  ])('the %s at %f m on a reflectance of %f is within a factor of 1.3 of the real %f mm', async (...row) => {
    const [preset, radius, reflectance, real] = row;
    const ratio = (1000 * spread(returned(await ring([sphere(radius, grey(reflectance))], { preset })))) / real;
    expect(Math.max(ratio, 1 / ratio)).toBeLessThan(1.3);
  });

  test('an echo is lost by its margin over the threshold, well before its reach', async () => {
    const lost = [];
    for (const radius of [50, 25]) lost.push(lostOf(await ring([sphere(radius, grey(0.8))], { fadeMargin: 4 })));
    expectNear(lost, [1 / 2, 1 / 17], 0.02);
    // Inside the surfaces of a street at 20 to 40 m, a real OS1 loses from 0.3% to 6%.
    const onStreet = lostOf(await ring([sphere(30, grey(0.15))], { preset: 'os1-64' }));
    expect(onStreet > 0.003 && onStreet < 0.06).toBe(true);
  });

  test('the noise of neighbouring columns is correlated as stated, and no larger for it', async () => {
    const noise = returned(await ring([sphere(5, 'matte')], { noiseCorrelation: 0.4 }));
    const apart = (columns) => correlation(noise.slice(columns), noise.slice(0, -columns));
    expectNear([apart(1), apart(2), spread(noise) / 0.02], [0.4, 0, 1], 0.04);
  });

  test("a preset's noise can be turned off, and a shorter maxRange only cuts it short", async () => {
    const room = [sphere(25, grey(0.3))];
    expect(spread(returned(await ring(room, { preset: 'os1-64', rangeNoise: 0 })))).toBeLessThan(1e-3);
    const [whole, cut] = [await ring(room, { preset: 'os1-64' }), await ring(room, { preset: 'os1-64', maxRange: 30 })];
    expectNear(spread(returned(cut)), spread(returned(whole)), 1e-4);
    expect(await settingsOf({ preset: 'os1-64', darkRange: 120 })).toMatchObject({ brightRange: undefined });
    expect(await settingsOf({ preset: 'hdl64e', maxRange: 240 })).toMatchObject({ brightRange: 240, darkRange: 100 });
  });

  test('a Velodyne, which is nearly blind up close, still marks what is too near', async () => {
    expect(new Set((await ring([sphere(0.1, grey(0.5))], { preset: 'vlp16' })).range.data)).toEqual(
      new Set([-Infinity]),
    );
  });
});

describe('beam layouts', () => {
  test("a VLP-16's lasers fire from the lower and upper half in turn, while its head turns on", async () => {
    const column = (await beamsOf({ preset: 'vlp16' })).map((row) => row[900]).sort((a, b) => a.time - b.time);
    expect(column.slice(0, 4).map(({ elevation }) => Math.round(elevation))).toEqual([-15, 1, -13, 3]);
    column.forEach(({ time, azimuth }, laser) => {
      expectNear((time - column[0].time) * 1e6, 2.304 * laser, 0.02);
      expectNear(azimuth, -3600 * 2.304e-6 * laser, 1e-4);
    });
  });

  test("an OS1's four columns of lasers fire at one moment 2.8 degrees apart, and its image lines up", async () => {
    const [raw, image] = [await beamsOf({ preset: 'os1-128', destagger: false }), await beamsOf({ preset: 'os1-128' })];
    const azimuthsOf = (rows) => rows.slice(0, 4).map((row) => row[511].azimuth);
    expectNear(azimuthsOf(raw), [4.22, 1.41, -1.41, -4.22], 0.03);
    expectNear(azimuthsOf(image), [0, 0, 0, 0], 0.03);
    // The driver shifts these rows by 12, 4, -4 and -12 columns.
    [12, 4, -4, -12].forEach((shift, row) =>
      expectNear(
        image[row].map(({ time }) => time),
        raw[row].map((_, column) => raw[row][(column - shift + 1024) % 1024].time),
        1e-7,
      ),
    );
    const gaps = raw.slice(1).map((row, below) => row[0].elevation - raw[below][0].elevation);
    expectNear([mean(gaps.slice(0, 8)), mean(gaps.slice(60, 68))], [0.31, 0.353], 0.01);
  });

  test('whatever the columns, each beam points where info says, and fires when the head gets there', async () => {
    const columns = fc.oneof(
      fc.integer({ min: 4, max: 60 }).map((count) => ({ min: -180, max: 180 - 360 / count, count })),
      fc.record({
        min: fc.integer({ min: -100, max: 0 }),
        max: fc.integer({ min: 1, max: 100 }),
        count: fc.integer({ min: 2, max: 40 }),
      }),
    );
    const offsets = fc.array(fc.integer({ min: -20, max: 20 }), { minLength: 3, maxLength: 3 });
    const property = fc.asyncProperty(columns, offsets, fc.boolean(), fc.boolean(), async (...drawn) => {
      const [azimuthDeg, azimuthOffsetsDeg, destagger, clockwise] = drawn;
      const firingDelays = [0, 2e-5, 1e-5];
      const rows = await beamsOf({
        elevationsDeg: [-5, 0, 5],
        azimuthDeg,
        azimuthOffsetsDeg,
        destagger,
        clockwise,
        firingDelays,
      });
      const { azimuthsDeg, azimuthOffsetsDeg: stated } = rows.scan.angles;
      const startOf = ({ azimuth, time }, row) => azimuth - azimuthOffsetsDeg[row] + (clockwise ? 3600 : -3600) * time;
      const errors = rows.flatMap((beams, row) =>
        beams.flatMap((beam, column) => [
          turn(beam.azimuth - azimuthsDeg[column] - stated[row]),
          turn(startOf(beam, row) - startOf(rows[0][0], 0)),
        ]),
      );
      expectNear(
        errors,
        errors.map(() => 0),
        1e-3,
      );
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });

  test("an Avia fills a rosette of 70 by 77 degrees, most densely in the middle, and a Mid-360's frame is in bands", async () => {
    const rosette = (await beamsOf({ preset: 'avia' })).flat();
    const extentOf = (key) => 2 * rosette.reduce((most, beam) => Math.max(most, Math.abs(beam[key])), 0);
    expectNear([extentOf('azimuth'), extentOf('elevation')], [70.4, 77.2], 1);
    const near = (azimuth) => rosette.filter((beam) => Math.hypot(beam.azimuth - azimuth, beam.elevation) < 5).length;
    expect(near(0)).toBeGreaterThan(4 * near(20));
    // The table of Livox's simulator has 13,427 of these cells in its first frame.
    const cells = new Set(
      (await beamsOf({ preset: 'mid360' }))
        .flat()
        .map((beam) => `${Math.floor(beam.azimuth)} ${Math.floor(beam.elevation)}`),
    );
    expectNear(cells.size / 13_427, 1, 0.03);
  });
});

describe('reflectivity and signal', () => {
  const ahead = async (preset, distance, material, channel) =>
    (await ring([wall(distance, material)], { preset, azimuthDeg: [0], ideal: true }, [channel]))[channel].data[0];

  test('are on the scale of each device, and only signal falls with range', async () => {
    const levels = [];
    for (const [preset, distance] of [
      ['vlp16', 2],
      ['os1-64', 40],
      ['mid360', 10],
    ])
      levels.push(await ahead(preset, distance, grey(0.4), 'reflectivity'));
    expect(levels).toEqual([40, 40, 60]);
    const times = 100 * (await ahead('os1-64', 10, 'retroreflector', 'intensity'));
    expectNear(
      await ahead('os1-64', 10, 'retroreflector', 'reflectivity'),
      100 + (155 * Math.log(times)) / Math.log(864),
      1,
    );
    // A real OS0 counts about 2,500, 840 and 110 on these.
    const counts = [];
    for (const [distance, reflectance] of [
      [2, 0.24],
      [12, 0.45],
      [24, 0.24],
    ])
      counts.push(await ahead('os0-64', distance, grey(reflectance), 'signal'));
    expectNear([counts[0] / 2500, counts[1] / 840, counts[2] / 110], [1, 1, 1], 0.15);
  });

  test('are listed in the order of the points, in a batch with second returns, whatever else is asked for', async () => {
    const actors = [box([0.1, 1, 1], [5.05, 0.5, 0], { material: grey(0.3) }), wall(8, grey(0.9))];
    const sensor = lidar({ preset: 'os0-32', elevationsDeg: [0], azimuthDeg: [-10, 0, 180, 5], returns: 'dual' });
    const sim = await simulate({ actors, sensors: [sensor] }, { ...CPU, envs: 2 });
    const frame = await sim.sensor('lidar').capture(sim.sensor('lidar').channels);
    expect([...frame.count.data]).toEqual([4, 4]);
    for (const [first, second, list] of [
      ['signal', 'secondSignal', 'pointSignal'],
      ['reflectivity', 'secondReflectivity', 'pointReflectivity'],
      ['ambient', 'ambient', 'pointAmbient'],
    ]) {
      const [firsts, seconds] = [frame[first].data, frame[second].data];
      const expected = [0, 4].flatMap((at) => [
        firsts[at],
        firsts[at + 1],
        seconds[at + 1],
        firsts[at + 3],
        0,
        0,
        0,
        0,
      ]);
      expect([...frame[list].data]).toEqual(expected);
      expect(expected.filter(Boolean)).toHaveLength(8);
      const again = await simulate({ actors, sensors: [sensor] }, { ...CPU, envs: 2 });
      expect((await again.sensor('lidar').capture([list]))[list].data).toEqual(frame[list].data);
    }
    expect([frame.signal.data[2], frame.reflectivity.data[2]]).toEqual([0, 0]);
  });

  test("an Ouster's second return is the next strongest, and a Velodyne's the last", async () => {
    const actors = [
      box([0.01, 1, 1], [5, 0.5, 0.5], { material: grey(0.9) }),
      box([0.01, 1, 1], [7, -0.5, 0.5], { name: 'next', material: grey(0.9) }),
      wall(12, grey(0.2)),
    ];
    const seconds = [];
    for (const preset of ['os0-64', 'vlp16']) {
      const settings = { preset, azimuthDeg: [0], returns: 'dual', beamRays: 16, divergence: 0.01, fadeMargin: 0 };
      seconds.push((await ring(actors, settings, ['secondRange'])).secondRange.data[0]);
    }
    expectNear(seconds, [7, 12], 0.1);
  });
});

onEachBackend("a lidar's ambient image", (options) => {
  test("shows the scene's own infrared, the sky too, along each beam at its own time", async () => {
    const lights = [
      { type: 'environment', intensity: 0.25, infrared: 1 },
      { type: 'directional', direction: [1, 0, 0], intensity: Math.PI, infrared: 1 },
    ];
    const board = box([0.01, 4, 4], [10, 0, 0], { material: grey(0.5) });
    const rig = { name: 'rig', body: 'kinematic', velocity: { linear: [0, 20, 0] } };
    const photons = { signal: 1e5, saturation: 5000, ambient: 20_000, dark: 1000 };
    const sensor = lidar({ mount: 'rig', azimuthDeg: { min: -180, max: 179, count: 360 }, photons, divergence: 0 });
    const sim = await simulate({ actors: [board, rig], lights, sensors: [sensor] }, options);
    const { ambient, range } = await sim.sensor('lidar').capture(['ambient', 'range']);
    const expected = Array.from(range.data, (metres) => 1000 + 20_000 * (Number.isFinite(metres) ? 0.5 * 1.25 : 0.25));
    expect(returned({ range }).length).toBeGreaterThan(20);
    expectNear(ambient.data, expected, 600);
    const sky = [...ambient.data].filter((_, at) => expected[at] === 6000);
    expectNear(spread(sky) / Math.sqrt(6000), 1.4, 0.2);
  });
});

onEachBackend('rain and snow', (options) => {
  /** The published sizes, summed in steps of 0.01 mm: particles in a cubic metre for each step. */
  const sizesOf = (intercept, slope) =>
    Array.from({ length: 1500 }, (_, step) => (step + 0.5) / 100).map((mm) => [
      mm / 1000,
      intercept * Math.exp(-slope * mm) * 0.01,
    ]);

  test.each([
    ['rainRate', 25, sizesOf(8000, 4.1 * 25 ** -0.21), 0.0199],
    ['snowRate', 4, sizesOf(7600 * 4 ** -0.87, 2.55 * 4 ** -0.48), 0.0173],
  ])(
    'at a %s of %d dim echoes and add their own, as sums over their sizes give',
    async (key, rate, sizes, reflectance) => {
      const extinction = sizes.reduce((sum, [diameter, count]) => sum + (count * Math.PI * diameter ** 2) / 2, 0);
      const settings = { [key]: rate, minRange: 1, returns: 'last' };
      const { intensity } = await ring([sphere(40, grey(0.8))], settings, ['intensity'], options);
      expectNear(intensity.data[0] / (0.8 / 1600), Math.exp(-80 * extinction), 2e-3);

      let expected = 0;
      for (let range = 1.025; range < 30; range += 0.05) {
        const width = 0.01 + 0.003 * range;
        const isHeard = (diameter) =>
          reflectance * Math.min(diameter / width, 1) ** 2 * Math.exp(-2 * extinction * range) >
          Math.max(0.8 * (range / 100) ** 2, 2e-4);
        for (const [diameter, count] of sizes)
          if (isHeard(diameter)) expected += (count * Math.PI * width ** 2 * 0.05) / 4;
      }
      const sky = await ring([], settings, ['range', 'instance'], options);
      expectNear((1 - lostOf(sky)) / (1 - Math.exp(-expected)), 1, 0.12);
      expect(new Set(sky.instance.data)).toEqual(new Set([0]));
      const sheltered = await ring([sphere(1.5, grey(0.8))], { ...settings, rangeNoise: 0 }, ['points'], options);
      expect(triples(sheltered.points.data).every((point) => Math.hypot(...point) < 1.501)).toBe(true);
      expect(lostOf(await ring([], { ...settings, ideal: true }, ['range'], options))).toBe(1);
    },
  );
});

test('a device that is known only by its reach does not hear a drop in every beam', async () => {
  const sky = await captureOnce({ sensors: [lidar({ preset: 'avia', rainRate: 10 })] }, ['range']);
  expect(lostOf(sky) > 0.9 && lostOf(sky) < 0.999).toBe(true);
});
