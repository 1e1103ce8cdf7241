import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { uniform } from '../../src/core/random.js';
import { FilterRunner } from '../../src/sensors/stages/realsense/filter-runner.js';
import { stageSchema } from '../../src/sensors/stages/stage.js';
import { box, camera, expectNear, fill, simulate, smallD435, triples, wall } from '../support/scenes.js';
import { onEachBackend, python, scratch, slow, withPython } from '../support/tools.js';

const TO_DISPARITY = { type: 'disparityTransform' };
const TO_DEPTH = { type: 'disparityTransform', transformToDisparity: false };

/** What the real SDK makes of each job's frames, in depth units. */
const realSdk = (jobs) =>
  python(readFileSync('test/sensors/sdk-filters.py', 'utf8'), scratch().write('jobs.json', JSON.stringify(jobs)));
const inUnits = (metres, depthUnit) => Array.from(metres, (value) => Math.round(value / depthUnit));

function ours({ frames, width, height, fx, baseline, depthUnit, stages }) {
  const runner = new FilterRunner({ width, height, components: 1, focal: fx }, { fx, baseline, depthUnit });
  for (const stage of stages) runner.append(stageSchema.parse(stage));
  const filter = (units, frameKey) =>
    runner.run(
      Float32Array.from(units, (value) => value * depthUnit),
      [{ env: 0, frameKey }],
    );
  const { output } = runner;
  return {
    frames: frames.map((units, frameKey) => inUnits(filter(units, frameKey), depthUnit)),
    width: output.width,
    height: output.height,
    fx: expect.closeTo(output.focal, 3),
  };
}

/** Noisy slopes with an edge that moves, single holes, a wide one, and depths of a few units. */
function footage({ width, height, seed, nearest, count }) {
  return Array.from({ length: count }, (_, frame) =>
    Array.from({ length: width * height }, (_, at) => {
      const [x, y] = [at % width, Math.floor(at / width)];
      const random = (stream) => uniform(seed + stream, frame * width * height + at);
      // The SDK reads past the end of its image if the last pixel is a hole.
      const isHole = random(0) < 0.02 + (0.6 * y) / height || (y % 7 < 2 && x > 3 && x < 22 + frame);
      if (isHole && at < width * height - 1) return 0;
      return Math.floor(nearest + 3 * x + (x > 12 + (frame >> 2) ? 0.4 * nearest : 0) + 30 * random(1) ** 2);
    }),
  );
}

const whole = (min, max) => fc.integer({ min, max });
const hundredths = (min, max) => whole(min, max).map((value) => value / 100);
const filterOf = (type, options) => fc.record({ type: fc.constant(type), ...options }, { requiredKeys: ['type'] });
const FILTERS = {
  decimation: filterOf('decimationFilter', { filterMagnitude: whole(1, 8) }),
  threshold: filterOf('thresholdFilter', { minDistance: hundredths(0, 70), maxDistance: hundredths(70, 420) }),
  spatial: filterOf('spatialFilter', {
    filterMagnitude: whole(1, 5),
    filterSmoothAlpha: hundredths(25, 100),
    filterSmoothDelta: whole(1, 50),
    holesFill: whole(0, 5),
  }),
  temporal: filterOf('temporalFilter', {
    filterSmoothAlpha: hundredths(0, 100),
    filterSmoothDelta: whole(1, 100),
    holesFill: whole(0, 8),
  }),
  holes: filterOf('holeFillingFilter', { holesFill: whole(0, 2) }),
};
const inDisparity = (...filters) => [fc.constant(TO_DISPARITY), ...filters, fc.constant(TO_DEPTH)];

