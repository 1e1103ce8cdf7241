/** Poses are worked out by hand from the SDFormat specification. test/peers/models compares with libsdformat itself. */
import { afterEach, describe, expect, test, vi } from 'vitest';
import { loadScene } from '../../src/index.js';
import { expectNear, simulate } from '../support/scenes.js';
import { slow } from '../support/tools.js';
import { filesIn, framePng, lookAt, ONE_THREAD, plainPng, PLATE, png, rows } from './small-models.js';

const QUARTER = Math.PI / 2;
const sdf = (body, version = '1.9') => `<?xml version="1.0"?><sdf version="${version}">${body}</sdf>`;
const model = (body, version) => sdf(`<model name="m">${body}</model>`, version);
const visual = (geometry, more = '') => `<visual name="v"><geometry>${geometry}</geometry>${more}</visual>`;
const link = (name, body = '') => `<link name="${name}">${body}</link>`;
const joint = (name, type, parent, child, more = '') =>
  `<joint name="${name}" type="${type}"><parent>${parent}</parent><child>${child}</child>${more}</joint>`;
const include = (uri, more = '') => `<include><uri>${uri}</uri>${more}</include>`;
const THIN = '<box><size>0.001 1 1</size></box>';
const CUBE = model(link('body', visual('<box/>')));

async function open(files, actor = {}, scene = (file) => ({ actors: [{ name: 'it', sdf: file, ...actor }] })) {
  const warnings = [];
  const sim = await simulate(await scene(filesIn(files)(Object.keys(files)[0])), {
    ...ONE_THREAD,
    onWarning: (message) => warnings.push(message),
  });
  const reach = async (origin, direction) =>
    (await sim.castRays({ origins: origin, directions: direction })).distance.data[0];
  return { sim, warnings, reach, at: (name) => sim.actor(name).getPose().position };
}

afterEach(() => vi.unstubAllEnvs());

test('frames, relative_to, nested models, degrees and quaternions', async () => {
  const { at, warnings } = await open({
    'a.sdf': model(`<pose>0 0 10 0 0 0</pose>
      ${link('base', '<pose degrees="true">1 0 0 0 0 90</pose>')}
      <frame name="f" attached_to="base"><pose>2 0 0 0 0 0</pose></frame>
      ${link('onFrame', '<pose relative_to="f" rotation_format="quat_xyzw">0 1 0 0 0 1 0</pose>')}
      <model name="inner"><pose relative_to="onFrame">1 0 0 0 0 0</pose>${link('tip', '<pose>0 0 1 0 0 0</pose>')}</model>
      ${link('last', '<pose relative_to="inner::tip">1 0 0 0 0 0</pose>')}`),
  });
  expectNear(
    ['base', 'onFrame', 'inner::tip', 'last'].map((name) => at(`it/${name}`)),
    [1, 0, 10, 0, 2, 10, 0, 1, 11, 0, 0, 11],
    1e-9,
  );
  expect(warnings).toEqual([]);
});

test.each([
  ['1.9', '<xyz>0 1 0</xyz>', [1, -1, 0]],
  ['1.9', '<xyz expressed_in="__model__">0 1 0</xyz>', [1, 0, -1]],
  ['1.6', '<xyz>0 1 0</xyz><use_parent_model_frame>true</use_parent_model_frame>', [1, 0, -1]],
  ['1.4', '<xyz>0 1 0</xyz>', [1, 0, -1]],
])('in SDF %s a joint with %s turns its child about its own place', async (version, axis, expected) => {
  // The joint is 1 m behind its child, and rolled so that its y points down.
  const body =
    link('a') +
    link('b', '<pose>2 0 0 0 0 0</pose>') +
    joint('j', 'revolute', 'a', 'b', `<pose>-1 0 0 ${-QUARTER} 0 0</pose><axis>${axis}</axis>`);
  expectNear((await open({ 'a.sdf': model(body, version) }, { joints: { j: QUARTER } })).at('it/b'), expected, 1e-9);
});

