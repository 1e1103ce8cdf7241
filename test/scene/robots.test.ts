import { mkdirSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadScene } from '../../src/index.js';
import { box, camera, expectNear, floor, simulate } from '../support/scenes.js';
import { CPU, python, scratch, withPython } from '../support/tools.js';

const [ARM, ROVER] = ['assets/robots/arm.urdf.xacro', 'assets/robots/rover.urdf'];
const link = (name, inside = '') => `<link name="${name}">${inside}</link>`;
const visual = (geometry, inside = '') => `<visual><geometry>${geometry}</geometry>${inside}</visual>`;
const joint = (name, type, parent, child, inside = '') =>
  `<joint name="${name}" type="${type}"><parent link="${parent}"/><child link="${child}"/>${inside}</joint>`;
const urdfOf = (...parts) => scratch().write('robot.urdf', `<robot name="r">\n${parts.join('\n')}\n</robot>`);
const load = (urdf, more = {}, options = CPU) => simulate({ actors: [{ name: 'r', urdf, ...more }] }, options);
const positionOf = (sim, name, env = 0) => sim.actor(`r/${name}`).getPose(env).position;
const down = async (sim, x, y) =>
  5 - (await sim.castRays({ origins: [x, y, 5], directions: [0, 0, -1] })).distance.data[0];

withPython('against PyBullet', () => {
  test('random trees of random joints put every link in the same place', async () => {
    const triple = fc.tuple(...new Array(3).fill(fc.integer({ min: -300, max: 300 }).map((value) => value / 100)));
    const jointFields = fc.record({
      type: fc.constantFrom('revolute', 'continuous', 'prismatic', 'fixed'),
      parent: fc.nat(),
      xyz: triple.map((xyz) => xyz.map((value) => value / 10)),
      rpy: triple,
      axis: triple
        .filter((axis) => Math.hypot(...axis) > 0.1)
        .map((axis) => axis.map((value) => value / Math.hypot(...axis))),
      value: triple.map(([value]) => value / 3),
    });
    const trees = fc.sample(fc.array(jointFields, { minLength: 4, maxLength: 9 }), { seed: 5, numRuns: 8 });
    const robots = trees.map((tree) => {
      const parts = tree.flatMap(({ type, parent, xyz, rpy, axis }, index) => [
        link(`l${index + 1}`),
        joint(
          `j${index}`,
          type,
          `l${parent % (index + 1)}`,
          `l${index + 1}`,
          `<origin xyz="${xyz.join(' ')}" rpy="${rpy.join(' ')}"/><axis xyz="${axis.join(' ')}"/><limit lower="-1" upper="1" effort="1" velocity="1"/>`,
        ),
      ]);
      const joints = Object.fromEntries(
        tree.flatMap(({ type, value }, index) => (type === 'fixed' ? [] : [[`j${index}`, value]])),
      );
      return { urdf: urdfOf(link('l0'), ...parts), joints };
    });
    const expected = python(
      `import os
out = os.fdopen(os.dup(1), 'w'); os.dup2(2, 1)
import pybullet as p
p.connect(p.DIRECT)
results = []
for robot in json.loads(sys.argv[1]):
    body = p.loadURDF(robot['urdf'], useFixedBase=True)
    infos = [p.getJointInfo(body, j) for j in range(p.getNumJoints(body))]
    for info in infos: p.resetJointState(body, info[0], robot['joints'].get(info[1].decode(), 0))
    states = {info[12].decode(): p.getLinkState(body, info[0], computeForwardKinematics=True) for info in infos}
    results.append({name: [*s[0], *p.getMatrixFromQuaternion(s[1])] for name, s in states.items()})
print(json.dumps(results), file=out, flush=True)`,
      JSON.stringify(robots),
    );
    for (const [index, { urdf, joints }] of robots.entries()) {
      const sim = await load(urdf, { joints });
      for (const [name, numbers] of Object.entries(expected[index])) {
        const pose = sim.actor(`r/${name}`).getPose();
        expectNear(
          [
            ...pose.position,
            ...pose
              .toMatrix()
              .slice(0, 3)
              .flatMap((row) => row.slice(0, 3)),
          ],
          numbers,
          1e-6,
        );
      }
    }
  });
});

