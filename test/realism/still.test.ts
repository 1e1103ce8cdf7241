import { mkdirSync, readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { fit } from '../../src/cli/fit.js';
import { validateCaptures } from '../../src/cli/validate.js';
import { normal } from '../../src/core/random.js';
import { writeCloud } from '../../src/formats/cloud/cloud-file.js';
import { encodePng } from '../../src/formats/image/image-codec.js';
import { figuresOf, patchesOf } from '../../src/realism/still/figures.js';
import { stillRuns } from '../../src/realism/still/still-runs.js';
import { presetOfModel } from '../../src/realism/still/study.js';
import { rebuildSurface } from '../../src/realism/still/surface.js';
import { box, expectNear, simulate, wall } from '../support/scenes.js';
import { CPU, scratch, slow } from '../support/tools.js';

/** A slanted plane with white noise of 3 mm, and one pixel in 50 lost. */
const planeAt = (distance, key) => ({
  name: `frame ${key}`,
  width: 110,
  height: 88,
  data: new Float32Array(110 * 88).map((_, pixel) =>
    (pixel * 7 + key) % 50 === 0 ? 0 : distance + 0.002 * (pixel % 110) + 0.003 * normal(key, pixel),
  ),
});

test('the figures of a noisy plane are those that it was made with', () => {
  const frames = [1, 2, 3].map((key) => planeAt(1.5, key));
  const figures = figuresOf(frames, patchesOf(rebuildSurface(frames, 'camera'), 'camera', 'plane'));
  expectNear([figures.noiseStrongMm, figures.noiseMiddleMm, figures.noiseWeakMm], [3, 3, 3], 0.15);
  expectNear(figures.neighbourCorrelation, 0, 0.03);
  expectNear(figures.lost, 0.02, 0.001);
});

test('too few frames and moving ones are refused, and still stretches are kept', () => {
  const warnings = [];
  const runsOf = (...frames) => stillRuns({ path: 'here', kind: 'camera', frames }, (text) => warnings.push(text));
  expect(() => runsOf(planeAt(1, 1))).toThrow(/too few captures: here has only one frame/);
  expect(() => runsOf(planeAt(1, 1), planeAt(1, 1))).toThrow(/too few captures: here has 2 copies/);
  expect(() => runsOf(planeAt(1, 1), planeAt(1.02, 2), planeAt(1.04, 3))).toThrow(/is moving in here/);
  expect(runsOf(planeAt(1, 1), planeAt(1, 2), planeAt(1, 3)).map(({ length }) => length)).toEqual([3]);
  expect(warnings).toEqual([]);
  expect(runsOf(planeAt(1, 1), planeAt(1, 2), planeAt(3, 3), planeAt(2, 4), planeAt(2, 5))).toHaveLength(2);
  expect(warnings).toEqual([expect.stringMatching(/4 of 5 are used, as 2 still scenes/)]);
});

test("a device's name picks the longest preset that it holds", async () => {
  expect(await presetOfModel('stereo', 'Intel RealSense D435I')).toBe('d435i');
  expect(await presetOfModel('lidar', 'OS-0-128')).toBe('os0-128');
});

async function run(command, path, flags) {
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  try {
    await command(path, { ...CPU, seed: 1, rounds: 3, json: true, quiet: true, ...flags });
    return JSON.parse(write.mock.lastCall[0]);
  } finally {
    write.mockRestore();
  }
}

const NOISES = ['noiseStrongMm', 'noiseMiddleMm', 'noiseWeakMm'];
const misfitOf = (ours, real) => Math.max(...NOISES.map((key) => Math.abs(Math.log(ours[key] / real[key]))));
const LENS = { width: 176, height: 88 };
const DEVICES = [
  ['tof', 'kinect-v2', { intrinsics: { ...LENS, fx: 365 }, readNoise: 300, rangeJitter: 0.008, multipathRays: 0 }],
  ['structuredLight', 'kinect-v1', { intrinsics: { ...LENS, fx: 580 }, imager: { readNoise: 12 } }],
  ['lidar', 'vlp16', { azimuthDeg: { min: -20, max: 20, count: 201 }, rangeNoise: 0.02, dropout: 0.05 }],
];

slow.each(DEVICES)(
  "fit finds a %s's hidden noise, and validate confirms it on a page",
  async (type, preset, hidden) => {
    const { path, write } = scratch();
    const actors = [
      wall(2.5, 'matte', { pose: { position: [2.5, 0, 0], rpyDeg: [0, -85, 25] } }),
      box([0.1, 0.2, 1], [1.3, 0.1, 0], { material: 'matte' }),
    ];
    const sim = await simulate({ actors, sensors: [{ name: 'unit', type, preset, ...hidden }] });
    const folder = '<b>&desk';
    mkdirSync(path(folder));
    for (const frame of [0, 1, 2]) {
      sim.step(0.1);
      if (type === 'lidar') {
        const { points } = await sim.sensors[0].capture(['points']);
        await writeCloud(path(folder, `${frame}.pcd`), { positions: points.data });
        continue;
      }
      const { depth, ir } = await sim.sensors[0].capture(['depth', 'ir']);
      const data = Uint16Array.from(depth.data, (metres) => Math.round(1000 * metres));
      write(`${folder}/${frame}_depth.png`, await encodePng({ ...LENS, data }));
      write(`${folder}/${frame}_ir.png`, await encodePng({ ...LENS, data: ir.data }));
      write(`${folder}/intrinsics.json`, JSON.stringify(hidden.intrinsics));
    }
    const { real, before, after } = await run(fit, path(folder), { preset, out: path('mine.yaml') });
    expect(misfitOf(before, real)).toBeGreaterThan(Math.log(1.4));
    expect(misfitOf(after, real)).toBeLessThan(Math.log(1.2));

    const { captures, page } = await run(validateCaptures, path(folder), {
      preset: path('mine.yaml'),
      out: path('report'),
    });
    expect(misfitOf(captures[0].simulated, captures[0].real)).toBeLessThan(Math.log(1.2));
    expectNear(captures[0].simulated.lost, captures[0].real.lost, 0.02);
    expect(readFileSync(page, 'utf8')).toMatch(/<h2>&#60;b&#62;&#38;desk, 3 frames.*<img src="scene-0.png"/s);
  },
);