test('limits, mimics, universal joints, and a joint that closes a loop', async () => {
  const slide = (more) => `<axis><xyz>1 0 0</xyz>${more}</axis>`;
  const body = [
    ...[...'abcd'].map((name) => link(name)),
    joint('j', 'prismatic', 'a', 'b', slide('<limit><lower>1</lower><upper>2</upper></limit>')),
    joint(
      'k',
      'prismatic',
      'a',
      'c',
      slide('<mimic joint="j"><multiplier>3</multiplier><reference>0.5</reference></mimic>'),
    ),
    joint('u', 'universal', 'c', 'd'),
    joint('loop', 'fixed', 'd', 'a'),
  ];
  const { sim, at, warnings } = await open({ 'a.sdf': model(body.join('')) });
  expect(sim.robot('it').joints.map(({ name }) => name)).toEqual(['j', 'u', 'u::axis2']);
  expect([at('it/b')[0], at('it/c')[0], warnings]).toEqual([
    1,
    1.5,
    [expect.stringMatching(/"loop" is left out: it closes a loop/)],
  ]);
});

slow('a pendulum that hangs from the world swings about its joint', async () => {
  const bob = link(
    'bob',
    '<pose>1 0 2 0 0 0</pose><collision name="c"><geometry><sphere><radius>0.1</radius></sphere></geometry></collision>',
  );
  const files = {
    'a.sdf': model(
      bob + joint('j', 'revolute', 'world', 'bob', '<pose>-1 0 0 0 0 0</pose><axis><xyz>0 1 0</xyz></axis>'),
    ),
  };
  const { sim, at } = await open(files, { body: 'dynamic', motors: { stiffness: 0, damping: 0 } });
  // A quarter of the period of a pendulum of 1 m that starts level.
  sim.step(0.592);
  expectNear(at('it/bob'), [0, 0, 1], 0.05);
});

describe('includes', () => {
  const table = model(
    `<pose>0 0 5 0 0 0</pose>${link('top', visual('<box/>'))}<frame name="corner"><pose>1 1 0 0 0 0</pose></frame>`,
  );
  const config = '<model><sdf version="1.4">old.sdf</sdf><sdf version="1.10">new.sdf</sdf></model>';

  test("take the model's pose or their own, by a placement frame, and may merge", async () => {
    const body =
      include('model://table') +
      include('model://table', '<name>moved</name><pose>3 0 0 0 0 0</pose><placement_frame>corner</placement_frame>') +
      '<include merge="true"><uri>../models/table</uri><name>x</name><pose>0 7 0 0 0 0</pose></include>' +
      link('cup', '<pose relative_to="corner"/>');
    const { at } = await open({
      'worlds/a.sdf': model(body),
      'models/table/model.config': config,
      'models/table/new.sdf': table,
    });
    expectNear(
      ['m::top', 'moved::top', 'top', 'cup'].map((name) => at(`it/${name}`)),
      [0, 0, 5, 2, -1, 0, 0, 7, 0, 1, 8, 0],
      1e-9,
    );
  });

  test.each([
    ['GZ_SIM_RESOURCE_PATH', 'model://cube', 'cube'],
    ['GAZEBO_MODEL_PATH', 'model://cube', 'cube'],
    [
      'GZ_FUEL_CACHE_PATH',
      'https://fuel.gazebosim.org/1.0/Some One/models/My%20Cube',
      'fuel.gazebosim.org/some one/models/my cube/2',
    ],
  ])('are found through %s', async (variable, uri, folder) => {
    const files = { 'a.sdf': model(include(uri)) };
    await expect(open(files)).rejects.toThrow(/a.sdf:1: cannot find .*GZ_SIM_RESOURCE_PATH/);
    vi.stubEnv(variable, filesIn({ [`${folder}/model.sdf`]: CUBE })());
    expect(await (await open(files)).reach([2, 0, 0], [-1, 0, 0])).toBe(1.5);
  });
});

const doubling = Object.fromEntries(
  Array.from({ length: 30 }, (_, at) => [
    `m${at}/model.sdf`,
    model(at < 29 ? ['a', 'b'].map((name) => include(`model://m${at + 1}`, `<name>${name}</name>`)).join('') : ''),
  ]),
);

