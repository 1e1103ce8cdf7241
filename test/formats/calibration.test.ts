import { expect, test } from 'vitest';
import { loadScene } from '../../src/index.js';
import { ball, expectNear, floor, simulate, triples, wall } from '../support/scenes.js';
import { CPU, python, scratch, slow, withPython } from '../support/tools.js';

const sensorFrom = async (text, type, more = {}, actors = []) => {
  const sensors = [{ name: 'eye', type, calibration: scratch().write('calibration', text), ...more }];
  return (await simulate({ actors, sensors }, { ...CPU, onWarning: () => undefined })).sensors[0];
};
const lensOf = ({ info }) => {
  const [
    {
      intrinsics: { width, height, fx, fy, cx, cy },
      distortion,
    },
  ] = Object.values(info.cameras);
  return [[width, height, fx, fy, cx, cy], distortion?.model, distortion?.coefficients];
};
const K = [64, 48, 70, 71, 30.5, 22.25];
const BROWN = [K, 'brown', [-0.2, 0.05, 0.001, 0.002, 0]];
const room = ball({ shape: { type: 'sphere', radius: 5 } });

const ROS_FILE = `image_width: 64
image_height: 48
camera_matrix: { rows: 3, cols: 3, data: [70, 0, 30.5, 0, 71, 22.25, 0, 0, 1] }
distortion_model: plumb_bob
distortion_coefficients: { rows: 1, cols: 5, data: [-0.2, 0.05, 1e-3, 0.002, 0.] }
projection_matrix: { rows: 3, cols: 4, data: [60, 0, 31, -4.5, 0, 60, 23, 0, 0, 0, 1, 0] }
`;

test.each([
  ['a calibration file', ROS_FILE],
  ['one saved on Windows', Buffer.from(`\ufeff${ROS_FILE.replaceAll('\n', '\r\n')}`, 'utf16le')],
  [
    'a ROS 1 message as JSON',
    JSON.stringify({
      width: 64,
      height: 48,
      distortion_model: 'plumb_bob',
      D: BROWN[2],
      K: [70, 0, 30.5, 0, 71, 22.25, 0, 0, 1],
    }),
  ],
  [
    'a ROS 2 echo',
    `height: 48\nwidth: 64\nd: [${BROWN[2]}]\nk: [70, 0, 30.5, 0, 71, 22.25, 0, 0, 1]\n---\nheight: 1\n---\n`,
  ],
])('camera_info as %s', async (_, text) => {
  expect(lensOf(await sensorFrom(text, 'camera'))).toEqual(BROWN);
});

test("camera_info also gives the rectified camera, and a pair's baseline; a scene's own keys win", async () => {
  expect(lensOf(await sensorFrom(ROS_FILE, 'camera', { device: 'rectified' }))[0]).toEqual([64, 48, 60, 60, 31, 23]);
  expectNear((await sensorFrom(ROS_FILE, 'stereo')).info.baseline, 0.075, 1e-12);
  expect(lensOf(await sensorFrom(ROS_FILE, 'camera', { intrinsics: { width: 128, height: 96 } }))[0]).toEqual([
    128, 96, 140, 142, 61.5, 45,
  ]);
  const { write } = scratch();
  write('front.yaml', ROS_FILE);
  const sim = await simulate(
    await loadScene(write('scene.yaml', 'sensors: [{ name: eye, type: tof, calibration: front.yaml }]')),
  );
  expect(lensOf(sim.sensors[0])).toEqual(BROWN);
});

withPython('FileStorage as OpenCV writes it', () => {
  test.each(['yml', 'xml', 'json'])('in %s', async (extension) => {
    const file = scratch().path(`pair.${extension}`);
    python(
      `storage = cv2.FileStorage(sys.argv[1], cv2.FILE_STORAGE_WRITE)
K = np.array([[70, 0, 30.5], [0, 71, 22.25], [0, 0, 1]])
for key, value in dict(image_width=64, image_height=48, M1=K, D1=np.array([[-0.2, 0.05, 0.001, 0.002, 0]]), M2=K, D2=np.zeros((1, 5)), R=np.eye(3), T=np.array([[-0.06], [0], [0]])).items():
    storage.write(key, value)
storage.release()`,
      file,
    );
    const sim = await simulate(
      { sensors: ['camera', 'stereo'].map((type) => ({ name: type, type, calibration: file })) },
      { ...CPU, onWarning: () => undefined },
    );
    expect([lensOf(sim.sensors[0]), sim.sensors[1].info.baseline]).toEqual([BROWN, expect.closeTo(0.06, 12)]);
  });
});

