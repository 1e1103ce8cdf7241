/** One rectangle, written in each format, must look the same. It spans y from -0.2 to 0.4 and z from -0.1 to 0.3. */
import { Document, NodeIO } from '@gltf-transform/core';
import { EXTMeshGPUInstancing, KHRDracoMeshCompression, KHRMaterialsClearcoat } from '@gltf-transform/extensions';
import draco from 'draco3dgltf';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { camera, captureOnce, shareDiffering } from '../support/scenes.js';
import { CPU, scratch, slow } from '../support/tools.js';

const CORNERS = [
  [1, 0.4, -0.1],
  [1, -0.2, -0.1],
  [1, -0.2, 0.3],
  [1, 0.4, 0.3],
];
const TRIANGLES = [
  [0, 1, 2],
  [0, 2, 3],
];
const lines = (rows, start = '') => rows.map((row) => `${start}${row.join(' ')}\n`).join('');
/** Red above, blue below. */
const twoTonePng = () =>
  sharp(Buffer.from([255, 0, 0, 255, 0, 0, 0, 0, 255, 0, 0, 255]), { raw: { width: 1, height: 4, channels: 3 } })
    .png()
    .toBuffer();

async function look(shape, warnings = []) {
  const scene = { actors: [{ name: 'it', shape }], lights: [{ type: 'environment' }], sensors: [camera()] };
  return captureOnce(scene, ['depth', 'rgb'], { ...CPU, onWarning: (message) => warnings.push(message) });
}

async function expectRectangle(file, more = {}, warnings = []) {
  const frame = await look({ type: 'mesh', file, ...more }, warnings);
  const { depth } = await look({ type: 'mesh', positions: CORNERS.flat(), indices: TRIANGLES.flat() });
  expect(depth.data.filter(Boolean).length).toBeGreaterThan(1000);
  expect(shareDiffering(frame.depth.data, depth.data, 1e-3)).toBe(0);
  return frame;
}

const strongest = ({ rgb }, row) => {
  const color = [...rgb.data.subarray((row * 67 + 25) * 3, (row * 67 + 26) * 3)];
  return ['red', 'green', 'blue'][color.indexOf(Math.max(...color))];
};
const expectRedAboveBlue = (frame) => expect([strongest(frame, 10), strongest(frame, 26)]).toEqual(['red', 'blue']);

const plyHeader = (format, faces, more = '') =>
  `ply\nformat ${format} 1.0\ncomment a test\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\n${more}${faces}\nend_header\n`;
const PLY_FACES = 'element face 1\nproperty list uchar int vertex_indices';

function binaryPly(endian) {
  const body = Buffer.alloc(48 + 17);
  CORNERS.flat().forEach((value, at) => body[`writeFloat${endian}`](value, at * 4));
  body[48] = 4;
  [0, 1, 2, 3].forEach((index) => body[`writeInt32${endian}`](index, 49 + index * 4));
  return Buffer.concat([
    Buffer.from(plyHeader(endian === 'LE' ? 'binary_little_endian' : 'binary_big_endian', PLY_FACES)),
    body,
  ]);
}

function binaryStl() {
  const file = Buffer.alloc(84 + 100);
  file.write('solid but binary all the same');
  file.writeUInt32LE(2, 80);
  TRIANGLES.forEach((triangle, index) =>
    triangle
      .flatMap((corner) => CORNERS[corner])
      .forEach((value, at) => file.writeFloatLE(value, 96 + 50 * index + 4 * at)),
  );
  return file;
}

const facet = (triangle) =>
  `facet normal 0 0 0\nouter loop\n${lines(
    triangle.map((corner) => CORNERS[corner]),
    'vertex ',
  )}endloop\nendfacet\n`;
