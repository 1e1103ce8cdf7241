import { cpSync, readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { generateDataset, verifyDataset } from '../../src/index.js';
import { useChromium } from '../support/chromium.js';
import { RECIPE, recipeFolder } from '../support/recipes.js';
import { scratch, slow, withChromium } from '../support/tools.js';

const ONE = { backend: 'cpu', threads: 1 };
const EYE = { name: 'eye', type: 'camera', intrinsics: { width: 96, height: 64, fx: 80 } };
const cube = (side) => ({ type: 'box', size: [side, side, side] });
const at = (...position) => ({ position });
const FLOOR = { name: 'floor', shape: { type: 'plane' }, pose: at(0, 0, -0.25) };
/** A cube of 0.5 m whose near face is 2 m ahead of the origin, and so 20 px wide. */
const CRATE = {
  name: 'crate',
  models: [{ shape: cube(0.5) }],
  yawDeg: 0,
  scatter: { min: [2.25, 0, -0.25], max: [2.25, 0, -0.25] },
};

async function generate({ actors = [], lights, sensors = [EYE], ...rest }) {
  const scene = { actors: [FLOOR, ...actors], lights, sensors };
  const base = { samples: 1, scene, objects: [CRATE], views: undefined, channels: undefined, writers: [] };
  const { recipe, path } = recipeFolder({ ...base, ...rest });
  await generateDataset(recipe, { ...ONE, out: path('out') });
  const lines = readFileSync(path('out/suspects.jsonl'), 'utf8').split('\n').filter(Boolean);
  return { path, url: `${pathToFileURL(path('out/report.html'))}`, suspects: lines.map((line) => JSON.parse(line)) };
}

const TETRAHEDRON = {
  type: 'mesh',
  positions: [-1, -1, -0.2, 1.5, -1, -0.2, 0, 1, -0.2, 0, 0, 1],
  indices: [0, 2, 1, 0, 1, 3, 1, 2, 3, 2, 0, 3],
};
const wall = (fields) => ({ name: 'wall', shape: { type: 'box', size: [0.1, 9, 9] }, pose: at(1, 0, 0), ...fields });

slow.each([
  ['a sound sample', {}, []],
  ['no light', { lights: [{ type: 'environment', intensity: 0 }] }, ['black']],
  ['too much light', { lights: [{ type: 'environment', intensity: 100 }] }, ['blownOut']],
  ['a camera that looks away', { sensors: [{ ...EYE, pose: { rpyDeg: [0, 0, 180] } }] }, ['empty']],
  ['a camera that looks up', { sensors: [{ ...EYE, pose: { rpyDeg: [0, -90, 0] } }] }, ['flat', 'noDepth', 'empty']],
  ['a camera against the object', { sensors: [{ ...EYE, pose: at(1.7, 0, 0) }] }, ['flat', 'blocked']],
  ['a wall before all but a sliver', { actors: [wall({ pose: at(1.9, 4.29, 0) })] }, ['hidden']],
  ['a recipe that draws nothing', { samples: 2 }, ['repeated']],
  ['a recipe that labels nothing', { objects: [] }, []],
  [
    'a single beam with no return',
    { sensors: [EYE, { name: 'beam', type: 'distance', pose: { rpyDeg: [0, -90, 0] } }, { name: 'imu', type: 'imu' }] },
    [],
  ],
])('the suspects of %s', async (_, recipe, kinds) => {
  expect((await generate(recipe)).suspects.map(({ kind }) => kind)).toEqual(kinds);
});

slow.each([
  ['a ball', { shape: { type: 'sphere', radius: 0.4 }, pose: at(0.3, 0, 0) }, {}, true],
  ["only a ball's box", { shape: { type: 'sphere', radius: 0.4 }, pose: at(-0.3, 0.3, 0) }, {}, false],
  ['a mesh', { shape: TETRAHEDRON }, {}, true],
  ['a mirrored mesh', { shape: { ...TETRAHEDRON, scale: [1, -1, 1] } }, {}, true],
  ['a mesh with a side open', { shape: { ...TETRAHEDRON, indices: TETRAHEDRON.indices.slice(0, 9) } }, {}, false],
  ['a room', { shape: cube(8) }, {}, false],
  ['its mount', { shape: cube(0.3) }, { mount: 'thing' }, false],
  ['what it ignores', { shape: cube(0.3) }, { ignore: ['thing'] }, false],
])('a camera within %s', async (_, actor, camera, isInside) => {
  const { suspects } = await generate({ actors: [{ name: 'thing', ...actor }], sensors: [{ ...EYE, ...camera }] });
  expect(suspects.filter(({ kind }) => kind === 'inside')).toEqual(
    isInside ? [{ index: 0, kind: 'inside', sensor: 'eye', reason: 'eye is inside thing' }] : [],
  );
});

withChromium('report.html', () => {
  const open = useChromium();
  const rowsOf = (page) =>
    page
      .locator('#classes tr')
      .evaluateAll((rows) =>
        rows.slice(1).map(({ cells }) => [...cells].map((cell) => cell.textContent).filter(Boolean)),
      );
  const summaryOf = (page, title) =>
    page
      .locator('.chart', { has: page.getByRole('img', { name: title, exact: true }) })
      .locator('b')
      .first()
      .textContent();
  const medianOf = async (page, title) => parseFloat((await summaryOf(page, title)).slice('Median '.length));
  /** Where an element is drawn, in the pixels of a picture that is `width` wide. */
  const placeOf = (element, width) =>
    element.evaluate((shape, pixels) => {
      const picture = shape.closest('.picture').querySelector('img').getBoundingClientRect();
      const [box, matrix] = [shape.getBBox(), shape.getScreenCTM()];
      const [x, y] = [matrix.a * box.x + matrix.e - picture.x, matrix.d * box.y + matrix.f - picture.y];
      return [x, y, matrix.a * box.width, matrix.d * box.height].map((value) => (value * pixels) / picture.width);
    }, width);
  const near = (values) => values.map((value) => expect.closeTo(value, 0));

  test('draws the labels where the geometry puts them, and its switches work', async () => {
    const red = { ...CRATE, material: { baseColor: [0, 0, 0], emissive: [1, 0, 0] } };
    const page = await open(
      (
        await generate({
          objects: [red],
          sensors: [{ ...EYE, pose: at(0, 0.5, 0) }],
          actors: [wall({ pose: at(4.05, 0, 0) })],
        })
      ).url,
    );
    const shape = (name) => page.locator(`#gallery ${name}`);
    // The near face is 10 to 30 px right of the middle, and the far edge of the left face 8 px.
    for (const name of ['.box', '.mask']) expect(await placeOf(shape(name), 192)).toEqual(near([56, 22, 22, 20]));
    const middle = 48 + (80 * 0.5) / 2.25;
    expect(await placeOf(shape('.axis.z'), 192)).toEqual(near([middle, 32 - 20 / 2.25, 0, 20 / 2.25]));
    expect(await placeOf(shape('.axis.y'), 192)).toEqual(near([middle - 20 / 2.25, 32, 20 / 2.25, 0]));
    expect(await shape('.box3d').isVisible()).toBe(false);
    await page.getByLabel('3D boxes').check();
    expect(await placeOf(shape('.box3d'), 192)).toEqual(near([56, 22, 22, 20]));

    const colorOnCrate = async () => {
      const { data, info } = await sharp(await shape('.picture').screenshot())
        .raw()
        .toBuffer({ resolveWithObject: true });
      const [x, y] = [73, 37].map((pixels) => Math.round((pixels * info.width) / 192));
      return [...data.subarray((y * info.width + x) * info.channels).subarray(0, 3)];
    };
    const masked = await colorOnCrate();
    await page.getByLabel('Masks').uncheck();
    const bare = await colorOnCrate();
    expect([bare[0] > 200, bare[1] < 60, masked[1] > bare[1] + 30]).toEqual([true, true, true]);
    expect(await rowsOf(page)).toEqual([['crate', '1', '1', '100.0%', '21 px', '100%', '0.0%']]);
    expect((await medianOf(page, 'Depth')) / 4).toBeCloseTo(1, 1);
    expect(page.errors).toEqual([]);
  });

  test('counts what the labels hold, names the dark samples, and keeps names as text', async () => {
    const label = '</title></svg><img src=x onerror="document.title=1">&amp;';
    const { path, url, suspects } = await generate({
      samples: 30,
      lights: [{ type: 'environment', intensity: { choice: [0, 1, 1, 1] } }],
      objects: [
        { ...CRATE, label, count: { integer: [1, 3] }, scatter: { min: [2, -2, -0.25], max: [5, 2, -0.25] } },
        { ...CRATE, name: 'behind', scatter: { min: [-5, 0, -0.25], max: [-4, 0, -0.25] } },
      ],
    });
    const read = (folder) =>
      Array.from({ length: 30 }, (_, index) =>
        JSON.parse(readFileSync(path('out', folder, `${index}`.padStart(6, '0') + '.json'), 'utf8')),
      );
    const dark = read('scenes').flatMap(({ lights }, index) => (lights[0].intensity ? [] : [index]));
    expect(dark.length).toBeGreaterThan(2);
    expect(suspects.filter(({ kind }) => kind === 'black').map(({ index }) => index)).toEqual(dark);
    const areas = read('labels')
      .flatMap(({ sensors }) => sensors.eye.objects.map(({ visiblePixels }) => visiblePixels))
      .filter(Boolean)
      .sort((a, b) => a - b);

    // The page needs nothing beside it.
    cpSync(new URL(url), path('alone.html'));
    const page = await open(`${pathToFileURL(path('alone.html'))}`);
    const rows = await rowsOf(page);
    expect(rows.map((row) => row.slice(0, 2))).toEqual([
      [label, `${areas.length}`],
      ['behind', '0'],
    ]);
    expect((await medianOf(page, 'Object size')) / Math.sqrt(areas[(areas.length - 1) >> 1])).toBeCloseTo(1, 1);
    expect(await page.locator('.alarm').last().textContent()).toBe('Never seen: behind.');
    expect(await page.locator('#black h3').textContent()).toContain(`${dark.length} samples`);
    expect(await page.locator('#black figcaption').first().textContent()).toBe(
      `${`${dark[0]}`.padStart(6, '0')} 100.0% of eye's image is black`,
    );
    expect(await page.locator('#gallery .name').first().textContent()).toBe(label);
    expect(await page.locator('#gallery .cards').first().locator('img').count()).toBe(24);
    expect(await page.locator('img').evaluateAll((all) => all.every(({ naturalWidth }) => naturalWidth > 0))).toBe(
      true,
    );
    expect([await page.title(), page.errors]).toEqual(['recipe', []]);
  });

  test('shows a lidar from above, with its points inside their boxes', async () => {
    const lidar = {
      ...RECIPE.scene.sensors[1],
      mount: undefined,
      maxRange: 5,
      pose: { position: [0, 1, 0.8], rpyDeg: [0, 0, -10] },
    };
    const { url, suspects } = await generate({ sensors: [lidar] });
    const page = await open(url);
    const [mask, box] = await Promise.all(
      ['.mask', '.box3d'].map((name) => placeOf(page.locator(`#gallery ${name}`), 768)),
    );
    expect(box[2]).toBeGreaterThan(10);
    mask.forEach((value, side) => expect(Math.abs(value - box[side])).toBeLessThan(0.4 * box[2]));
    expect([suspects, (await rowsOf(page))[0].slice(0, 2), page.errors]).toEqual([[], ['crate', '1'], []]);
  });

  test('is made for a data set of release 0.1.0, with nothing rendered', async () => {
    const { path } = scratch();
    cpSync('test/dataset/released', path(), { recursive: true });
    expect((await generateDataset(path('recipe.yaml'), { ...ONE, out: path('set') })).rendered).toBe(0);
    expect((await verifyDataset(path('set'))).faults).toEqual([]);
    const page = await open(`${pathToFileURL(path('set/report.html'))}`);
    // Its image of 12x8 pixels lies in a cell of 12x9, and has the box [3, 3, 4, 3].
    expect(await placeOf(page.locator('#gallery .box'), 360)).toEqual(near([30, 35, 40, 30]));
    expect(await page.locator('body').textContent()).toContain('An earlier release stored 1 sample.');
    expect([await medianOf(page, 'Holes'), page.errors]).toEqual([46, []]);
  });
});
