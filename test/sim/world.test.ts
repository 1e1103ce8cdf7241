import fc from 'fast-check';
import {
  BufferAttribute,
  DoubleSide,
  Mesh,
  MeshBasicMaterial,
  PlaneGeometry,
  Raycaster,
  TorusKnotGeometry,
  Vector3,
} from 'three';
import { describe, expect, test } from 'vitest';
import { openSimulator } from '../../src/api/create-simulator.js';
import { Pose } from '../../src/index.js';
import {
  ASYMMETRIC,
  ball,
  box,
  camera,
  expectNear,
  floor,
  meshOf,
  simulate,
  smallD435,
  triples,
  wall,
} from '../support/scenes.js';
import { CPU, long, onEachBackend, scratch, slow } from '../support/tools.js';

const number = (limit) => fc.double({ min: -limit, max: limit, noNaN: true });
const vector = (limit) => fc.tuple(number(limit), number(limit), number(limit));
const centreOf = async (sim, channel = 'depth') =>
  (await sim.sensor('eye').capture([channel]))[channel].ndarray().get(25, 30);

test('a pose goes to a matrix, to roll, pitch and yaw, and to a rotation vector, and comes back', () => {
  const angles = fc.oneof(vector(180), fc.tuple(number(180), fc.constantFrom(90, -90), number(180)));
  const roundTrips = (position, rpyDeg) => {
    const pose = Pose.from({ position, rpyDeg });
    const copies = [
      Pose.fromMatrix(pose.toMatrix()),
      Pose.fromMatrix(pose.toMatrix().flat().slice(0, 12)),
      Pose.from({ position, rpyDeg: pose.toRpyDeg() }),
      Pose.fromRotationVector(pose.toRotationVector(), position),
    ];
    for (const copy of copies) expectNear(copy.toMatrix(), pose.toMatrix(), 1e-7);
  };
  fc.assert(fc.property(vector(9), angles, roundTrips), { seed: 3 });
  expectNear(Pose.from({ rpyDeg: [0, 0, 270] }).toRotationVector(), [0, 0, -Math.PI / 2], 1e-12);
  expect(() => Pose.fromMatrix([2, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0])).toThrow(/scales, shears or mirrors/);
  expect(() => Pose.fromMatrix([1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 5, 0, 0, 1])).toThrow(/transposed/);
});

describe('a trajectory', () => {
  const follow = (trajectory, more) => simulate({ actors: [{ name: 'rig', body: 'kinematic', trajectory, ...more }] });
  const keyframes = [
    { time: 1, pose: { position: [0, 0, 0], rpyDeg: [0, 0, 170] } },
    { time: 3, pose: { position: [4, 0, 2], rpyDeg: [0, 0, -150] } },
  ];

  test('waits, moves between keyframes the short way round, and then stops or loops', async () => {
    const [once, looping] = [
      await follow({ keyframes }),
      await follow({ keyframes, loop: true }, { pose: { position: [0, 7, 0] } }),
    ];
    for (const sim of [once, looping]) sim.step(2.5);
    expectNear(
      [...once.actor('rig').getPose().position, once.actor('rig').getPose().toRpyDeg()[2]],
      [3, 0, 1.5, -160],
      1e-9,
    );
    expectNear(once.actor('rig').getVelocity().linear, [2, 0, 1], 1e-6);
    for (const sim of [once, looping]) sim.step(1);
    expectNear(
      [once, looping].map((sim) => sim.actor('rig').getPose().position),
      [4, 0, 2, 1, 7, 0.5],
      1e-9,
    );
    once.reset(0);
    once.step(2);
    expectNear(once.actor('rig').getPose().position, [2, 0, 1], 1e-9);
  });

  test.each([
    ['# time x y z\n1305031098.5 1 2 3 0 0 0 1\n1305031099.5 3 2 3 0 0 0 1\n'],
    ['\ufefftime,x,y,z,qx,qy,qz,qw\r\n8.5,1,2,3,0,0,0,1\r\n9.5, 3, 2, 3, 0, 0, 0, 1'],
    [Buffer.from('\ufeff8,5;1;2;3;0;0;0;1\n9,5\t3,0\t2\t3\t0\t0\t0\t1', 'utf16le')],
  ])("from a TUM file is the camera's optical frame: %#", async (text) => {
    const sim = await follow({ file: scratch().write('poses.txt', text) });
    sim.step(0.25);
    expectNear(sim.actor('rig').getPose().position, [1.5, 2, 3], 1e-6);
    expectNear(sim.actor('rig').getPose().transformDirection([1, 0, 0]), [0, 0, 1], 1e-9);
  });

  test('from a KITTI file drives along x with z up', async () => {
    const file = scratch().write('00.txt', '1 0 0 0 0 1 0 0 0 0 1 0\n1 0 0 0.2 0 1 0 -0.4 0 0 1 1e0\n');
    const sim = await follow({ file });
    sim.step(0.05);
    expectNear(
      [...sim.actor('rig').getPose().position, ...sim.actor('rig').getPose().toRpyDeg()],
      [0.5, -0.1, 0.2, 0, 0, 0],
      1e-9,
    );
  });

  test.each([
    ['0 0 0 0 0 0 0 1\n1 2 3', /:2: 3 columns/],
    ['5 0 0 0 0 0 0 1\n4 0 0 0 0 0 0 1', /:2: its time is before/],
    ['0 0 0 nan 0 0 0 1', /:1: "nan" is not a finite number/],
    ['# nothing', /holds no poses/],
  ])('%j is refused', async (text, message) => {
    await expect(follow({ file: scratch().write('poses.txt', text) })).rejects.toThrow(message);
  });
});