slow.each([
  [
    { 'a/model.sdf': model(include('model://b')), 'b/model.sdf': model(include('model://a')) },
    /cycle: a\/model.sdf includes b\/model.sdf includes a\/model.sdf/,
  ],
  [doubling, /past the limit of 250000/],
  [
    { 'a.sdf': model(link('a', '<pose relative_to="b"/>') + link('b', '<pose relative_to="a"/>')) },
    /relative_to of "a" forms a cycle/,
  ],
  [
    { 'a.sdf': model(link('arm', '<pose relative_to="bsae"/>') + link('base')) },
    /a.sdf:1: unknown frame "bsae"; did you mean "base"/,
  ],
  [{ 'a.sdf': model(link('a', '<pose>1 2 3</pose>')) }, /a.sdf:1: <pose> must be 6 numbers/],
  [{ 'a.sdf': model(link('a') + link('a')) }, /already a link named "a"/],
  [
    { 'a.sdf': model(link('a', visual('<mesh><uri>https://example.invalid/a.dae</uri></mesh>'))) },
    /nothing is downloaded/,
  ],
  [{ 'a.sdf': '<robot/>' }, /is not SDF/],
])('a bad file gets one clear error: %#', (files, message) =>
  expect(open(files)).rejects.toMatchObject({ name: 'InputError', message: expect.stringMatching(message) }),
);

const square = (half) =>
  `<polyline><height>2</height>${rows(
    [
      [1, 1],
      [-1, 1],
      [-1, -1],
      [1, -1],
    ].map((point) => ['<point>', ...point.map((value) => value * half), '</point>']),
  )}</polyline>`;

test.each([
  ['<sphere><radius>2</radius></sphere>', [0, 0], 2],
  ['<cylinder><radius>1</radius><length>3</length></cylinder>', [0.5, 0], 1.5],
  ['<capsule/>', [0, 0], 1],
  ['<cone><radius>1</radius><length>2</length></cone>', [0.25, 0], 0.5],
  ['<ellipsoid><radii>1 2 3</radii></ellipsoid>', [0, 1.2], 2.4],
  ['<plane><normal>1 0 1</normal><size>9 9</size></plane>', [1, 0], -1],
  [square(1) + square(0.5), [0.7, 0], 2],
  [square(1) + square(0.5), [0.2, 0], -Infinity],
  ['<mesh><uri>model://gone/b.obj</uri><scale>1 1 2</scale></mesh>', [0.1, 0.1], 6],
  ['<mesh><uri>b.obj</uri><submesh><name>low</name></submesh></mesh>', [0.1, 0.1], 1],
  ['<mesh><uri>b.obj</uri><submesh><name>low</name><center>true</center></submesh></mesh>', [-0.4, -0.4], 0],
  // Its top row, at +y, is the brightest.
  ['<heightmap><uri>h.png</uri><size>8 4 2</size><pos>0 0 1</pos></heightmap>', [3, 1], 2.5],
])('the top of %s at %j is at %f m', async (geometry, place, height) => {
  const obj = [3, 1]
    .map((z) => `o ${z > 1 ? 'high' : 'low'}\nv 0 0 ${z}\nv 1 0 ${z}\nv 0 1 ${z}\nf -3 -2 -1\n`)
    .join('');
  const { reach } = await open({
    'a.sdf': model(link('a', visual(geometry))),
    'b.obj': obj,
    'h.png': await png(3, (_, y) => [200 - 100 * y]),
  });
  expectNear(10 - (await reach([...place, 10], [0, 0, -1])), height, 0.01);
});