test("Kalibr's camchain, under OpenCV's header", async () => {
  const cam = (name, model, more = '') =>
    `${name}:\n  camera_model: pinhole\n  intrinsics: [70, 71, 30.5, 22.25]\n  resolution: [64, 48]\n  distortion_model: ${model}\n  distortion_coeffs: [0.1, 0, 0, 0.01]\n${more}`;
  const text = `%YAML:1.0 # first\n\n${cam('cam0', 'radtan')}${cam('cam1', 'equidistant', '  T_cn_cnm1: [[1, 0, 0, -0.11], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]')}`;
  expect(lensOf(await sensorFrom(text, 'camera', { device: 'cam1' }))).toEqual([K, 'fisheye', [0.1, 0, 0, 0.01]]);
  expectNear((await sensorFrom(text, 'stereo')).info.baseline, 0.11, 1e-12);
  await expect(sensorFrom(text, 'stereo', { device: 'cam1,cam0' })).rejects.toThrow(
    '"cam0" is not to the right of "cam1"',
  );
  await expect(sensorFrom(text.replace('pinhole', 'omni'), 'camera')).rejects.toThrow(
    'the camera model "omni" is not supported',
  );
});

slow('rs-enumerate-devices gives the mode that is asked for, and where the colour camera is', async () => {
  const mode = (name, width, height, focal) =>
    ` Intrinsic of "${name}" / ${width}x${height} / {Y8}\n  Width:      \t${width}\n  Height:     \t${height}\n  PPX:        \t${width / 2}\n  PPY:        \t${height / 2}\n  Fx:         \t${focal}\n  Fy:         \t${focal}\n  Distortion: \tBrown Conrady\n  Coeffs:     \t0  \t0  \t0  \t0  \t0  \n\n`;
  const extrinsic = (name, x) =>
    `Extrinsic from "${name}"\t  To\t  "Depth" :\n Rotation Matrix:\n   1   0   0\n   0   1   0\n   0   0   1\n\n Translation Vector: ${x}  0  0  \n\n`;
  const modes = ['Infrared 1', 'Infrared 2'].flatMap((name) => [mode(name, 848, 480, 425), mode(name, 640, 480, 385)]);
  const text = [
    'Device info: \n',
    ...modes,
    mode('Color', 1280, 720, 910),
    extrinsic('Color', -0.015),
    extrinsic('Infrared 1', 0),
    extrinsic('Infrared 2', 0.05),
  ].join('');
  const { info } = await sensorFrom(text, 'stereo', { intrinsics: { width: 640, height: 480 } });
  expectNear(
    [
      info.cameras.left.intrinsics.fx,
      info.cameras.color.intrinsics.fx,
      info.baseline,
      ...info.cameras.color.opticalPose.position,
    ],
    [385, 910, 0.05, 0, 0.015, 0],
    1e-9,
  );
  expect(lensOf(await sensorFrom(text, 'stereo'))[0]).toEqual([848, 480, 425, 425, 424, 240]);
  expect(lensOf(await sensorFrom(text, 'camera'))[0]).toEqual([1280, 720, 910, 910, 640, 360]);
});

test("KITTI's colour pair", async () => {
  const text = [0, -380, 42, -336]
    .map((shift, number) => `P${number}: 7.0e+02 0 600 ${shift} 0 700 180 0 0 0 1 0`)
    .join('\n');
  expect(lensOf(await sensorFrom(text, 'camera', { intrinsics: { width: 1224, height: 370 } }))[0]).toEqual([
    1224, 370, 700, 700, 600, 180,
  ]);
  const stereo = await sensorFrom(text, 'stereo');
  expectNear([stereo.info.baseline, stereo.getIntrinsics().width], [0.54, 1242], 1e-12);
});

test("a Velodyne's beams lie where its driver would put them", async () => {
  const lasers = [
    [0.2, 0.05, 0.15, 0.026],
    [-0.3, -0.08, 0.1, -0.026],
  ];
  const text = `lasers:\n${lasers.map(([up, turn, height, side]) => `- { vert_correction: ${up}, rot_correction: ${turn}, vert_offset_correction: ${height}, horiz_offset_correction: ${side} }`).join('\n')}`;
  const sensor = await sensorFrom(text, 'lidar', { azimuthDeg: [0], ideal: true }, [room]);
  const { points, range } = await sensor.capture(['points', 'range']);
  const expected = lasers.toReversed().map(([up, turn, height, side], ring) => {
    const level = range.data[ring] * Math.cos(up) - height * Math.sin(up);
    return [
      level * Math.cos(turn) - side * Math.sin(turn),
      level * Math.sin(turn) + side * Math.cos(turn),
      range.data[ring] * Math.sin(up) + height * Math.cos(up),
    ];
  });
  expectNear(triples(points.data), expected, 0.005);
});