onEachBackend('a world that changes', (options) => {
  test('rays in bulk hit a bending mesh where brute force does, after a small change and after a great one', async () => {
    const geometry = new TorusKnotGeometry(0.5, 0.15, 40, 6);
    const sim = await simulate(
      { actors: [{ name: 'knot', shape: meshOf(geometry), pose: { position: [1000, 0, 0] } }] },
      options,
    );
    const rest = geometry.attributes.position.array.slice();
    const directions = fc
      .sample(vector(0.3), { seed: 1, numRuns: 300 })
      .map(([x, y], index) => [x + 0.2 * Math.sin(index), y + 0.2 * Math.cos(3 * index), -1]);
    for (const bend of [
      (value, at) => value + 0.1 * Math.sin(4 * rest[at - (at % 3)]),
      (_, at) => rest[(at * 7 + 300) % rest.length],
      (value) => value,
    ]) {
      const vertices = rest.map(bend);
      sim.actor('knot').setVertices(vertices);
      geometry.setAttribute('position', new BufferAttribute(vertices, 3)).computeBoundingSphere();
      const mesh = new Mesh(geometry, new MeshBasicMaterial({ side: DoubleSide }));
      const expected = directions.map(
        (direction) =>
          new Raycaster(new Vector3(0, 0, 2), new Vector3(...direction).normalize()).intersectObject(mesh)[0],
      );
      const { distance, normal, instance } = await sim.castRays({ origins: [1000, 0, 2], directions });
      expectNear(
        distance.data,
        expected.map((hit) => hit?.distance ?? Infinity),
        1e-3,
      );
      expect([...instance.data]).toEqual(expected.map((hit) => (hit ? 1 : 0)));
      expectNear(
        triples(normal.data).map(([, , z]) => Math.abs(z)),
        expected.map((hit) => Math.abs(hit?.face.normal.z ?? 0)),
        1e-3,
      );
    }
  });

  test('a triangle that was flat at first is seen once it opens, with normals that follow', async () => {
    const shape = { type: 'mesh', positions: [1, 0, 0, 1, 0, 0, 1, 0, 0], normals: [0, 0, 1, 0, 0, 1, 0, 0, 1] };
    const sim = await simulate({ actors: [{ name: 'sail', shape }], sensors: [camera()] }, options);
    expect(await centreOf(sim)).toBe(0);
    sim.actor('sail').setVertices([2, -9, -9, 2, 9, -9, 2, 0, 9]);
    const { depth, normal } = await sim.sensor('eye').capture(['depth', 'normal']);
    expectNear([depth.data[0], ...normal.data.subarray(0, 3)], [2, 0, 0, -1], 1e-5);
    expect(() => sim.actor('sail').setVertices([1, 2, 3])).toThrow('1 vertices for "sail", which has 3');
    expect(() => sim.actor('sail').setVertices([NaN, 0, 0, 0, 0, 0, 0, 0, 0])).toThrow(/not three finite numbers/);
  });

  test('actors come, hide and go', async () => {
    const sim = await simulate({ actors: [wall(3)], sensors: [camera()] }, options);
    const added = await sim.addActor(box([1, 1, 1], [2, 0, 0]));
    const depths = [await centreOf(sim)];
    added.setVisible(false);
    depths.push(await centreOf(sim));
    added.setVisible(true);
    expect(await centreOf(sim, 'instance')).toBe(added.instanceId);
    sim.removeActor('box');
    depths.push(await centreOf(sim));
    expectNear(depths, [1.5, 3, 3], 1e-5);
    expect(() => added.setPose({})).toThrow(/has been removed/);
    await expect(sim.addActor(wall(1))).rejects.toThrow(/already an actor named "wall"/);
  });

  test('a sensor and a ray can ignore an actor or a layer, which others still see', async () => {
    const actors = [wall(3), ball({ name: 'housing' }), box([1, 1, 1], [2, 0, 0], { layer: 'props' })];
    const sensors = [[], ['housing'], ['housing', 'props']].map((ignore, index) =>
      camera({ name: `eye ${index}`, intrinsics: { width: 1, height: 1, fx: 1 }, ignore }),
    );
    const sim = await simulate({ actors, sensors }, options);
    // More lists than there are bits, all under way at once.
    const rays = Array.from({ length: 40 }, (_, index) =>
      sim.castRays(
        { origins: [0, 0, 0], directions: [1, 0, 0] },
        { ignore: [`${index}`, index % 2 ? 'housing' : 'box'] },
      ),
    );
    const frames = await Promise.all(sim.sensors.map((sensor) => sensor.capture(['depth'])));
    expectNear(
      frames.map(({ depth }) => depth.data[0]),
      [0.1, 1.5, 3],
      1e-5,
    );
    expectNear(
      (await Promise.all(rays)).map(({ distance }) => distance.data[0]),
      rays.map((_, index) => (index % 2 ? 1.5 : 0.1)),
      1e-5,
    );
  });

  (options === CPU ? slow : long)('environment k of a batch is the same environment alone, byte for byte', async () => {
    const sheet = new PlaneGeometry(0.4, 0.4, 2, 2).rotateY(Math.PI / 2);
    const choices = [
      { shape: { type: 'sphere', radius: 0.1 }, label: 'round' },
      { shape: { type: 'box', size: [0.1, 0.2, 0.1] } },
    ];
    const scene = {
      actors: [
        wall(1.5),
        { name: 'thing', choices, body: 'kinematic' },
        { name: 'sheet', shape: meshOf(sheet), pose: { position: [1.2, -0.2, 0] } },
        { name: 'arm', urdf: 'assets/robots/arm.urdf.xacro', pose: { position: [1, 0.15, -0.3] } },
      ],
      sensors: [
        smallD435({
          intrinsics: { width: 96, height: 40, fx: 200 },
          color: { intrinsics: { width: 48, height: 20, fx: 110 } },
          stages: [{ type: 'gaussian', sigma: 0.01 }],
        }),
        {
          name: 'lidar',
          type: 'lidar',
          azimuthDeg: { min: -20, max: 20, count: 50 },
          elevationsDeg: [-3, 0, 3],
          dropout: 0.1,
        },
        camera({ name: 'colour', shotNoise: 0.05, readoutTime: 0.02 }),
      ],
    };
    const arrange = async (sim, envs) => {
      sim.actor('thing').setPose(envs.map((env) => ({ position: [1, 0.03 * env, 0] })));
      sim.actor('thing').setVelocity(envs.map((env) => ({ linear: [0, 0, env % 2] })));
      sim
        .actor('sheet')
        .setVertices(
          envs.map((env) => sheet.attributes.position.array.map((value, at) => value + 0.01 * Math.sin(at * env))),
        );
      sim.robot('arm').setJoints(envs.map((env) => ({ shoulder: 0.1 * env })));
      await sim.actor('wall').setMaterial(envs.map((env) => ({ baseColor: [0.2 * env, 0.5, 0.5] })));
      sim.sensor('eye').setPose(envs.map((env) => ({ rpyDeg: [5 * env, 0, 0] })));
      for (const name of ['eye', 'colour']) sim.sensor(name).setIntrinsics(envs.map((env) => ({ fx: 150 + 10 * env })));
      sim.step();
    };
    const captureAll = (sim, more) =>
      Promise.all(
        sim.sensors.map((sensor) =>
          sensor.capture(
            sensor.channels.filter((name) => name !== 'flowBackward'),
            more,
          ),
        ),
      );
    const batch = await simulate(scene, { ...options, envs: 5 });
    await arrange(batch, [0, 1, 2, 3, 4]);
    const whole = await captureAll(batch);
    expect(whole[0].depth.shape).toEqual([5, 40, 96]);
    const alone = await simulate(scene, { ...options, firstEnv: 3 });
    await arrange(alone, [3]);
    for (const frames of [await captureAll(alone), await captureAll(batch, { envs: 3 })]) {
      for (const [index, frame] of frames.entries()) {
        for (const [name, { data }] of Object.entries(frame).filter(([, value]) => value.data)) {
          const first = 3 * whole[index][name].strides[0];
          expect(
            Buffer.from(data.slice().buffer).equals(
              Buffer.from(whole[index][name].data.slice(first, first + data.length).buffer),
            ),
            name,
          ).toBe(true);
        }
      }
    }
    expect(whole[0].depth.data.filter(Boolean).length).toBeGreaterThan(0.5 * whole[0].depth.data.length);
  });
});