test("the arm's tool is where its lengths put it, at any scale", async () => {
  const [waist, shoulder, elbow, wrist] = [0.7, 0.4, 1.1, 0.9];
  const reach = (trig) => 0.28 * trig(shoulder) + 0.26 * trig(shoulder + elbow) + 0.14 * trig(shoulder + elbow + wrist);
  const expected = [reach(Math.sin) * Math.cos(waist), reach(Math.sin) * Math.sin(waist), 0.12 + reach(Math.cos)];
  for (const scale of [1, 2.5]) {
    const sim = await load(ARM, { scale });
    sim.robot('r').setJoints([waist, shoulder, elbow, wrist, 0.3, 0.02 * scale]);
    expectNear(
      positionOf(sim, 'tool'),
      expected.map((value) => value * scale),
      1e-12,
    );
    const [left, right] = [positionOf(sim, 'left_finger'), positionOf(sim, 'right_finger')];
    expectNear(Math.hypot(...left.map((value, axis) => value - right[axis])), 0.04 * scale, 1e-12);
    expectNear(await down(sim, -0.06 * scale, 0), 0.04 * scale, 1e-5);
  }
});

test('planar, floating and mimicking joints', async () => {
  const slide = (name, parent, child, mimic) => joint(name, 'prismatic', parent, child, `<axis xyz="0 0 2"/>${mimic}`);
  const urdf = urdfOf(
    ...['a', 'b', 'c', 'd', 'e', 'f'].map((name) => link(name)),
    joint('base', 'planar', 'a', 'b', '<axis xyz="0 0 1"/>'),
    joint('free', 'floating', 'b', 'c', '<origin xyz="1 0 0"/>'),
    slide('last', 'e', 'f', '<mimic joint="second" multiplier="-1" offset="10"/>'),
    slide('second', 'd', 'e', '<mimic joint="first" multiplier="3" offset="1"/>'),
    slide('first', 'a', 'd', ''),
  );
  const sim = await load(urdf, {
    joints: { 'base.x': 2, 'base.y': 3, 'base.yaw': Math.PI / 2, 'free.z': 4, 'free.roll': 0.5, first: 0.5 },
  });
  expectNear(positionOf(sim, 'c'), [2, 4, 4], 1e-12);
  expectNear(sim.actor('r/c').getPose().toRpyDeg(), [(0.5 * 180) / Math.PI, 0, 90], 1e-9);
  expectNear(
    ['d', 'e', 'f'].map((name) => positionOf(sim, name)[2]),
    [0.5, 3, 10.5],
    1e-12,
  );
  expect(() => sim.robot('r').setJoints({ second: 1 })).toThrow('the joint "second" mimics "first"');
  expect(() => sim.robot('r').setJoints({ frist: 1 })).toThrow('did you mean "first"');
});

test('a value past a limit stops there, with a warning', async () => {
  const warnings = [];
  const sim = await load(ARM, { joints: { gripper: 1 } }, { ...CPU, onWarning: (message) => warnings.push(message) });
  expect(sim.robot('r').getJoints().gripper).toBe(0.035);
  expect(warnings).toEqual([expect.stringMatching(/"gripper" of "r" .* past its limits/)]);
});

test('visual or collision shapes, and a choice of links', async () => {
  const shapes = `${visual('<box size="1 1 1"/>')}<collision><geometry><sphere radius="2"/></geometry></collision>`;
  const urdf = urdfOf(
    link('a', shapes),
    link('b', visual('<cylinder radius="0.1" length="3"/>')),
    joint('j', 'fixed', 'a', 'b'),
  );
  const tops = [];
  for (const more of [
    {},
    { geometry: 'collision' },
    { links: { except: ['b'] } },
    { links: { only: ['a'] }, scale: 2 },
  ])
    tops.push(await down(await load(urdf, more), 0, 0));
  expectNear(tops, [1.5, 2, 0.5, 1], 1e-5);
});

const TRIANGLE =
  'solid t\nfacet normal 0 0 1\nouter loop\nvertex -1 -1 1\nvertex 2 -1 1\nvertex -1 2 1\nendloop\nendfacet\nendsolid t\n';

test('packages are found beside the file, or where the scene says; a missing collision mesh is no matter', async () => {
  const { path, write } = scratch();
  for (const folder of ['my pkg/meshes', 'ws/beside/meshes', 'ws/robot/urdf'])
    mkdirSync(path(folder), { recursive: true });
  write('my pkg/meshes/t.STL', TRIANGLE);
  write('ws/beside/meshes/t.stl', TRIANGLE);
  const shapes = [
    visual('<mesh filename="package://named/meshes\\t.STL" scale="1 1 2"/>'),
    visual('<mesh filename="package://beside/meshes/t.stl" scale="1 1 3"/>', '<origin xyz="5 0 0"/>'),
    '<collision><geometry><mesh filename="package://absent/c.stl"/></geometry></collision>',
  ];
  const urdf = write(
    'ws/robot/urdf/r.urdf',
    `\ufeff<?xml version="0.0" ?>\r\n<robot>${link('a', shapes.join(''))}</robot>`,
  );
  const scene = write(
    'scene.yaml',
    'actors:\n  - { name: r, urdf: ws/robot/urdf/r.urdf, packages: { named: my pkg } }',
  );
  const sim = await simulate(await loadScene(scene));
  expectNear([await down(sim, 0, 0), await down(sim, 5, 0)], [2, 3], 1e-5);
  await expect(load(urdf)).rejects.toThrow(/r\.urdf:2: cannot find the package "named"; give its folder/);
});

