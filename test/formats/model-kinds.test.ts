/** Each kind of fault, in every format that can have it. */
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { triangulate } from '../../src/formats/mesh/polygons.js';
import { loadScene, readCloud } from '../../src/index.js';
import { collada, filesIn, framePng, gltfPlate, lookAt, mesh, plainPng, PLATE, rows, urdfOf } from './small-models.js';

const RED = [220, 20, 20];
const ply = (points, faces, { vertex = '', face = '', comment = '', type = 'float' } = {}) =>
  `ply\nformat ascii 1.0\n${comment}element vertex ${points.length}\n${rows([['x'], ['y'], ['z']], `property ${type} `)}${vertex}` +
  `element face ${faces.length}\nproperty list uchar int vertex_indices\n${face}end_header\n${rows(points)}${rows(faces)}`;
const UVS = [
  [0, 0],
  [1, 0],
  [1, 1],
  [0, 1],
];
const texturedObj = `mtllib a.mtl\n${rows(PLATE, 'v ')}${rows(UVS, 'vt ')}usemtl a\nf 1/1 2/2 3/3 4/4\n`;
const DAE_QUAD =
  '<polylist material="m0"><input semantic="TEXCOORD" source="#uv" offset="0"/><vcount>4</vcount><p>0 1 2 3</p></polylist>';
const lookIn = (files, name = Object.keys(files)[0], more = {}) => {
  const file = filesIn(files)(name);
  return lookAt({ ...(name.endsWith('.urdf') ? { urdf: file } : mesh(file)), ...more });
};

/** Each format with one polygon through these points. */
const POLYGONS = {
  'a.obj': (points) => `${rows(points, 'v ')}f ${points.map((_, at) => at + 1).join(' ')}\n`,
  'a.ply': (points) => ply(points, [[points.length, ...points.keys()]], { type: 'double' }),
  'a.dae': (points) => collada(points, `<polygons><p>${[...points.keys()].join(' ')}</p></polygons>`),
  'a.stl': (points) => `solid\nfacet normal 0 0 0\nouter loop\n${rows(points, 'vertex ')}endloop\nendfacet\nendsolid\n`,
};

describe('polygons', () => {
  test('the triangles of any star have its area and its winding', () => {
    const radii = fc.array(fc.double({ min: 0.1, max: 1, noNaN: true }), { minLength: 4, maxLength: 20 });
    fc.assert(
      fc.property(radii, fc.nat(2), fc.constantFrom(1, -1), (sizes, axis, way) => {
        const flat = sizes.map((radius, at) =>
          [Math.cos, Math.sin].map((part) => radius * part((way * 2 * Math.PI * at) / sizes.length)),
        );
        const areaOf = (ring) =>
          ring.reduce((sum, [x, y], at) => sum + ring.at(at - 1)[0] * y - ring.at(at - 1)[1] * x, 0) * way;
        const places = triangulate(
          flat.flatMap((point) => point.toSpliced(axis, 0, 7)),
          [...flat.keys()],
        );
        const areas = Array.from({ length: places.length / 3 }, (_, at) =>
          areaOf(places.slice(3 * at, 3 * at + 3).map((place) => flat[place])),
        );
        expect(Math.min(...areas)).toBeGreaterThan(-1e-12);
        expect(areas.reduce((sum, area) => sum + area)).toBeCloseTo(areaOf(flat), 9);
      }),
      { seed: 1 },
    );
  });

  test.each(Object.keys(POLYGONS))('the notch of a dart in %s is open, in survey coordinates too', async (name) => {
    const dart = [
      [0, 0.5, -0.5],
      [0, 0, 0.2],
      [0, -0.5, -0.5],
      [0, 0, 0.5],
    ];
    const near = await lookIn({ [name]: POLYGONS[name](dart) });
    expect([near.depth, near.at(0, 0.35).depth]).toEqual([3, 2]);
    const far = dart.map(([x, y, z]) => [x + 500_000, y + 5_400_000.1, z]);
    const pose = { position: [-500_000, -5_400_000.1, 0] };
    expect((await lookIn({ [name]: POLYGONS[name](far) }, name, { pose })).covered).toBe(near.covered);
  });

  test('each COLLADA mesh takes its own source where two have one id', async () => {
    const other =
      '<library_geometries><geometry><mesh><source id="p"><float_array>0 0 0</float_array></source></mesh></geometry>';
    expect((await lookIn({ 'a.dae': POLYGONS['a.dae'](PLATE).replace('<library_geometries>', other) })).depth).toBe(2);
  });

  test("COLLADA's holes and fans", async () => {
    const points = [...PLATE, ...PLATE.map((point) => point.map((value) => value / 2))];
    const holed = await lookIn({
      'a.dae': collada(points, '<polygons><ph><p>0 1 2 3</p><h>7 6 5 4</h></ph></polygons>'),
    });
    expect([holed.depth, holed.at(0.4, 0).depth]).toEqual([3, 2]);
    expect((await lookIn({ 'a.dae': collada(PLATE, '<trifans><p>0 1 2 3</p></trifans>') })).covered).toBe(39 * 39);
  });
});