test("an Ouster's metadata, flat or nested", async () => {
  const beams = { beam_altitude_angles: [30, 0], beam_azimuth_angles: [0, 3], lidar_origin_to_beam_origin_mm: 20 };
  const [mode, lidar] = [
    { lidar_mode: '512x20' },
    { lidar_to_sensor_transform: [-1, 0, 0, 0, 0, -1, 0, 0, 0, 0, 1, 36, 0, 0, 0, 1] },
  ];
  for (const metadata of [
    { ...beams, ...mode, ...lidar },
    { beam_intrinsics: beams, config_params: mode, lidar_intrinsics: lidar },
  ]) {
    const sensor = await sensorFrom(JSON.stringify(metadata), 'lidar', { preset: 'os1-64', ideal: true }, [
      wall(2.02),
      { ...wall(-9), name: 'back' },
    ]);
    const { range, points, ring } = await sensor.capture(['range', 'points', 'ring']);
    expect([range.shape, sensor.timing.rate, sensor.info.maxDepth, sensor.info.scan.azimuthsDeg[255]]).toEqual([
      [2, 512],
      20,
      170,
      0,
    ]);
    const ahead = [0, 1].map(
      (row) =>
        triples(points.data).filter((_, at) => ring.data[at] === row)[
          range.data.subarray(row * 512, row * 512 + 255).filter(Number.isFinite).length
        ],
    );
    expectNear(
      ahead,
      [
        [2.02, 0, 0.036 + 2 * Math.tan(Math.PI / 6)],
        [2.02, -2 * Math.tan(Math.PI / 60), 0.036],
      ],
      1e-5,
    );
  }
});

test("the sensors of a URDF's Gazebo tags are mounted on their links", async () => {
  const urdf = scratch().write(
    'robot.urdf',
    `<robot><link name="base"/><link name="head"><visual><geometry><sphere radius="0.3"/></geometry></visual></link>
    <joint name="neck" type="prismatic"><parent link="base"/><child link="head"/><origin xyz="0 0 1"/><axis xyz="0 0 1"/></joint>
    <gazebo reference="head"><sensor type="gps" name="fix"/><sensor type="depth" name="eye"><pose>0 0 0.1 0 1.5707963 0</pose><update_rate>15</update_rate>
    <camera><horizontal_fov>1.5707963</horizontal_fov><image><width>8</width><height>6</height></image></camera></sensor></gazebo></robot>`,
  );
  const warnings = [];
  const actors = [
    floor(),
    { name: 'bot', urdf, joints: { neck: 0.5 }, sensorsFrom: true },
    { name: 'rover', urdf: 'assets/robots/rover.urdf', sensorsFrom: true },
  ];
  const sim = await simulate({ actors }, { ...CPU, onWarning: (message) => warnings.push(message) });
  const eye = sim.sensor('bot.eye');
  expectNear(
    [eye.getIntrinsics().fx, eye.timing.rate, (await eye.capture(['depth'])).depth.data[0]],
    [4, 15, 1.6],
    1e-4,
  );
  expect([sim.sensor('rover.scan').info.scan.azimuthsDeg.length, warnings]).toEqual([
    360,
    [expect.stringMatching(/the gps sensor "fix" is not simulated/)],
  ]);
});

const BODY = `format: ChoreonoidBody
angle_unit: degree
links:
  - { name: BASE, translation: [0, 0, 9] }
  - name: HEAD
    parent: BASE
    translation: [0, 0, 1]
    rotation: [0, 0, 1, 90]
    elements:
      - type: Transform
        translation: [0.5, 0, 0]
        elements:
          Camera: { name: eye, rotation: [[0, 1, 0, -90], [0, 0, 1, -90]], fieldOfView: 90, width: 8, height: 6, frameRate: 20, on: false }
      - { type: RangeSensor, name: scan, optical_frame_rotation: [[1, 0, 0, 90], [0, 1, 0, -90]], yaw_range: 90, yaw_step: 0.5, pitch_range: 30, pitch_step: 2, max_distance: 25 }
      - { type: Camera, name: plain, optical_frame: robotics }`;

test('the sensors of a Choreonoid body look where its frames say', async () => {
  const sim = await simulate({ actors: [{ name: 'tank', sensorsFrom: scratch().write('tank.body', BODY) }] });
  const [eye, scan, plain] = sim.sensors;
  expectNear(
    sim.sensors.map((sensor) => sensor.getWorldPose().toRpyDeg()),
    [0, 0, 90, 0, 0, 90, 0, 0, 90],
    1e-9,
  );
  expectNear([...eye.getWorldPose().position, eye.getIntrinsics().fx, eye.timing.rate], [0, 0.5, 1, 3, 20], 1e-9);
  expect([
    eye.enabled,
    plain.enabled,
    scan.info.scan.azimuthsDeg.length,
    scan.info.scan.elevationsDeg.length,
    scan.info.maxDepth,
  ]).toEqual([false, true, 181, 16, 25]);
  expect((await sensorFrom(BODY, 'lidar')).info.maxDepth).toBe(25);
  await expect(sensorFrom(BODY, 'camera')).rejects.toThrow('give device as one of eye, plain');
});

test.each([
  ['hello: world', 'camera', /calibration: it is none of the formats that are read/],
  [ROS_FILE, 'lidar', /it describes cameras, not a lidar/],
  [ROS_FILE.replace('plumb_bob', 'fov'), 'camera', /the distortion model "fov" is not supported/],
  [ROS_FILE.replace('70, 0,', '70,'), 'camera', /a camera matrix has 9 or 12 numbers, not 8/],
  [
    'lasers:\n- { vert_correction: up }',
    'lidar',
    /calibration:2: lasers\[0\].vert_correction: must be a finite number/,
  ],
])('a file that does not fit is refused: %#', async (text, type, message) => {
  await expect(sensorFrom(text, type)).rejects.toThrow(message);
});
