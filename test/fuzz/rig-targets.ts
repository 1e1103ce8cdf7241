import { basename } from 'node:path';
import { encodeNpy } from '../../dist/formats/image/npy.js';
import { Tensor } from '../../dist/index.js';
import * as samples from './samples.js';
import { render, seen } from './use-input.js';

const LENS = { width: 32, height: 24, fx: 30, fy: 30 };
const kinect = {
  Intrinsics: { ModelType: 'BrownConrady', ModelParameters: [0.5, 0.5, 0.5, 0.5, 0.1, 0, 0, 0, 0, 0, 0, 0, 0, 0] },
  Purpose: 'Depth',
  Rt: { Rotation: [1, 0, 0, 0, 1, 0, 0, 0, 1], Translation: [0, 0, 0] },
  SensorWidth: 1024,
  SensorHeight: 1024,
};
const gazebo = (type, inner) =>
  `<robot name="r"><link name="a"/><gazebo reference="a"><sensor name="s" type="${type}"><update_rate>50</update_rate>${inner}</sensor></gazebo></robot>`;

/** Each name starts with the type of sensor that takes it. */
const CALIBRATIONS = {
  ...samples.CALIBRATIONS,
  'camera.matrix.txt': '300 0 160\n0 300 120\n0 0 1\n',
  'camera.matrix.npy': encodeNpy(new Tensor(Float32Array.of(30, 0, 16, 0, 30, 12, 0, 0, 1), [3, 3])),
  'camera.colmap.txt': '# Cameras\n1 OPENCV 32 24 30 30 16 12 0.1 0 0 0\n',
  'camera.printed.txt': '[ 32x24  p[16.0 12.0]  f[30 30]  Inverse Brown Conrady [0.1 0 0 0 0] ]\n',
  'camera.nerfstudio.json': JSON.stringify({ w: 32, h: 24, fl_x: 30, k1: 0.1, camera_model: 'OPENCV', frames: [] }),
  'camera.open3d.json': JSON.stringify({ width: 32, height: 24, intrinsic_matrix: [30, 0, 0, 0, 30, 0, 16, 12, 1] }),
  'camera.streams.json': JSON.stringify({ color: { ...LENS, ppx: 16, ppy: 12, model: 4, coeffs: [0, 0, 0, 0, 0] } }),
  'camera.zed.conf': '[LEFT_CAM_VGA]\nfx=260\nfy=260\ncx=336\ncy=188\nk1=0.1\n[STEREO]\nBaseline=120\n',
  'camera.kinect.json': JSON.stringify({ CalibrationInformation: { Cameras: [kinect] } }),
  'camera.wide.urdf': gazebo(
    'wideanglecamera',
    '<camera><horizontal_fov>3</horizontal_fov><image><width>32</width><height>24</height></image><lens><type>equisolid_angle</type></lens><noise><stddev>0.007</stddev></noise></camera>',
  ),
  'imu.gazebo.urdf': gazebo(
    'imu',
    '<imu><angular_velocity><x><noise type="gaussian"><stddev>0.01</stddev></noise></x></angular_velocity></imu>',
  ),
  'imu.kalibr.yaml':
    'imu0:\n  accelerometer_noise_density: 0.002\n  accelerometer_random_walk: 0.003\n  gyroscope_noise_density: 0.0002\n  gyroscope_random_walk: 0.00002\n  update_rate: 200\n',
};

export const RIG_TARGETS = {
  poses: [
    samples.POSES,
    (file) => seen({ body: 'kinematic', shape: { type: 'sphere', radius: 1 }, trajectory: { file } }),
  ],
  calibrations: [
    CALIBRATIONS,
    (calibration) =>
      render({
        sensors: [
          {
            name: 'eye',
            type: basename(calibration).split('.')[0],
            calibration,
            ideal: true,
            ...(calibration.endsWith('.npy') && { intrinsics: { width: 32, height: 24 } }),
          },
        ],
      }),
  ],
};