test("each environment's own intrinsics, material and light show in its image, until it is reset", async () => {
  const sim = await simulate(
    { actors: [wall(2), ball({ pose: { position: [1, 0, 0] } })], sensors: [camera(), smallD435({ name: 'stereo' })] },
    { ...CPU, envs: 2 },
  );
  const eye = sim.sensor('eye');
  const before = await eye.capture(['rgb', 'instance']);
  eye.setIntrinsics({ fx: 2 * ASYMMETRIC.fx, fy: 2 * ASYMMETRIC.fy }, 1);
  await sim.actor('ball').setMaterial({ baseColor: [1, 0, 0] }, 1);
  await sim.setLights([], 0);
  const { rgb, instance } = await eye.capture(['rgb', 'instance']);
  const areas = [0, 1].map(
    (env) => instance.data.subarray(env * 67 * 45, (env + 1) * 67 * 45).filter((id) => id === 2).length,
  );
  expectNear(areas[1] / areas[0], 4, 0.2);
  expect([
    rgb.ndarray().get(0, 25, 30, 0),
    rgb.ndarray().get(1, 25, 30, 0) > 3 * rgb.ndarray().get(1, 25, 30, 1),
  ]).toEqual([0, true]);
  sim.sensor('stereo').setIntrinsics([{ fx: 350 }, { fx: 500 }]);
  const { depth } = await sim.sensor('stereo').capture(['depth']);
  expectNear(
    [0, 1].map((env) => depth.ndarray().get(env, 64, 120)),
    [0.9, 0.9],
    0.02,
  );
  expect(() => eye.setIntrinsics({ width: 5 })).toThrow(/every environment's image is 67x45/);
  sim.reset([0, 1]);
  expect(await eye.capture(['rgb', 'instance'])).toEqual(before);
});

slow('a batch stores its geometry once, and replacing meshes leaves nothing behind (trap 12)', async () => {
  const knot = (tubular) => ({
    name: 'knot',
    shape: meshOf(new TorusKnotGeometry(0.5, 0.15, tubular, 16), { smooth: true }),
  });
  const sizes = [];
  for (const envs of [1, 64]) {
    const sim = await openSimulator(
      { actors: [knot(200)], sensors: [camera({ intrinsics: { width: 4, height: 4, fx: 4 } })] },
      { ...CPU, envs },
    );
    for (let round = 0; round < 30; round++) {
      await sim.sensor('eye').capture(['depth']);
      if (round === 0) sizes.push(sim.engine.scene.buffers.geometry.byteLength);
      if (round === 9 || round === 29) sizes.push(sim.engine.device.counters.liveBytes);
      sim.removeActor('knot');
      const actor = await sim.addActor(knot(200 - (round % 5)));
      actor.setVertices(
        actor.getVertices().map((value) => value * 1.1),
        0,
      );
      sim.reset(round % 2 ? 0 : []);
    }
    await sim.dispose();
  }
  const [single, early, late, batched, earlyBatched, lateBatched] = sizes;
  expect([batched, late, lateBatched]).toEqual([single, early, earlyBatched]);
});

test('project, unproject and pick agree with the image', async () => {
  const eye = camera({
    pose: { position: [-1, 0.3, 1], lookAt: [0, 0, 0] },
    distortion: { model: 'brown', coefficients: [-0.2, 0.05, 0.01, 0] },
  });
  const sim = await simulate({ actors: [floor(), ball()], sensors: [eye, smallD435({ name: 'stereo' })] });
  const sensor = sim.sensor('eye');
  const { depth, points } = await sensor.capture(['depth', 'points'], { pointsFrame: 'world' });
  for (const [u, v, name] of [
    [30, 24, 'ball'],
    [3, 40, 'floor'],
  ]) {
    const point = triples(points.data)[v * 67 + u];
    const picked = await sensor.pick(u, v);
    expect(picked.actor.name).toBe(name);
    expectNear([picked.point, sensor.unproject(u, v, depth.ndarray().get(v, u))], [point, point], 1e-5);
    expectNear(sensor.project(point), [u, v], 1e-3);
  }
  expect(sensor.project([-2, 0.6, 2])).toBeUndefined();
  const [left, right] = ['left', 'right'].map((name) => sim.sensor('stereo').project([2, 0, 0], { camera: name })[0]);
  expectNear(left - right, (427 * 0.0501) / 2, 1e-9);
});
