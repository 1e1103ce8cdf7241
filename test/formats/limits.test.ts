import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, truncateSync } from 'node:fs';
import { createServer } from 'node:http';
import { crc32, deflateSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { createSimulator, loadScene } from '../../src/index.js';
import { GLTF, MESHES } from '../fuzz/samples.js';
import { camera } from '../support/scenes.js';
import { CPU, scratch, slow } from '../support/tools.js';

const repeated = (count, line) => Array.from({ length: count }, (_, at) => line(at)).join('');
const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const meshIn = (file) => ({ actors: [{ name: 'a', shape: { type: 'mesh', file } }] });
const depthIn = (file) => ({ actors: [{ name: 'a', shape: { type: 'depthMap', file, intrinsics: { fx: 9 } } }] });
const robotIn = (urdf) => ({ actors: [{ name: 'a', urdf }] });
const xacro = (body) => `<robot xmlns:xacro="http://www.ros.org/wiki/xacro">${body}</robot>`;

/** A header that promises this size, and next to no pixels. */
function pngOf(side) {
  const chunk = (type, data) => {
    const body = Buffer.concat([Buffer.from(type), data]);
    return Buffer.concat([words(data.length).swap32(), body, words(crc32(body)).swap32()]);
  };
  const header = Buffer.concat([words(side, side).swap32(), Buffer.of(16, 0, 0, 0, 0)]);
  return Buffer.concat([
    Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'),
    chunk('IHDR', header),
    chunk('IDAT', deflateSync('\0')),
    chunk('IEND', Buffer.of()),
  ]);
}

/** A file's name and contents, the scene that uses it (none: it is the scene), and the complaint. */
const TOO_MUCH = [
  [
    'pixels.yaml',
    'sensors: [{ name: a, type: camera, intrinsics: { width: 16000, height: 16000, fx: 9 } }]',
    null,
    /33554432 px/,
  ],
  [
    'beams.yaml',
    'sensors: [{ name: a, type: lidar, elevationsDeg: { min: 0, max: 9, count: 4000 }, azimuthDeg: { min: 0, max: 9, count: 4000 } }]',
    null,
    /limit|at most/,
  ],
  [
    'actors.json',
    JSON.stringify({ actors: Array.from({ length: 100_001 }, (_, at) => ({ name: `${at}` })) }),
    null,
    /100000/,
  ],
  ['far.yaml', 'actors: [{ name: a, pose: { position: [1e300, 0, 0] } }]', null, /limit of 1e\+12/],
  [
    'step.yaml',
    'timeStep: 1e9\nactors: [{ name: a, body: dynamic, shape: { type: sphere, radius: 1 } }]',
    null,
    /steps of motion/,
  ],
  ['deep.yaml', `actors: ${'['.repeat(50_000)}${']'.repeat(50_000)}`, null, /levels of nesting/],
  ['deep.json', `${'['.repeat(600_000)}${']'.repeat(600_000)}`, null, /levels of nesting/],
  ['circle.yaml', 'actors: &a [*a]', null, /levels of nesting/],
  [
    'laughs.yaml',
    `k0: &k0 [1]\n${repeated(12, (at) => `k${at + 1}: &k${at + 1} [${new Array(9).fill(`*k${at}`)}]\n`)}`,
    null,
    /alias/,
  ],
  ['wide.yaml', `a: &a [${'0,'.repeat(10_000)}]\nb: [${'*a,'.repeat(9000)}]`, null, /values, with its aliases/],
  ['items.yaml', `actors: [${'0,'.repeat(9e6)}]`, null, /save it as JSON, or raise/],
  ['deep.urdf', `<robot>${'<a>'.repeat(300)}${'</a>'.repeat(300)}</robot>`, robotIn, /nested past the limit/],
  ['tags.urdf', `<robot>${'<a/>'.repeat(4e6)}</robot>`, robotIn, /XML tags/],
  [
    'macros.xacro',
    xacro(
      `<xacro:macro name="m0"><link name="a"/></xacro:macro>${repeated(12, (at) => `<xacro:macro name="m${at + 1}">${`<xacro:m${at}/>`.repeat(9)}</xacro:macro>`)}<xacro:m12/>`,
    ),
    robotIn,
    /limit/,
  ],
  ['text.xacro', xacro('<link name="${\'a\' * 10**10}"/>'), robotIn, /limit|cannot|not/],
  ['faces.ply', MESHES['text.ply'].replace('face 1', 'face 99000000'), meshIn, /triangles are past/],
  ['fan.obj', `v 0 0 0\nf ${'1 '.repeat(9e6)}`, meshIn, /triangles in a text format/],
  [
    'sparse.gltf',
    JSON.stringify({ ...GLTF, accessors: [{ componentType: 5126, count: 3e8, type: 'VEC3' }] }),
    meshIn,
    /MiB once unpacked/,
  ],
  [
    'meshopt.gltf',
    JSON.stringify({
      ...GLTF,
      bufferViews: [{ extensions: { EXT_meshopt_compression: { count: 1e9, byteStride: 12 } } }],
    }),
    meshIn,
    /MiB once unpacked/,
  ],
  ['polygon.dae', MESHES['a.dae'].replace('<vcount>3', '<vcount>4000000000'), meshIn, /more corners than it has/],
  [
    'copies.dae',
    MESHES['a.dae']
      .replace('<translate>', '<instance_node url="#n0"/><translate>')
      .replace(
        '<scene>',
        `<library_nodes>${repeated(30, (at) => `<node id="n${at}">${`<instance_node url="#n${at + 1}"/>`.repeat(2)}</node>`)}</library_nodes><scene>`,
      ),
    meshIn,
    /nodes, with their instances/,
  ],
  ['depth.png', pngOf(16_000), depthIn, /16000x16000 is past/],
  [
    'texture.png',
    pngOf(40_000),
    (baseColorTexture) => ({ actors: [{ name: 'a', shape: { type: 'plane' }, material: { baseColorTexture } }] }),
    /40000x40000 is past/,
  ],
  ['sky.hdr', '#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 30000 +X 30000\n\x02\x02', depthIn, /30000x30000 is past/],
  [
    'sky.exr',
    Buffer.concat([words(20000630, 2), Buffer.from('dataWindow\0box2i\0'), words(16, 0, 0, 29_999, 29_999, 0)]),
    depthIn,
    /30000x30000 is past/,
  ],
  [
    'poses.txt',
    '\n'.repeat(3e6),
    (file) => ({ actors: [{ name: 'a', body: 'kinematic', trajectory: { file } }] }),
    /2000000 lines/,
  ],
];

const TRY_EACH = `import { readFileSync } from 'node:fs';
import { createSimulator, loadScene } from 'depthcast';
const messages = [];
for (const [scene, envs] of JSON.parse(readFileSync(0, 'utf8'))) {
  const use = async () => (await createSimulator(typeof scene === 'string' ? await loadScene(scene) : scene, { backend: 'cpu', threads: 1, envs })).step();
  messages.push(await use().then(() => 'no error', (error) => error.name + ': ' + error.message));
  gc();
}
console.log(JSON.stringify({ messages, megabytes: process.resourceUsage().maxRSS / 1024 }));`;

slow('input past a limit is refused, under a cap on memory and time', () => {
  const { write } = scratch();
  const jobs = TOO_MUCH.map(([name, contents, sceneWith]) => [(sceneWith ?? String)(write(name, contents))]);
  truncateSync(write('large.stl', 'x'), 2 ** 31);
  jobs.push(
    [meshIn(write('large.glb', 'x').replace('.glb', '.stl'))],
    [{}, 1e6],
    [{ actors: Array.from({ length: 200 }, (_, at) => ({ name: `${at}` })) }, 60_000],
  );
  const flags = ['--max-old-space-size=256', '--expose-gc', '--input-type=module', '--eval', TRY_EACH];
  const { stdout, stderr, status } = spawnSync(process.execPath, flags, {
    input: JSON.stringify(jobs),
    encoding: 'utf8',
    timeout: 120_000,
  });
  expect(status, stderr).toBe(0);
  const { messages, megabytes } = JSON.parse(stdout);
  const complaints = [...TOO_MUCH.map((row) => row[3]), /1024 MiB/, /65536/, /8000000/];
  expect(messages).toEqual(
    complaints.map(({ source }) => expect.stringMatching(new RegExp(`^InputError: .*(${source})`))),
  );
  expect(megabytes).toBeLessThan(600);
});

test('no scene, mesh or robot file runs code or reaches the network', async () => {
  const { path, write } = scratch();
  let requests = 0;
  const server = createServer((_, response) => (requests++, response.end())).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const url = `http://127.0.0.1:${server.address().port}/a`;
  const mark = `process.getBuiltinModule('fs').writeFileSync('${path('ran')}', '')`;
  const scenes = [
    meshIn(`${url}.obj`),
    meshIn(write('a.gltf', JSON.stringify({ ...GLTF, buffers: [{ byteLength: 36, uri: url }] }))),
    meshIn(write('b.gltf', JSON.stringify({ ...GLTF, images: [{ uri: `${url}.png` }] }))),
    meshIn(write('a.obj', MESHES['a.obj'].replace('a.mtl', `${url}.mtl`))),
    robotIn(
      write(
        'a.urdf',
        `<robot><link name="a"><visual><geometry><mesh filename="${url}.stl"/></geometry></visual></link></robot>`,
      ),
    ),
    robotIn(write('b.urdf', `<!DOCTYPE robot [<!ENTITY x SYSTEM "${url}">]><robot><link name="a">&x;</link></robot>`)),
    robotIn(write('a.xacro', xacro(`<xacro:include filename="${url}"/>`))),
    robotIn(write('b.xacro', xacro(`<link name="\${''.constructor.constructor(&quot;${mark}&quot;)()}"/>`))),
    write('a.yaml', `actors: !!js/function "${mark}"`),
    write('b.json', JSON.stringify({ sensors: [camera({ stages: [{ pixel: `() => ${mark}` }] })] })),
  ];
  for (const scene of scenes) {
    const complaints = [];
    const options = { ...CPU, onWarning: (warning) => complaints.push(warning) };
    const use = async () =>
      (await createSimulator(typeof scene === 'string' ? await loadScene(scene) : scene, options)).dispose();
    await use().catch((error) => complaints.push(...(error.name === 'InputError' ? [error.message] : [])));
    expect(complaints, JSON.stringify(scene)).not.toEqual([]);
  }
  expect([requests, existsSync(path('ran'))]).toEqual([0, false]);
});