withPython("the RealSense SDK's filters give the very values of pyrealsense2", () => {
  slow.each([
    ['decimation', [FILTERS.decimation]],
    ['threshold', [FILTERS.threshold]],
    ['to disparity and back', inDisparity()],
    ['spatial', [FILTERS.spatial]],
    ['spatial in disparity', inDisparity(FILTERS.spatial)],
    ['temporal', [FILTERS.temporal], 14],
    ['temporal in disparity', inDisparity(FILTERS.temporal), 14],
    ['hole filling', [FILTERS.holes]],
    ['hole filling in disparity', inDisparity(FILTERS.holes)],
  ])('%s', (_, filters, count = 1) => {
    const arbitrary = fc.record({
      width: whole(9, 45),
      height: whole(8, 20),
      seed: whole(0, 1e6),
      nearest: fc.constantFrom(1, 90, 600, 1500, 3950, 40_000),
      fx: fc.constantFrom(427.3, 911.58),
      baseline: fc.constantFrom(0.0501, 0.095),
      depthUnit: fc.constantFrom(0.001, 0.0001),
      stages: fc.tuple(...filters),
    });
    const jobs = fc
      .sample(arbitrary, { seed: 1, numRuns: 60, unbiased: true })
      .map(({ seed, nearest, ...job }) => ({ ...job, frames: footage({ ...job, seed, nearest, count }) }));
    for (const [index, result] of realSdk(jobs).entries())
      expect(result, JSON.stringify({ ...jobs[index], frames: undefined })).toEqual(ours(jobs[index]));
  });

  onEachBackend('in the order that Intel recommends, in a batch', (options) => {
    slow('with a lens for each environment, and a frame captured twice', async () => {
      const stages = [
        { type: 'decimationFilter', filterMagnitude: 3 },
        { type: 'thresholdFilter' },
        TO_DISPARITY,
        { type: 'spatialFilter' },
        { type: 'temporalFilter' },
        TO_DEPTH,
        { type: 'holeFillingFilter' },
      ];
      const scene = (more) => ({
        actors: [wall(1.2), box([0.1, 0.1, 0.1], [0.7, 0, 0])],
        sensors: [smallD435({ intrinsics: { width: 160, height: 50, fx: 427 }, depthUnit: 0.0005, ...more })],
      });
      const lenses = [427, 420];
      async function film(more) {
        const sim = await simulate(scene(more), { ...options, envs: 2 });
        const eye = sim.sensor('eye');
        eye.setIntrinsics(lenses.map((fx) => ({ fx })));
        const frames = [];
        for (let step = 0; step < 3; step++) {
          sim.step();
          if (more && step === 1) await eye.capture(['depth']);
          frames.push(inUnits((await eye.capture(['depth'])).depth.data, 0.0005));
        }
        const half = frames[0].length / 2;
        return lenses.map((_, env) => frames.map((both) => both.slice(env * half, (env + 1) * half)));
      }
      const [raw, filtered] = [await film(), await film({ stages })];
      const device = { width: 160, height: 50, baseline: 0.0501, depthUnit: 0.0005, stages };
      expect(fill(filtered[0][2])).toBeGreaterThan(0.5);
      expect(filtered).toEqual(
        realSdk(raw.map((frames, env) => ({ ...device, fx: lenses[env], frames }))).map(({ frames }) => frames),
      );
    });
  });
});

test('a padded image has a camera of its own, whose points lie on the surface and match its depth', async () => {
  const slope = wall(2, 'matte', { pose: { position: [2, 0, 0], rpyDeg: [0, -70, 20] } });
  const stages = [
    { type: 'decimationFilter', filterMagnitude: 5 },
    { type: 'holeFillingFilter', holesFill: 0 },
    { type: 'decimation', factor: 5, channel: 'range' },
  ];
  const eye = (await simulate({ actors: [slope], sensors: [camera({ stages })] })).sensor('eye');
  const { depth, points, range } = await eye.capture(['depth', 'points', 'range']);
  expect([depth.shape, points.shape, range.shape]).toEqual([
    [12, 16],
    [12, 16, 3],
    [9, 13],
  ]);
  const cloud = triples(points.data);
  expectNear(
    cloud.map(([, , z]) => z),
    depth.data,
    1e-6,
  );
  // The square at row 4 and column 6 has its centre on this pixel of the whole image.
  expectNear(eye.getIntrinsics().project(cloud[4 * 16 + 6]), [32, 22], 1e-3);
});

test('depth comes out in metres though no filter turned it back, and a reset clears the past', async () => {
  const stages = [TO_DISPARITY, { type: 'temporalFilter', filterSmoothDelta: 100 }];
  const sensor = smallD435({ intrinsics: { width: 96, height: 32, fx: 427 }, stages });
  const sim = await simulate({ actors: [wall(1)], sensors: [sensor] });
  async function depthAt(distance) {
    sim.step();
    sim.actor('wall').setPose(wall(distance).pose);
    return (await sim.sensor('eye').capture(['depth'])).depth.ndarray().get(16, 60);
  }
  expectNear([await depthAt(1), await depthAt(1.1)], [1, 1 / (0.6 + 0.4 / 1.1)], 0.015);
  sim.reset();
  expectNear(await depthAt(1.1), 1.1, 0.015);
});

test.each([
  [camera({ stages: [TO_DISPARITY] }), /stages\[0\]: disparityTransform needs a sensor with a baseline/],
  [camera({ stages: [{ type: 'spatialFilter', channel: 'rgb' }] }), /works on a camera's depth, and rgb is not/],
  [camera({ stages: [{ type: 'thresholdFilter', minDistance: 5 }] }), /minDistance must not be above maxDistance/],
  [camera({ stages: [{ type: 'temporalFilter', filterSmoothDelta: 0.02 }] }), /filterSmoothDelta/],
  [camera({ intrinsics: { width: 9, height: 1, fx: 9 }, stages: [{ type: 'decimationFilter' }] }), /9x1 cannot be/],
  [
    smallD435({ stages: [TO_DISPARITY, { type: 'decimationFilter' }] }),
    /stages\[1\]: .* before the disparityTransform/,
  ],
  [{ name: 'eye', type: 'lidar', preset: 'vlp16', stages: [{ type: 'spatialFilter' }] }, /works on a camera's depth/],
])('a filter that cannot work is refused: %#', async (sensor, message) => {
  await expect(simulate({ sensors: [sensor] })).rejects.toThrow(message);
});