const TEXT_FILES = {
  'a.obj': `# caf\u00e9\n${lines(CORNERS, 'v ')}f 1 2 3 4\n`,
  'a.stl': `solid a\n${TRIANGLES.map(facet).join('')}endsolid a\n`,
  'a.ply': `${plyHeader('ascii', PLY_FACES)}${lines(CORNERS)}4 0 1 2 3\n`,
  'strips.ply': `${plyHeader('ascii', 'element tristrips 1\nproperty list int int vertex_indices')}${lines(CORNERS)}5 0 1 3 2 -1\n`,
};
const SAVED_AS = {
  'UTF-8': (text) => text,
  'UTF-8 with a mark and CRLF': (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
  'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'Latin-1 with tabs': (text) => Buffer.from(text.replaceAll(' ', '\t'), 'latin1'),
};

describe.each(Object.keys(SAVED_AS))('saved as %s', (encoding) => {
  slow.each(Object.keys(TEXT_FILES))('%s', (name) =>
    expectRectangle(scratch().write(name, SAVED_AS[encoding](TEXT_FILES[name]))),
  );
});

test.each([
  ['little.ply', binaryPly('LE')],
  ['big.ply', binaryPly('BE')],
  ['\u00e9 b.STL', binaryStl()],
])('the binary %s', (name, bytes) => expectRectangle(scratch().write(name, bytes)));

test("a PLY's vertex colours", async () => {
  const header = plyHeader('ascii', PLY_FACES, 'property uchar red\nproperty uchar green\nproperty uchar blue\n');
  const vertices = CORNERS.map((corner, index) => [...corner, ...(index < 2 ? [0, 0, 255] : [255, 0, 0])]);
  expectRedAboveBlue(await expectRectangle(scratch().write('a.ply', `${header}${lines(vertices)}4 0 1 2 3\n`)));
});

test("an OBJ's texture, and a warning when its materials are missing", async () => {
  const { write } = scratch();
  const file = write(
    'a.obj',
    `mtllib my look.mtl\n${lines(CORNERS, 'v ')}vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nusemtl paint\nf -4/1 -3/2 -2/3 -1/4\n`,
  );
  const warnings = [];
  await expectRectangle(file, {}, warnings);
  expect(warnings).toEqual([expect.stringMatching(/my look.mtl: no such file/)]);
  write('two tone.png', await twoTonePng());
  write('my look.mtl', 'newmtl paint\r\nKd 0 0 0\r\nmap_Kd -s 1 1 1 .\\two tone.png\r\n');
  expectRedAboveBlue(await expectRectangle(file));
});

describe('glTF', () => {
  async function rectangle() {
    const document = new Document();
    const buffer = document.createBuffer();
    const accessor = (type, array) => document.createAccessor().setType(type).setArray(array).setBuffer(buffer);
    const texture = document
      .createTexture()
      .setImage(await twoTonePng())
      .setMimeType('image/png');
    const material = document.createMaterial().setMetallicFactor(0).setBaseColorTexture(texture);
    // Y up, at half size, and a metre short of where its node puts it.
    const positions = CORNERS.flatMap(([x, y, z]) => [(x - 1) / 2, z / 2, -y / 2]);
    const primitive = document
      .createPrimitive()
      .setAttribute('POSITION', accessor('VEC3', Float32Array.from(positions)))
      .setAttribute('TEXCOORD_0', accessor('VEC2', Float32Array.of(0, 1, 1, 1, 1, 0, 0, 0)))
      .setIndices(accessor('SCALAR', Uint16Array.from(TRIANGLES.flat())))
      .setMaterial(material);
    const node = document.createNode().setMesh(document.createMesh().addPrimitive(primitive)).setScale([2, 2, 2]);
    document.createScene().addChild(document.createNode().setTranslation([1, 0, 0]).addChild(node));
    return { document, node, primitive, material, accessor };
  }

  async function save(document, name) {
    const file = scratch().path(name);
    const io = new NodeIO().registerExtensions([EXTMeshGPUInstancing, KHRDracoMeshCompression, KHRMaterialsClearcoat]);
    await io.registerDependencies({ 'draco3d.encoder': await draco.createEncoderModule() }).write(file, document);
    return file;
  }

  test.each(['a.glb', 'a.gltf'])('%s is turned from Y-up, with its nodes and texture', async (name) => {
    expectRedAboveBlue(await expectRectangle(await save((await rectangle()).document, name)));
  });

  test('Draco, instancing and strips are read, and what is not used is named', async () => {
    const compressed = await rectangle();
    compressed.document.createExtension(KHRDracoMeshCompression).setRequired(true);
    await expectRectangle(await save(compressed.document, 'a.glb'));

    const { document, node, primitive, material, accessor } = await rectangle();
    primitive.setMode(5).setIndices(accessor('SCALAR', Uint16Array.of(0, 1, 3, 2)));
    const instances = document.createExtension(EXTMeshGPUInstancing).createInstancedMesh();
    node
      .setScale([1, 1, 1])
      .setExtension(
        'EXT_mesh_gpu_instancing',
        instances.setAttribute('SCALE', accessor('VEC3', Float32Array.of(2, 2, 2, 1, 1, 1))),
      );
    material.setExtension('KHR_materials_clearcoat', document.createExtension(KHRMaterialsClearcoat).createClearcoat());
    const warnings = [];
    await expectRectangle(await save(document, 'a.glb'), {}, warnings);
    expect(warnings).toEqual([expect.stringMatching(/not used: KHR_materials_clearcoat/)]);
  });
});

test.each([
  ['cut.ply', binaryPly('LE').subarray(0, -5), /cut.ply: it ends before/],
  ['huge.ply', TEXT_FILES['a.ply'].replace('vertex 4', 'vertex 4000000000'), /huge.ply: it ends before/],
  ['index.ply', TEXT_FILES['a.ply'].replace('4 0 1 2 3', '3 0 1 9'), /uses vertex 9, but there are 4/],
  ['cut.stl', binaryStl().subarray(0, -5), /ends before its last triangle/],
  ['index.obj', 'v 0 0 0\nf 1 2 3\n', /a face uses a vertex that is missing/],
  ['words.obj', 'not a mesh', /it has no triangles/],
  ['words.glb', 'not a mesh', /words.glb: not a valid GLB file/],
  ['empty.stl', '', /empty.stl is empty/],
  ['a.fbx', 'x', /meshes are read from/],
])('the broken %s gives one clear error', async (name, bytes, message) => {
  await expect(look({ type: 'mesh', file: scratch().write(name, bytes) })).rejects.toMatchObject({
    name: 'InputError',
    message: expect.stringMatching(message),
  });
});
