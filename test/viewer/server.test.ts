import { existsSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { pack, unpack } from '../../src/viewer/packet.js';
import { startViewer } from '../support/chromium.js';
import { expectNear, triples } from '../support/scenes.js';
import { depthcast, scratch, slow } from '../support/tools.js';

const SCENE = `version: 1
actors:
  - { name: wall, shape: { type: plane }, pose: { position: [2, 0, 0], rpyDeg: [0, -90, 0] } }
  - { name: rig, pose: { position: [0, 1, 0], rpyDeg: [0, 0, 90] } }
  - { name: arm, urdf: ${JSON.stringify(`${process.cwd()}/assets/robots/arm.urdf.xacro`)}, pose: { position: [-5, 0, 0] } }
sensors:
  - { name: eye, type: camera, mount: rig, intrinsics: { width: 16, height: 12, fx: 20 } } # stays
`;

async function connect() {
  const folder = scratch();
  const file = folder.write('scene.yaml', SCENE);
  const url = await startViewer(file);
  // Unlike fetch, this sends the path and the headers as they are.
  const call = (path, { body, headers } = {}) =>
    new Promise((done) => {
      const options = { host: url.hostname, port: url.port, path, headers, method: body ? 'POST' : 'GET' };
      request(options, async (response) => {
        const bytes = Buffer.concat(await response.toArray());
        done({ status: response.statusCode, text: String(bytes), value: () => unpack(new Uint8Array(bytes).buffer) });
      }).end(body && JSON.stringify(body));
    });
  const post = (route, body) => call(`/${route}${url.search}`, { body });
  return { ...folder, file, url, call, post, state: async () => (await post('state')).value() };
}

test('requests without the token, from another origin or for other files are refused', async () => {
  const { url, call, post, write, state } = await connect();
  write('private.txt', 'not for the page');
  expect(url.hostname).toBe('127.0.0.1');
  expect((await call(`/${url.search}`, { headers: { origin: url.origin } })).status).toBe(200);
  for (const route of ['/', '/app.js', '/state', '/download'])
    for (const search of ['', '?token=', `?token=${'0'.repeat(48)}`])
      expect((await call(route + search)).status).toBe(403);
  for (const headers of [{ origin: 'http://other.example' }, { origin: 'null' }, { host: `other.example:${url.port}` }])
    expect((await call(`/command${url.search}`, { headers, body: { type: 'step' } })).status).toBe(403);
  for (const path of [
    'private.txt',
    'scene.yaml',
    '../private.txt',
    '%2e%2e/package.json',
    'app.js/../../../package.json',
  ])
    expect((await post(path)).status).toBe(404);
  for (const body of [
    { type: 'preset', name: 'eye', preset: './private.txt' },
    { type: 'setting', name: 'eye', path: ['calibration'], value: 'private' },
    { type: 'surface', name: 'wall', path: ['baseColorTexture'], value: 'private' },
    { type: 'save', name: '../copy.yaml' },
    { type: 'save', name: 'private.txt' },
  ])
    expect((await post('command', body)).status).toBe(400);
  expect(await state()).toMatchObject({ time: 0, hasEdits: false });
});

slow("edits are saved in the mount's frame, beside the original and never over another file", async () => {
  const { post, file, path, write, state } = await connect();
  const pose = { position: [1, 1, 0], wxyz: [1, 0, 0, 0] };
  await post('command', { type: 'move', list: 'sensors', name: 'eye', pose });
  const [cloud] = (await post('frame', { clouds: ['eye'] })).value().clouds;
  expectNear(
    triples(cloud.positions).map(([x]) => x),
    new Array(16 * 12).fill(2),
    1e-5,
  );

  const [joint] = (await state()).actors.find(({ name }) => name === 'arm').joints[0].path;
  await post('command', { type: 'joint', name: 'arm', joint, value: 0.5 });
  const refused = await post('command', { type: 'setting', name: 'eye', path: ['intrinsics', 'width'], value: -1 });
  expect(refused).toMatchObject({ status: 400, text: expect.stringContaining('width') });
  write('taken.yaml', '');
  expect((await post('command', { type: 'save', name: 'taken.yaml' })).text).toContain('is there already');
  await post('command', { type: 'save', name: 'copy.yaml' });

  const saved = readFileSync(path('copy.yaml'), 'utf8');
  expect(parse(saved).sensors[0]).toMatchObject({
    intrinsics: { width: 16 },
    pose: { position: [0, -1, 0], rpyDeg: [0, 0, -90] },
  });
  expect(parse(saved).actors[2].joints).toEqual({ [joint]: 0.5 });
  expect(saved).toContain('# stays');
  expect(readFileSync(file, 'utf8')).toBe(SCENE);
  expect(existsSync(path('../copy.yaml'))).toBe(false);
});

slow('every panel of every kind of sensor can be drawn', async () => {
  const { post, state } = await connect();
  await post('command', {
    type: 'move',
    list: 'actors',
    name: 'rig',
    pose: { position: [1.5, 0, 0], wxyz: [1, 0, 0, 0] },
  });
  for (const presets of [[], ...Object.values((await state()).presets)]) {
    if (presets[0])
      expect((await post('command', { type: 'preset', name: 'eye', preset: presets[0] })).status).toBe(200);
    const [{ panels, outline }] = (await state()).sensors;
    expect(outline.every(Number.isFinite)).toBe(true);
    for (const some of [panels.slice(0, 8), panels.slice(8)]) {
      const reply = await post('frame', { sensor: 'eye', panels: some, clouds: ['eye'], labels: true });
      expect(reply.status, `${presets[0]}: ${reply.text.slice(0, 200)}`).toBe(200);
      expect(reply.value().panels.map(({ title }) => title)).toEqual(some);
    }
  }
});

slow('what cannot be viewed, or a port in use, is one clear error', async () => {
  const { url, file, path } = await connect();
  expect(depthcast('view', path('none.yaml'))).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('none.yaml'),
  });
  expect(depthcast('view', file, '--port', url.port)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('in use'),
  });
});

test('a packet gives back its text and arrays', () => {
  const item = fc.oneof(fc.string({ unit: 'grapheme' }), fc.uint8Array(), fc.uint16Array(), fc.float32Array());
  fc.assert(
    fc.property(
      fc.array(item),
      (items) => void expect(unpack(new Uint8Array(Buffer.concat(pack(items))).buffer)).toEqual(items),
    ),
    { seed: 1 },
  );
});