const COLLADA = `<?xml version="1.0"?><COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><unit meter="0.01" name="cm"/><up_axis>Z_UP</up_axis></asset>
<library_effects><effect id="e"><profile_COMMON><technique sid="t"><lambert><diffuse><color>1 0 0 1</color></diffuse></lambert></technique></profile_COMMON></effect></library_effects>
<library_materials><material id="m"><instance_effect url="#e"/></material></library_materials>
<library_geometries><geometry id="g"><mesh><source id="p"><float_array id="pa" count="12">-9 -9 10 9 -9 10 9 9 10 -9 9 10</float_array>
<technique_common><accessor source="#pa" count="4" stride="3"/></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
<polylist material="s" count="1"><input semantic="VERTEX" source="#v" offset="0"/><vcount>4</vcount><p>0 1 2 3</p></polylist></mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="scene"><node id="outer"><translate>100 0 20</translate><rotate>0 0 1 90</rotate>
<node id="inner"><matrix>1 0 0 50 0 1 0 0 0 0 2 0 0 0 0 1</matrix><instance_geometry url="#g"><bind_material><technique_common><instance_material symbol="s" target="#m"/></technique_common></bind_material></instance_geometry></node>
</node></visual_scene></library_visual_scenes><scene><instance_visual_scene url="#scene"/></scene></COLLADA>`;

test("COLLADA's unit, node transforms and material are used, and a negative scale mirrors it (trap 11)", async () => {
  const file = scratch().write('part.dae', COLLADA);
  const urdf = urdfOf(
    link(
      'a',
      visual(`<mesh filename="${file}" scale="1 -1 1"/>`, '<material name="blue"><color rgba="0 0 1 1"/></material>'),
    ),
  );
  const eye = camera({ pose: { position: [1, -0.5, 0.5], lookAt: [1, -0.5, 0] } });
  const sim = await simulate(
    { actors: [{ name: 'r', urdf }], sensors: [eye] },
    { ...CPU, onWarning: expect.unreachable },
  );
  expectNear([await down(sim, 1.08, -0.5), await down(sim, 1, 0.5)], [0.4, -Infinity], 1e-5);
  const { rgb, normal } = await sim.sensor('eye').capture(['rgb', 'normal']);
  expectNear(
    [0, 1, 2].map((axis) => normal.ndarray().get(25, 30, axis)),
    [0, 0, -1],
    1e-5,
  );
  expect(rgb.ndarray().get(25, 30, 0)).toBeGreaterThan(3 * rgb.ndarray().get(25, 30, 2));
});

test.each([
  [[link('a'), link('b')], /no joints connect the links "a" and "b"/],
  [[link('a'), link('a')], /:3: there is already a link named "a"/],
  [[link('a'), joint('j', 'fixed', 'a', 'c')], /joint "j": unknown link "c"/],
  [[link('a'), link('b'), joint('j', 'screw', 'a', 'b')], /:4: unknown joint type "screw"/],
  [[link('r'), link('a'), link('b'), joint('j', 'fixed', 'a', 'b'), joint('k', 'fixed', 'b', 'a')], /form a loop/],
  [[link('a'), link('b'), joint('j', 'revolute', 'a', 'b', '<mimic joint="j"/>')], /mimics "j", which has no value/],
  [[link('a', visual('<box size="1 1"/>'))], /:2: size of <box> must be 3 numbers/],
  [[link('a', visual('<mesh filename="https://example.invalid/a.stl"/>'))], /nothing is downloaded/],
  [['<link name="a">'], /not well-formed XML/],
])('a broken file is named: %#', async (parts, message) => {
  await expect(load(urdfOf(...parts))).rejects.toThrow(message);
});

test('a sensor on a link follows it, in each environment', async () => {
  const eye = camera({ mount: 'r/camera', intrinsics: { width: 5, height: 5, fx: 50 } });
  const sim = await simulate({ actors: [floor(), { name: 'r', urdf: ARM }], sensors: [eye] }, { ...CPU, envs: 2 });
  sim
    .robot('r')
    .setJoints([0, 0.5].map((shoulder) => ({ shoulder, elbow: Math.PI / 2 - shoulder, wrist_pitch: Math.PI / 2 })));
  const { depth } = await sim.sensor('eye').capture(['depth']);
  expectNear(
    [0, 1].map((env) => depth.ndarray().get(env, 2, 2)),
    [0.34, 0.06 + 0.28 * Math.cos(0.5)],
    1e-5,
  );
  await expect(sim.addSensor(camera({ name: 'other', mount: 'r/camra' }))).rejects.toThrow('did you mean "r/camera"');
  expect(() => sim.actor('r/hand').setPose({})).toThrow(/is a link/);
});

