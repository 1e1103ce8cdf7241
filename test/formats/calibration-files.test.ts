import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readCalibration } from '../../src/formats/calibration/index.js';
import { bareNumbers } from '../../src/formats/calibration/plain-text.js';
import { encodeNpy } from '../../src/formats/image/npy.js';
import { Tensor } from '../../src/index.js';
import { expectNear, simulate } from '../support/scenes.js';
import { scratch } from '../support/tools.js';

async function read(text, request = {}, name = 'lens') {
  const warnings = [];
  const file = scratch().write(
    name,
    typeof text === 'string' || ArrayBuffer.isView(text) ? text : JSON.stringify(text),
  );
  const settings = await readCalibration({ file, type: 'camera', ...request }, (message) => warnings.push(message));
  const { width, height, fx, fy, cx, cy } = settings.intrinsics ?? {};
  return { ...settings, lens: [width, height, fx, fy, cx, cy], warnings };
}

const LENS = [640, 480, 385, 386, 321, 238];
const SIZE = { width: 640, height: 480 };
const K = [385, 0, 321, 0, 386, 238, 0, 0, 1];
const COLUMNS = [385, 0, 0, 0, 386, 0, 321, 238, 1];
const echo = (more = '') =>
  `header:\n  frame_id: a\nheight: 480\nwidth: 640\nd: []\nk:\n${K.map((value) => `- ${value}.0\n`).join('')}p: [385, 0, 321, 0, 0, 386, 238, 0, 0, 0, 1, 0]\n${more}---\n`;

const FILES = {
  'a bare matrix': '385 0 321\n0 386 238\n0 0 1\n',
  'a 4x4 with a comment': '# K\n3.85e+02 0 321 0\n0 386 238 0\n0 0 1 0\n0 0 0 1',
  "NumPy's print": 'array([[385.,   0., 321.],\n       [  0., 386., 238.],\n       [  0.,   0.,   1.]], dtype=float32)',
  'decimal commas': '385,0;0;321,0\n0;386,0;238\n0;0;1',
  'four numbers': '385 386 321 238',
  COLMAP: '# Camera list\n1 PINHOLE 640 480 385 386 321.5 238.5\n',
  BOP: { cx: 321, cy: 238, depth_scale: 0.1, fx: 385, fy: 386, ...SIZE },
  "BOP's scene_camera": { 0: { cam_K: K, depth_scale: 1 } },
  nerfstudio: { w: 640, h: 480, fl_x: 385, fl_y: 386, cx: 321, cy: 238, camera_model: 'OPENCV', frames: [] },
  'nerfstudio by frame': { frames: [{ w: 640, h: 480, fl_x: 385, fl_y: 386, cx: 321, cy: 238 }] },
  'pyrealsense2 as JSON': {
    ...SIZE,
    fx: 385,
    fy: 386,
    ppx: 321,
    ppy: 238,
    model: 'distortion.brown_conrady',
    coeffs: [0, 0, 0, 0, 0],
  },
  'pyrealsense2 as printed': '[ 640x480  p[321.0 238.0]  f[385 386]  Inverse Brown Conrady [0 0 0 0 0] ]\n',
  'pyrealsense2 as once printed':
    'width: 640, height: 480, ppx: 321, ppy: 238, fx: 385, fy: 386, model: None, coeffs: [0, 0, 0, 0, 0]',
  'ros2 topic echo': echo('binning_x: 0\nbinning_y: 0\n'),
  rclpy: `sensor_msgs.msg.CameraInfo(header=std_msgs.msg.Header(stamp=builtin_interfaces.msg.Time(sec=1, nanosec=2), frame_id='a'), height=480, width=640, distortion_model='plumb_bob', d=[0.0], k=array([385.,   0., 321.,   0., 386., 238.,\n 0., 0., 1.]), binning_x=0, roi=sensor_msgs.msg.RegionOfInterest(x_offset=0, y_offset=0, height=0, width=0, do_rectify=False))`,
  Open3D: { ...SIZE, intrinsic_matrix: COLUMNS },
  "Open3D's parameters": {
    class_name: 'PinholeCameraParameters',
    extrinsic: [],
    intrinsic: { ...SIZE, intrinsic_matrix: COLUMNS },
  },
  'ORB-SLAM':
    '%YAML:1.0\nCamera.type: "PinHole"\nCamera1.fx: 385\nCamera1.fy: 386\nCamera1.cx: 321\nCamera1.cy: 238\nCamera.width: 640\nCamera.height: 480\n',
  EuRoC: 'sensor_type: camera\nresolution: [640, 480]\ncamera_model: pinhole\nintrinsics: [385, 386, 321, 238]\n',
  'streams by name': {
    depth: { ...SIZE, fx: 1e3, cx: 300, cy: 200 },
    color: { ...SIZE, fx: 385, fy: 386, cx: 321, cy: 238 },
  },
};