/** Each format with a texture of this name. */
const TEXTURED = {
  obj: (name) => ({ 'meshes/a.obj': texturedObj, 'meshes/a.mtl': `newmtl a\nmap_Kd ${name}\nmap_d ${name}\n` }),
  dae: (name) => ({
    'meshes/a.dae': collada(
      PLATE,
      DAE_QUAD,
      ['<diffuse><texture texture="i"/></diffuse><transparent><texture texture="i"/></transparent>'],
      { i: name },
    ),
  }),
  'ply by vertex': (name) => ({
    'meshes/a.ply': ply(
      PLATE.map((point, at) => [...point, ...UVS[at]]),
      [[4, 0, 1, 2, 3]],
      {
        comment: `comment TextureFile ${name}\n`,
        vertex: 'property float texture_u\nproperty float texture_v\n',
      },
    ),
  }),
  'ply by face': (name) => ({
    'meshes/a.ply': ply(PLATE, [[4, 0, 1, 2, 3, 8, ...UVS.flat()]], {
      comment: `comment TextureFile ${name}\n`,
      face: 'property list uchar float texcoord\n',
    }),
  }),
  urdf: (name) => ({
    'meshes/a.urdf': urdfOf(
      `<geometry><box size="0.001 1 1"/></geometry><material name="m"><texture filename="${name}"/></material>`,
    ),
  }),
  gltf: (name) => {
    const json = JSON.parse(readFileSync('test/formats/cases/alpha-cutout/mask.gltf', 'utf8'));
    return { 'meshes/a.gltf': JSON.stringify({ ...json, images: [{ uri: name }] }) };
  },
};

describe.each(Object.keys(TEXTURED))('a texture in %s', (format) => {
  test.each([
    ['my%20leaf.png', 'meshes/My Leaf.PNG'],
    ['C:\\art\\leaf.png', 'materials/textures/leaf.png'],
  ])('named %s is found at %s, and cuts a hole', async (name, place) => {
    const { at, warnings } = await lookIn({ ...TEXTURED[format](name), [place]: await framePng() });
    expect([at(0, 0), at(0.4, 0), warnings]).toMatchObject([
      { depth: 3, color: 'blue' },
      { depth: 2, color: 'red' },
      [],
    ]);
  });

  test.each([{}, { 'meshes/a.png': 'no image' }])(
    'that is missing or damaged leaves a plain plate and a warning: %o',
    async (more) => {
      const seen = await lookIn({ ...TEXTURED[format]('a.png'), ...more });
      expect(seen).toMatchObject({
        depth: 2,
        color: 'grey',
        warnings: [expect.stringMatching(/a texture is left out.*a.png/)],
      });
    },
  );
});

test('an OBJ whose texture has alpha but no map_d stays solid, and says why', async () => {
  const seen = await lookIn({ 'a.obj': texturedObj, 'a.mtl': 'newmtl a\nmap_Kd a.png', 'a.png': await framePng() });
  expect(seen).toMatchObject({ depth: 2, warnings: [expect.stringMatching(/without map_d/)] });
});

test.each([
  ['a.tga', Buffer.of(0, 0, 2, ...new Array(9).fill(0), 1, 0, 2, 0, 24, 0, 0, 255, 0, 0, 0, 255)],
  [
    'a.bmp',
    Buffer.concat([
      Buffer.from('BM'),
      Buffer.from(Uint32Array.of(62, 0, 54, 40, 1, 2, 0x180001, 0, 8, 0, 0, 0, 0, 0xff00, 0xff0000).buffer),
    ]),
  ],
])('the texture %s, whose rows run upwards, is red above green', async (name, bytes) => {
  const { at } = await lookIn({ 'a.obj': texturedObj, 'a.mtl': `newmtl a\nmap_Kd ${name}`, [name]: bytes });
  expect([at(0, 0.25).color, at(0, -0.25).color]).toEqual(['red', 'green']);
});