test.each([
  ['<diffuse>1 0 0 1</diffuse><ambient>0 1 0 1</ambient>', 'red'],
  ['<ambient>0 1 0 1</ambient>', 'green'],
  [
    '<script><uri>file://media/materials/scripts/gazebo.material</uri><name>Gazebo/Red</name></script><diffuse>0 0 0 1</diffuse>',
    'red',
  ],
  [
    '<script><uri>model://m/materials/scripts</uri><uri>model://m/pictures</uri><name>Mine/Leaf</name></script>',
    'blue',
  ],
  ['<script><uri>materials/scripts</uri><name>Mine/Paint</name></script>', 'green'],
  ['<pbr><metal><albedo_map>materials/textures/green.png</albedo_map><metalness>0</metalness></metal></pbr>', 'green'],
  ['<pbr><metal><albedo_map>model://m/pictures/leaf.png</albedo_map></metal></pbr>', 'blue'],
])('a plate of %s is %s at its centre', async (material, color) => {
  const path = filesIn({
    'm/model.sdf': model(link('a', visual(THIN, `<material>${material}</material>`))),
    'm/materials/scripts/a.material':
      'material Mine/Leaf\n{ technique { pass {\nalpha_rejection greater 128\ntexture_unit { texture leaf.png } } } }\nmaterial Mine/Paint\n{\n// diffuse 1 0 0\ndiffuse 0 1 0 1\n}',
    'm/pictures/leaf.png': await framePng(),
    'm/materials/textures/green.png': await plainPng(20, 220, 20),
  });
  expect(await lookAt({ sdf: path('m') })).toMatchObject({ color, depth: color === 'blue' ? 3 : 2, warnings: [] });
});

test("a material replaces a mesh's own, and transparency lets the wall through", async () => {
  const colorWith = async (more) => {
    const files = {
      'a.sdf': model(link('a', visual('<mesh><uri>a.obj</uri></mesh>', more))),
      'a.obj': `mtllib a.mtl\n${rows(PLATE, 'v ')}f 1 2 3 4`,
      'a.mtl': 'newmtl a\nKd 0 1 0',
    };
    return (await lookAt({ sdf: filesIn(files)('a.sdf') })).color;
  };
  const ways = ['', '<material><diffuse>1 0 0 1</diffuse></material>', '<transparency>0.95</transparency>'];
  expect(await Promise.all(ways.map(colorWith))).toEqual(['green', 'red', 'blue']);
});

describe('a world', () => {
  const camera =
    '<sensor name="eye" type="depth_camera"><pose relative_to="up"/><camera><image><width>9</width><height>7</height></image></camera></sensor>';
  const files = {
    'a.world':
      sdf(`<world name="w"><physics/><plugin name="p"/><gravity>0 0 -1</gravity><scene><ambient>0 0 0 1</ambient></scene>
      ${include('model://ground_plane')}<actor name="walker"/>
      <light name="sun" type="directional"><pose>0 0 9 ${QUARTER * 2} 0 0</pose><direction>0 0 1</direction><diffuse>0.5 0 0 1</diffuse></light>
      ${['a', 'b'].map((name) => include('model://cube', `<name>${name}</name><pose>5 0 0 0 0 0</pose>`)).join('')}
      <model name="rig"><frame name="up"><pose>0 0 2 0 ${QUARTER} 0</pose></frame>${link('l', `${camera}<sensor name="c" type="contact"/>`)}</model>
      <state><model name="b"><pose>0 6 0 0 0 0</pose></model></state></world>`),
    'cube/model.sdf': CUBE,
  };

  test('gives a scene its models, lights and sensors, and one warning', async () => {
    const { sim, at, warnings } = await open(files, {}, (world) => ({
      world,
      sensors: [{ name: 'mine', type: 'camera', mount: 'rig/l' }],
    }));
    expect([at('a/body'), at('b/body'), Object.values(sim.classes)]).toEqual([
      [5, 0, 0],
      [0, 6, 0],
      ['ground_plane', 'm'],
    ]);
    const { depth, radiance } = await sim.sensor('rig.eye').capture(['depth', 'radiance']);
    // Half of white light on a ground of 0.7.
    expectNear([depth.data[31], ...radiance.data.subarray(93, 96)], [2, 0.35, 0, 0], 0.02);
    expect(warnings).toEqual([
      expect.stringMatching(/a.world: not used: <actor>, <physics>, <plugin>, contact sensors$/),
    ]);
  });

  test('is a scene by itself, framed on what stands in it', async () => {
    const { sim } = await open(files, {}, loadScene);
    expect(sim.sensors.map(({ name }) => name)).toEqual(['overview', 'rig.eye']);
    for (const point of [
      [5.5, -0.5, 0.5],
      [-0.5, 6.5, 0.5],
    ]) {
      const [u, v] = sim.sensor('overview').project(point);
      expect([u > 0 && u < 640, v > 0 && v < 480]).toEqual([true, true]);
    }
  });
});
