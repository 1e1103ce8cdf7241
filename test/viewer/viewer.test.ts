import { readFileSync, writeFileSync } from 'node:fs';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { loadScene } from '../../src/index.js';
import { startViewer, useChromium } from '../support/chromium.js';
import { ball, camera, captureOnce, smallD435, wall } from '../support/scenes.js';
import { depthcast, scratch, withChromium } from '../support/tools.js';

const SOON = { timeout: 60_000 };
const PINHOLE = { width: 65, height: 49, fx: 60 };
const field = (page, label) => page.getByLabel(label, { exact: true });
const button = (page, name) => page.getByRole('button', { name, exact: true });
const picture = (page, name) =>
  field(page, name)
    .locator('canvas')
    .evaluate((canvas) => canvas.toDataURL());
const fillShown = async (page) => parseFloat(await field(page, 'depth').locator('figcaption span').textContent());

async function type(page, label, value) {
  await field(page, label).fill(String(value));
  await field(page, label).press('Enter');
}

async function middleOf(page, panel) {
  await field(page, panel).locator('svg').hover();
  return field(page, panel).locator('output b').textContent();
}

const depthAhead = async (page) => parseFloat(await middleOf(page, 'depth'));

withChromium('the viewer', () => {
  const open = useChromium();
  async function view(scene, comment = '') {
    const folder = scratch();
    const file = folder.write('scene.yaml', comment + stringify({ version: 1, ...scene }));
    return { ...folder, file, page: await open(String(await startViewer(file))) };
  }

  test('moving a sensor changes its depth as the geometry says', async () => {
    const { page } = await view({ actors: [wall(2)], sensors: [camera({ intrinsics: PINHOLE })] });
    await expect.poll(() => depthAhead(page), SOON).toBeCloseTo(2, 3);
    await type(page, 'x', 0.5);
    await expect.poll(() => depthAhead(page), SOON).toBeCloseTo(1.5, 3);
    await type(page, 'yaw', 60);
    await expect.poll(() => depthAhead(page), SOON).toBeCloseTo(1.5 / Math.cos(Math.PI / 3), 3);

    // With the view centred on it, so is the handle that drags it.
    await type(page, 'yaw', 0);
    await expect.poll(() => depthAhead(page), SOON).toBeCloseTo(1.5, 3);
    await button(page, 'Centre').click();
    await field(page, 'The scene').hover();
    const { x, y, width, height } = await field(page, 'The scene').boundingBox();
    await page.mouse.down();
    await page.mouse.move(x + width / 2 + 120, y + height / 2, { steps: 4 });
    await page.mouse.up();
    const position = async () => Number(await field(page, 'x').inputValue());
    await expect.poll(position, SOON).not.toBeCloseTo(0.5, 1);
    await expect.poll(async () => (await depthAhead(page)) + (await position()), SOON).toBeCloseTo(2, 2);
    expect(page.errors).toEqual([]);
  });

  test('a blank wall loses its depth without the projector, and the saved scene looks the same', async () => {
    const { page, file, path } = await view({ actors: [wall(1)], sensors: [smallD435()] }, '# Mine.\n');
    const lit = await fillShown(page);
    await field(page, 'projector.enabled').click();
    await expect.poll(() => fillShown(page), SOON).toBeLessThan(lit / 2);
    expect(lit).toBeGreaterThan(80);

    await field(page, 'projector.enabled').click();
    await type(page, 'x', 0.2);
    await button(page, 'wall').click();
    await field(page, 'material').selectOption({ label: 'plastic' });
    await button(page, 'Save').click();
    await page.getByText('edited').waitFor({ state: 'detached' });
    expect(readFileSync(file, 'utf8')).toMatch(/^# Mine\./);
    expect(parse(readFileSync(file, 'utf8'))).toMatchObject({
      actors: [{ material: 'plastic' }],
      sensors: [{ pose: { position: [0.2, 0, 0] } }],
    });
    await page.locator('main[aria-busy=false]').waitFor();
    const again = await open(String(await startViewer(file)));
    expect(await picture(again, 'depth')).toBe(await picture(page, 'depth'));

    const [download] = await Promise.all([again.waitForEvent('download'), button(again, 'Download').click()]);
    await download.saveAs(path('frame.zip'));
    const npy = Buffer.from(unzipSync(readFileSync(path('frame.zip')))['depth.npy']);
    const { depth } = await captureOnce(await loadScene(file), ['depth']);
    expect(npy.subarray(-depth.data.byteLength).equals(Buffer.from(depth.data.buffer))).toBe(true);
    expect(page.errors).toEqual([]);
  });

  test('it follows the file, shows a mistake, keeps names as text, and plays', async () => {
    const name = '<img src=x onerror=alert(1)>';
    const scene = (distance) => ({
      actors: [wall(distance, 'matte', { name, body: 'kinematic', velocity: { linear: [3, 0, 0] } })],
      sensors: [camera({ intrinsics: PINHOLE })],
    });
    const { page, file } = await view(scene(2));
    await button(page, name).click();
    await button(page, 'instance').click();
    expect(await middleOf(page, 'instance')).toBe(`1 ${name}`);
    expect(await page.locator('img').count()).toBe(0);

    writeFileSync(file, 'version: 1\nactros: []\n');
    expect(await page.getByRole('alert').textContent()).toMatch(/scene\.yaml:2.*actors/);
    expect(await depthAhead(page)).toBeCloseTo(2, 3);
    writeFileSync(file, stringify(scene(3)));
    await expect.poll(() => depthAhead(page), SOON).toBeCloseTo(3, 3);
    expect(await page.getByRole('alert').count()).toBe(0);

    const seconds = async () => parseFloat(await page.locator('time').textContent());
    await button(page, 'Play').click();
    await expect.poll(seconds, SOON).toBeGreaterThan(0.09);
    await button(page, 'Pause').click();
    await expect.poll(async () => (await depthAhead(page)) - 3 * (await seconds()), SOON).toBeCloseTo(3, 2);
    expect(page.errors).toEqual([]);
  });

  test("a data set's samples have their boxes drawn on", async () => {
    const { path, write } = scratch();
    const recipe = write(
      'recipe.yaml',
      stringify({
        version: 1,
        samples: 2,
        scene: { sensors: [camera({ intrinsics: PINHOLE })] },
        objects: [
          {
            name: 'ball',
            models: [{ label: 'ball', shape: ball().shape }],
            scatter: { min: [1, -0.3, 0], max: [1, 0.3, 0] },
          },
        ],
      }),
    );
    expect(depthcast('generate', recipe, '--out', path('set'), '--quiet').stderr).toBe('');
    const page = await open(String(await startViewer(path('set'))));
    const box = () =>
      field(page, 'rgb')
        .locator('rect')
        .evaluate((rect) => ['x', 'y', 'width', 'height'].map((key) => Number(rect.getAttribute(key))));
    for (const id of ['000000', '000001']) {
      const [{ visibleBox }] = JSON.parse(readFileSync(path(`set/labels/${id}.json`), 'utf8')).sensors.eye.objects;
      await expect.poll(box, SOON).toEqual(visibleBox);
      expect(await field(page, 'rgb').locator('text').textContent()).toBe('ball');
      await button(page, 'Step').click();
    }
    expect(page.errors).toEqual([]);
  });

  test('a recording steps through its episodes', async () => {
    const { path } = scratch();
    expect(depthcast('record', 'PushCube', '--episodes', 2, '--out', path('run'), '--quiet').stderr).toBe('');
    const page = await open(String(await startViewer(path('run'))));
    const first = await picture(page, 'depth');
    await field(page, 'Step slider').fill('10');
    await expect.poll(() => picture(page, 'depth'), SOON).not.toBe(first);
    await field(page, 'Episode slider').fill('1');
    await page.getByText('traj_1').waitFor();
    await button(page, 'Restart').click();
    await expect.poll(() => picture(page, 'depth'), SOON).toBe(first);
    expect(await page.locator('.box text').allTextContents()).toContain('cube');
    expect(page.errors).toEqual([]);
  });
});
