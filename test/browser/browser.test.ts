import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { join, resolve } from 'node:path';
import { build, preview } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import * as library from '../../src/common-exports.js';
import { useChromium } from '../support/chromium.js';
import { ball, camera, captureOnce, expectNear, fill, shareDiffering, smallD435, wall } from '../support/scenes.js';
import { CPU, scratch, withChromium } from '../support/tools.js';

const ISOLATION = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };
const PAGE = `<link rel="icon" href="data:,">
<script type="importmap">{ "imports": { "three": "/node_modules/three/build/three.module.js", "three/addons/": "/node_modules/three/examples/jsm/" } }</script>
<script type="module">window.depthcast = import('/dist/web/library/index.js');</script>`;
const SCENE = {
  actors: [wall(1), ball({ pose: { position: [0.7, 0, 0] }, material: 'plastic' })],
  sensors: [smallD435()],
};

/** Serves the checkout's files, and `more`. */
async function serve(headers, more = {}) {
  const server = createServer(({ url }, response) => {
    try {
      const body = url === '/' ? PAGE : (more[url] ?? readFileSync(join('.', url)));
      response.writeHead(200, { ...headers, 'Content-Type': url === '/' ? 'text/html' : 'text/javascript' }).end(body);
    } catch {
      response.writeHead(404).end();
    }
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}/`;
}

const capture = (page, scene, options) =>
  page.evaluate(
    async ([given, settings]) => {
      const { createSimulator, loadScene } = await globalThis.depthcast;
      const sim = await createSimulator(typeof given === 'string' ? await loadScene(given) : given, settings);
      const { depth } = await sim.sensors[0].capture(['depth']);
      await sim.dispose();
      return { depth: [...depth.data], device: sim.description };
    },
    [scene, options],
  );

withChromium('the library in a browser', () => {
  const open = useChromium();

  test.each([
    ['on threads in an isolated page', ISOLATION, { threads: 2 }, '2 threads'],
    ['on one thread in any other', {}, {}, '1 thread'],
  ])("its depth equals Node's %s", async (_, headers, options, threads) => {
    const page = await open(await serve(headers));
    const { depth, device } = await capture(page, SCENE, { backend: 'cpu', seed: 7, ...options });
    expect(device).toContain(threads);
    expect(fill(depth)).toBeGreaterThan(0.7);
    expect(depth).toEqual([...(await captureOnce(SCENE, ['depth'], { ...CPU, seed: 7 })).depth.data]);
    expect(page.errors).toEqual([]);
  });

  test("its processed colour equals Node's", async () => {
    const scene = {
      ...SCENE,
      sensors: [smallD435({ color: { intrinsics: { width: 64, height: 36 }, processing: true } })],
    };
    const page = await open(await serve({}));
    const levels = await page.evaluate(async (given) => {
      const sim = await (await globalThis.depthcast).createSimulator(given, { backend: 'cpu' });
      return [...(await sim.sensors[0].capture(['rgb'])).rgb.data];
    }, scene);
    expectNear(levels, (await captureOnce(scene, ['rgb'])).rgb.data, 0);
  });

  test("on WebGPU its depth is Node's, but for rounding", async () => {
    const { depth, device } = await capture(await open(await serve({})), SCENE, { backend: 'gpu' });
    expect(device).toMatch(/^gpu/);
    expect(shareDiffering(depth, (await captureOnce(SCENE, ['depth'])).depth.data, 0.002)).toBeLessThan(0.02);
  });

  test('it has the same API, and names the headers that threads need', async () => {
    const page = await open(await serve({}));
    const names = await page.evaluate(async () => Object.keys(await globalThis.depthcast));
    expect(names).toEqual(expect.arrayContaining(Object.keys(library)));
    await expect(capture(page, SCENE, CPU)).rejects.toThrow(
      /Opener-Policy: same-origin.*Embedder-Policy: require-corp/,
    );
  });

  test('it loads a scene with a mesh, a robot, a falling body and a stage from the site', async () => {
    const scene = {
      actors: [
        { name: 'sheet', shape: { type: 'mesh', file: 'sheet.obj' } },
        { name: 'arm', urdf: '../assets/robots/arm.urdf.xacro', pose: { position: [-3, 0, 0] } },
        ball({ body: 'dynamic', pose: { position: [-1, 0, 0] } }),
      ],
      sensors: [camera({ stages: [{ type: 'threshold', max: 3 }] })],
    };
    const files = {
      '/my/scene.json': JSON.stringify(scene),
      '/my/sheet.obj': 'v 2 -9 -9\nv 2 9 -9\nv 2 0 9\nf 1 2 3\n',
    };
    const page = await open(await serve({}, files));
    const { depth } = await capture(page, 'my/scene.json', { backend: 'cpu' });
    expectNear(
      depth,
      depth.map(() => 2),
      1e-5,
    );
    await expect(capture(page, 'my/none.yaml', {})).rejects.toThrow(/none\.yaml/);
  });

  test('the Vite example builds, and measures its wall', async () => {
    const root = scratch().path();
    cpSync('examples/three-vite', root, { recursive: true });
    mkdirSync(join(root, 'node_modules'));
    symlinkSync(resolve('.'), join(root, 'node_modules/depthcast'));
    symlinkSync(resolve('node_modules/three'), join(root, 'node_modules/three'));
    await build({ root, logLevel: 'error' });
    const server = await preview({ root, preview: { host: '127.0.0.1', port: 0 } });
    onTestFinished(() => server.close());
    const page = await open(server.resolvedUrls.local[0]);
    expect(parseFloat(await page.getByText('to the wall').textContent())).toBeCloseTo(1.2, 1);
  });
});