test("a PLY's faces choose among its textures, or have colours", async () => {
  const faces = (...more) => [
    [3, 0, 1, 2, ...more[0]],
    [3, 0, 2, 3, ...more[1]],
  ];
  const corners = [6, 0, 0, 1, 0, 1, 1];
  const textures = ply(PLATE, faces([...corners, 0], [...corners, 1]), {
    comment: 'comment TextureFile r.png\ncomment TextureFile g.png\n',
    face: 'property list uchar float texcoord\nproperty int texnumber\n',
  });
  const colors = ply(PLATE, faces(RED, [20, 220, 20]), {
    face: rows([['red'], ['green'], ['blue']], 'property uchar '),
  });
  for (const text of [textures, colors]) {
    const { at } = await lookIn({
      'a.ply': text,
      'r.png': await plainPng(...RED),
      'g.png': await plainPng(20, 220, 20),
    });
    expect([at(-0.3, -0.3).color, at(0.3, 0.3).color]).toEqual(['red', 'green']);
  }
});

test("a PLY cloud's large ids are exact, and doubles that do not fit are named", async () => {
  const text = ply([[5_400_000.123, 0, 0, 2 ** 31 + 1]], [], { type: 'double', vertex: 'property uint instance\n' });
  const warnings = [];
  const cloud = await readCloud(filesIn({ 'a.ply': text })('a.ply'), {
    onWarning: (message) => warnings.push(message),
  });
  expect([cloud.instance[0], warnings]).toEqual([2 ** 31 + 1, [expect.stringMatching(/x, y, z lose up to 0.12/)]]);
});

describe('which colour wins', () => {
  const green = ply(
    PLATE.map((point) => [...point, 20, 220, 20]),
    [[4, 0, 1, 2, 3]],
    { vertex: rows([['red'], ['green'], ['blue']], 'property float ') },
  );
  const link = (file, rgba) =>
    urdfOf(`<geometry><mesh filename="${file}"/></geometry><material name="m"><color rgba="${rgba}"/></material>`);
  const own = { 'a.obj': texturedObj, 'a.mtl': 'newmtl a\nKd 0 1 0' };

  test.each([
    ["a scene's over vertex colours", { 'a.ply': green }, { material: { baseColor: [1, 0, 0] } }, 'red'],
    ['vertex colours over a material that has none', { 'a.ply': green }, { material: 'plastic' }, 'green'],
    ["a link's over vertex colours", { 'a.urdf': link('a.ply', '1 0 0 1'), 'a.ply': green }, {}, 'red'],
    ["vertex colours over a link's white", { 'a.urdf': link('a.ply', '1 1 1 1'), 'a.ply': green }, {}, 'green'],
    [
      "a link's over Blender's placeholder",
      {
        'a.urdf': link('a.obj', '1 0 0 1'),
        'a.obj': texturedObj.replace('usemtl a', 'usemtl None'),
        'a.mtl': 'newmtl None\nKd 0.8 0.8 0.8',
      },
      {},
      'red',
    ],
    ["a mesh's material over a link's", { 'a.urdf': link('a.obj', '1 0 0 1'), ...own }, {}, 'green'],
    [
      "a scene's over all",
      { 'a.urdf': link('a.obj', '0 0 1 1'), ...own },
      { material: { baseColor: [1, 0, 0] } },
      'red',
    ],
  ])('%s', async (_, files, more, color) => expect((await lookIn(files, undefined, more)).color).toBe(color));
});

test.each([
  '<transparent opaque="A_ONE"><color>1 1 1 0.1</color></transparent>',
  '<transparency><float>0.1</float></transparency>',
  '<transparent opaque="RGB_ZERO"><color>0.9 0.9 0.9 1</color></transparent>',
])('COLLADA with %s is see-through', async (effect) => {
  const seen = await lookIn({
    'a.dae': collada(PLATE, DAE_QUAD, [`<diffuse><color>1 0 0 1</color></diffuse>${effect}`]),
  });
  expect(seen).toMatchObject({ depth: 2, color: 'blue' });
});

