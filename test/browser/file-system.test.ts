/** The browser's stand-ins for Node's modules, against a server on this machine that answers as Vite's does. */
import { createServer } from 'node:http';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';

const asked = [];
const FILES = { '/models/a%20b%231.obj': 'v 0 0 0', '/@scope/mesh.stl': 'solid' };
const server = createServer(({ url }, response) => {
  asked.push(url);
  const text = FILES[url] ?? '<!doctype html>';
  response.writeHead(200, { 'content-type': url in FILES ? 'text/plain' : 'text/html', 'content-length': text.length });
  response.end(text);
});
let files, platform;

beforeAll(async () => {
  await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
  const packaged = { 'assets/presets/lidar/a.yaml': btoa('rate: 1'), 'assets/presets/stereo/b.yaml': '' };
  vi.stubGlobal('PACKAGE_FILES', JSON.stringify(packaged));
  vi.stubGlobal('location', { href: `http://127.0.0.1:${server.address().port}/app/` });
  files = await import('../../src/browser/file-system.js');
  platform = await import('../../src/browser/platform.js');
});
afterAll(() => {
  vi.unstubAllGlobals();
  server.closeAllConnections();
  server.close();
});

test("the package's own files are read and listed with no request", async () => {
  const before = asked.length;
  expect(`${await platform.readPackageFile('assets/presets/lidar/a.yaml')}`).toBe('rate: 1');
  expect(await files.readdir(`${files.PACKAGE_FOLDER}assets/presets`)).toEqual(['lidar', 'stereo']);
  expect(files.existsSync(`${files.PACKAGE_FOLDER}assets/presets/stereo/b.yaml`)).toBe(true);
  expect(asked).toHaveLength(before);
});

test("a path is one on the page's own site, whatever characters it holds", async () => {
  expect(`${await files.readFile('/models/a b#1.obj')}`).toBe('v 0 0 0');
  // As an address, two slashes would begin the name of a host.
  expect(`${await files.readFile('//@scope/mesh.stl')}`).toBe('solid');
  expect((await files.stat('/@scope/mesh.stl')).size).toBe(5);
});

test("the app's page, which a development server sends for anything, is a missing file", async () => {
  await expect(files.readFile('/models/none.obj')).rejects.toMatchObject({ code: 'ENOENT' });
});

test('a page that is not isolated is told which headers threads need', () => {
  expect(platform.NO_THREADS_REASON).toMatch(/Cross-Origin-Opener-Policy.*Cross-Origin-Embedder-Policy/);
});