test('motors reach their targets no faster than the speed limit, and the mimic follows', async () => {
  const sim = await load(ARM, { body: 'dynamic' });
  const targets = { waist: 2.9, shoulder: -1, elbow: 2, wrist_pitch: 0.5, wrist_roll: -2.9, gripper: 0.03 };
  sim.robot('r').setJointTargets(targets);
  sim.step(0.4);
  expectNear([sim.robot('r').getJoints().waist, sim.robot('r').getJointSpeeds().waist], [1.15, 3], 0.15);
  sim.step(2);
  expectNear(Object.values(sim.robot('r').getJoints()), Object.values(targets), 1e-3);
});

test('the gripper lifts a cube by friction', async () => {
  // The hand points down with the tool at this reach and height.
  const joints = (reach, height) => {
    const up = height + 0.14 - 0.12;
    const elbow = Math.acos((reach ** 2 + up ** 2 - 0.28 ** 2 - 0.26 ** 2) / (2 * 0.28 * 0.26));
    const shoulder = Math.atan2(reach, up) - Math.atan2(0.26 * Math.sin(elbow), 0.28 + 0.26 * Math.cos(elbow));
    return { shoulder, elbow, wrist_pitch: Math.PI - shoulder - elbow };
  };
  const arm = { name: 'r', urdf: ARM, body: 'dynamic', joints: { ...joints(0.35, 0.02), gripper: 0.03 } };
  const sim = await simulate({ actors: [floor(), arm, box([0.04, 0.04, 0.04], [0.35, 0, 0.02], { body: 'dynamic' })] });
  sim.robot('r').setJointTargets({ gripper: 0 });
  sim.step(0.5);
  for (let step = 1; step <= 30; step++) {
    sim.robot('r').setJointTargets(joints(0.35, 0.02 + 0.005 * step));
    sim.step();
  }
  sim.step(0.5);
  expectNear(sim.actor('box').getPose().position, [0.35, 0, 0.17], 0.01);
});

test('a joint with no motor swings with the period of its inertia', async () => {
  const inertial =
    '<inertial><origin xyz="0 0 -0.5" rpy="0.3 0 0"/><mass value="2"/><inertia ixx="0.2" iyy="0.2" izz="0.2" ixy="0" ixz="0.1" iyz="0"/></inertial>';
  const urdf = urdfOf(
    link('world'),
    link('bob', inertial),
    joint('j', 'continuous', 'world', 'bob', '<axis xyz="1 0 0"/>'),
  );
  const sim = await load(urdf, { body: 'dynamic', motors: { stiffness: 0 }, joints: { j: 0.05 } });
  const period = 2 * Math.PI * Math.sqrt((0.2 + 2 * 0.25) / (2 * 9.81 * 0.5));
  const angles = [1, 2, 3, 4].map(() => (sim.step(period / 4), sim.robot('r').getJoints().j));
  expectNear(angles, [0, -0.05, 0, 0.05], 0.002);
});

test('the rover drives and turns as its wheels say', async () => {
  const sim = await simulate({ actors: [floor(), { name: 'r', urdf: ROVER, body: 'dynamic' }] });
  sim.robot('r').setJointSpeeds([10, 10]);
  sim.step(2);
  expectNear(sim.actor('r').getVelocity().linear, [0.5, 0, 0], 0.01);
  expectNear(sim.robot('r').getJoints().left * 0.05, sim.actor('r').getPose().position[0], 0.03);
  sim.robot('r').setJointSpeeds({ left: -2.4, right: 2.4 });
  sim.step(1);
  expectNear(sim.actor('r').getVelocity().angular, [0, 0, 1], 0.03);
});

test('a posed robot reaches its targets in one step, runs its joints at a speed, and pushes things', async () => {
  const arm = { name: 'r', urdf: ARM, body: 'kinematic', joints: { shoulder: Math.PI / 2 } };
  const sim = await simulate({ actors: [floor(), arm, box([0.2, 0.2, 0.2], [0.4, 0.2, 0.1], { body: 'dynamic' })] });
  sim.robot('r').setJointTargets({ wrist_roll: 1 });
  sim.robot('r').setJointSpeeds({ waist: 0.5 });
  sim.step(1);
  expectNear([sim.robot('r').getJoints().wrist_roll, sim.robot('r').getJoints().waist], [1, 0.5], 1e-9);
  expectNear(Math.hypot(...sim.actor('r/tool').getVelocity().linear), 0.5 * 0.68, 1e-9);
  expect(sim.actor('box').getPose().position[1]).toBeGreaterThan(0.27);
});