test.each(Object.entries(FILES))('reads %s, also as Windows saves it', async (_, content) => {
  const text = typeof content === 'string' ? content : JSON.stringify(content, null, 1);
  for (const saved of [text, Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le')])
    expect(await read(saved, { size: SIZE })).toMatchObject({ lens: LENS, distortion: undefined, warnings: [] });
});

test('a matrix without a size gets a common one, with a warning', async () => {
  const npy = encodeNpy(new Tensor(Float32Array.from(K), [3, 3]));
  expect(await read(npy, {}, 'K.npy')).toMatchObject({
    lens: LENS,
    warnings: [expect.stringContaining('640x480 is taken')],
  });
  await expect(read('90 0 70\n0 90 9\n0 0 1')).rejects.toThrow('it has no image size');
});

test('any numbers come back from any usual separators', () =>
  fc.assert(
    fc.property(
      fc.array(fc.double({ noNaN: true, noDefaultInfinity: true }), { minLength: 1 }),
      fc.constantFrom(' ', ', ', '\t', '\n', ';'),
      (values, gap) => {
        expect(bareNumbers(`[${values.join(gap)}]`)).toEqual(values.map((value) => value + 0));
      },
    ),
    { seed: 1 },
  ));

test('each format puts its distortion in the order of OpenCV', async () => {
  const distortionOf = async (text) => Object.values((await read(text)).distortion).flat();
  expect(await distortionOf('1 OPENCV 640 480 385 386 321 238 1 2 3 4')).toEqual(['brown', 1, 2, 3, 4]);
  expect(await distortionOf('1 RADIAL_FISHEYE 640 480 385 321 238 1 2')).toEqual(['fisheye', 1, 2]);
  expect(await distortionOf({ ...FILES.nerfstudio, k1: 1, k2: 2, k3: 5, p1: 3, p2: 4 })).toEqual([
    'brown',
    1,
    2,
    3,
    4,
    5,
  ]);
  expect(await distortionOf({ ...FILES.nerfstudio, camera_model: 'OPENCV_FISHEYE', k1: 1, k3: 3 })).toEqual([
    'fisheye',
    1,
    0,
    3,
    0,
  ]);
  expect(await distortionOf('[ 640x480  p[321 238]  f[385 386]  Kannala Brandt4 [1 2 3 4 0] ]')).toEqual([
    'fisheye',
    1,
    2,
    3,
    4,
  ]);
});

test('binning and the region of interest apply', async () => {
  expect((await read(echo('binning_x: 2\nbinning_y: 2\n'))).lens).toEqual([320, 240, 192.5, 193, 160.5, 119]);
  const cropped = await read(echo('binning_x: 2\nroi: { x_offset: 400, y_offset: 38, width: 200, height: 100 }\n'));
  expect(cropped).toMatchObject({
    lens: [100, 100, 192.5, 386, -39.5, 200],
    warnings: [expect.stringContaining('focal lengths')],
  });
});

test("a stereo sensor takes a depth stream's camera_info with its preset's baseline", async () => {
  const sensors = [{ name: 'eye', type: 'stereo', preset: 'd455', calibration: scratch().write('depth.yaml', echo()) }];
  const [sensor] = (await simulate({ sensors }, { backend: 'cpu', threads: 1 })).sensors;
  expectNear([sensor.getIntrinsics().fx, sensor.getIntrinsics().cx, sensor.info.baseline], [385, 321, 0.095], 1e-3);
});

test("a ZED's file gives the mode that is asked for, and its baseline", async () => {
  const mode = (name, focal, cx, cy) =>
    ['LEFT', 'RIGHT']
      .map((side) => `[${side}_CAM_${name}]\nfx=${focal}\nfy=${focal}\ncx=${cx}\ncy=${cy}\nk1=0\n`)
      .join('\n');
  const text = `${mode('2K', 1050, 1104, 621)}${mode('HD', 525, 640, 360)}${mode('VGA', '262,5', 336, 188)}[STEREO]\nBaseline=119.9\n`;
  expect(await read(text, { type: 'stereo', usualSize: { width: 848, height: 480 } })).toMatchObject({
    lens: [1280, 720, 525, 525, 640, 360],
    baseline: expect.closeTo(0.1199, 9),
  });
  expect((await read(text, { size: { width: 672, height: 376 } })).lens[2]).toBe(262.5);
});

test("an Azure Kinect's modes are crops of its imagers", async () => {
  const camera = (Purpose, SensorWidth, SensorHeight, x) => ({
    Intrinsics: {
      ModelType: 'CALIBRATION_LensDistortionModelBrownConrady',
      ModelParameters: [0.5, 0.5, 0.5, 0.625, 1, 2, 3, 4, 5, 6, 0, 0, 8, 7],
    },
    Purpose,
    Rt: { Rotation: [1, 0, 0, 0, 1, 0, 0, 0, 1], Translation: [x, 0, 0] },
    SensorWidth,
    SensorHeight,
  });
  const file = {
    CalibrationInformation: {
      Cameras: [camera('CALIBRATION_CameraPurposeDepth', 1024, 1024, 0), camera('PhotoVideo', 4096, 3072, -0.032)],
    },
  };
  const { lens, distortion, color } = await read(file, { type: 'tof', usualSize: { width: 640, height: 576 } });
  expect([lens, distortion.coefficients]).toEqual([
    [640, 576, 512, 640, 319.5, 331.5],
    [1, 2, 7, 8, 3, 4, 5, 6],
  ]);
  expectNear(color.position, [0, -0.032, 0], 1e-12);
  expect((await read(file, { size: { width: 1920, height: 1080 } })).lens).toEqual([
    1920, 1080, 960, 900, 959.5, 539.5,
  ]);
});

test("older Ouster metadata gets the offsets that Ouster's SDK gives it", async () => {
  const old = {
    beam_altitude_angles: [0],
    beam_azimuth_angles: [0],
    prod_line: 'OS-1-64',
    data_format: 'error: Command not recognized.',
  };
  expectNear((await read(old, { type: 'lidar' })).origins, [0.015806, 0, 0.03618], 1e-12);
});

test("Kalibr's IMU files give an IMU its noise", async () => {
  const noise = {
    accelerometer_noise_density: 1,
    accelerometer_random_walk: 2,
    gyroscope_noise_density: 3,
    gyroscope_random_walk: 4,
    update_rate: 400,
  };
  const M = [
    [1, 0, 0],
    [0.1, 1, 0],
    [0, 0, 1.02],
  ];
  const expected = {
    accelerometer: { noiseDensity: 1, randomWalk: 2 },
    gyroscope: { noiseDensity: 3, randomWalk: 4 },
    rate: 400,
  };
  expect(await read(noise, { type: 'imu' })).toMatchObject(expected);
  expect((await read({ imu0: { ...noise, accelerometers: { M } } }, { type: 'imu' })).accelerometer.matrix).toEqual(M);
  await expect(read(noise)).rejects.toThrow('it describes an IMU, not a camera');
});

describe('a matrix that no camera has', () => {
  test.each([
    [COLUMNS.join(' '), 'is transposed'],
    [{ ...SIZE, K: COLUMNS }, 'is transposed'],
    [{ ...SIZE, camera_matrix: COLUMNS }, 'is transposed'],
    [{ ...SIZE, K: K.map(() => 0) }, 'all zeros'],
    [{ ...SIZE, K: K.map((value) => 2 * value) }, 'is not of the form'],
    [{ ...SIZE, fx: 0.6, fy: 0.8, cx: 0.5, cy: 0.5 }, 'not in pixels'],
    [{ ...SIZE, fx: 1380, cx: 960, cy: 540 }, 'lies outside the 640x480 image'],
  ])('is refused: %#', (content, message) => expect(read(content, { size: SIZE })).rejects.toThrow(message));

  test.each([
    [{ ...SIZE, fx: 190, cx: 160, cy: 120 }, 'far from the middle'],
    [{ ...SIZE, fx: 3.6 }, 'is it in pixels?'],
  ])('is warned of if a camera might: %#', async (content, message) => {
    expect((await read(content)).warnings).toEqual([expect.stringContaining(message)]);
  });
});