test.each([
  {
    'a.obj': `mtllib a.mtl\n${rows(PLATE, 'v ')}usemtl b\nf 4 3 2 1\nusemtl a\nf 1 2 3 4\n`,
    'a.mtl': 'newmtl a\nKd 1 0 0\nnewmtl b\nKd 0 1 0',
  },
  {
    'a.dae': collada(
      PLATE,
      '<triangles material="m0"><p>0 1 2 0 2 3</p></triangles><triangles material="m1"><p>2 1 0 3 2 0</p></triangles>',
      ['1 0 0', '0 1 0'].map((color) => `<diffuse><color>${color}</color></diffuse>`),
    ),
  },
  {
    'a.ply': ply(
      PLATE,
      [
        [4, 0, 1, 2, 3, ...RED],
        [4, 3, 2, 1, 0, 0, 255, 0],
      ],
      { face: rows([['red'], ['green'], ['blue']], 'property uchar ') },
    ),
  },
])('two faces back to back each show their own colour: %#', async (files) => {
  for (const [yaw, color] of [
    [10, 'red'],
    [190, 'green'],
  ]) {
    const { at } = await lookIn(files, undefined, { pose: { rpyDeg: [0, 0, yaw] } });
    const places = [-0.3, -0.1, 0.2].flatMap((y) => [-0.35, 0, 0.25].map((z) => at(y, z).color));
    expect(new Set(places)).toEqual(new Set([color]));
  }
});

test('a glTF mesh in a URDF that nothing places gets a warning that names meshUp', async () => {
  const file = await gltfPlate().save();
  const { warnings } = await lookIn({ 'a.urdf': urdfOf(`<geometry><mesh filename="${file}"/></geometry>`) });
  expect(warnings).toEqual([expect.stringMatching(/give meshUp: z/)]);
});

test('a package is found by its manifest, anywhere in the workspace, and not in a repository of its name', async () => {
  const manifest = (name) => `<package><!-- <name>old</name> --><name>${name}</name></package>`;
  const files = {
    'ws/src/robots/arm/urdf/a.urdf': urdfOf('<geometry><mesh filename="package://parts/meshes/a.obj"/></geometry>'),
    'ws/src/robots/arm/package.xml': manifest('arm'),
    'ws/src/parts/README': 'a repository',
    'ws/src/parts/v2/description/package.xml': manifest('parts'),
    'ws/src/parts/v2/description/meshes/a.obj': POLYGONS['a.obj'](PLATE),
  };
  expect(await lookIn(files)).toMatchObject({ depth: 2, warnings: [] });
});

test('a comment in JSON is named, and a slash in a string is none', async () => {
  const path = filesIn({
    'a.json': '{\n  // mine\n  "actors": []\n}',
    'b.json': '{ "actors": [{ "name": "a\\" // b" }] }',
    'a.gltf': '{\n\n /* mine */ "asset": {} }',
  });
  await expect(loadScene(path('a.json'))).rejects.toThrow(/a.json: line 2 has a comment/);
  await expect(lookAt(mesh(path('a.gltf')))).rejects.toThrow(/a.gltf: line 3 has a comment/);
  expect((await loadScene(path('b.json'))).actors).toHaveLength(1);
});

test('a COLLADA skin is where its joints put it', async () => {
  const skin = `<library_controllers><controller id="c"><skin source="#g"><bind_shape_matrix>1 0 0 0 0 .5 0 0 0 0 .5 0 0 0 0 1</bind_shape_matrix>
<source id="j"><Name_array>bone</Name_array></source><source id="b"><float_array>1 0 0 -.25 0 1 0 0 0 0 1 0 0 0 0 1</float_array></source><source id="w"><float_array>1</float_array></source>
<joints><input semantic="JOINT" source="#j"/><input semantic="INV_BIND_MATRIX" source="#b"/></joints>
<vertex_weights><input semantic="JOINT" source="#j" offset="0"/><input semantic="WEIGHT" source="#w" offset="1"/><vcount>1 1 1 1</vcount><v>0 0 0 0 0 0 0 0</v></vertex_weights></skin></controller></library_controllers>`;
  const text = POLYGONS['a.dae'](PLATE)
    .replace('<library_visual_scenes>', `${skin}$&`)
    .replaceAll('instance_geometry', 'instance_controller')
    .replace(
      '<node><instance_controller url="#g">',
      '<node sid="bone"><translate>0.75 0 0</translate></node><node><instance_controller url="#c">',
    );
  // Half a metre wide, at 2.5 m.
  expect(await lookIn({ 'a.dae': text })).toMatchObject({ depth: 2.5, covered: 15 * 15 });
});

test("a robot's empty mesh is left out with a warning", async () => {
  const seen = await lookIn({
    'a.urdf': urdfOf('<geometry><mesh filename="a.stl"/></geometry>'),
    'a.stl': Buffer.alloc(84),
  });
  expect(seen).toMatchObject({ depth: 3, warnings: [expect.stringMatching(/left out: .*a.stl: it has no triangles/)] });
});
