/** Preset files, and the settings of sensors that a scene's samples leave out. */
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { loadScene } from '../../dist/index.js';
import { render } from './use-input.js';

const LENS = 'intrinsics: { width: 36, height: 12, fx: 30 }';
const ACTORS = [{ name: 'ball', shape: { type: 'sphere', radius: 1 }, pose: { position: [2, 0, 0] } }];
const sceneWith = (sensor) => `actors:
  - { name: ball, shape: { type: sphere, radius: 1 }, pose: { position: [2, 0, 0] } }
  - { name: rig, body: kinematic, velocity: { angular: [0, 0, 1] } }
sensors:
  - { name: eye, mount: rig, ${sensor} }
`;

const SETTINGS = {
  'imu.yaml': sceneWith(
    'type: imu, rate: 200, accelerometer: { noiseDensity: 0.002, randomWalk: 0.003, range: 39.2, biasSpread: 0.1 }, gyroscope: { scaleError: [0.01, 0, 0], scaleSpread: 0.01 }',
  ),
  'filters.yaml': sceneWith(
    `type: stereo, mode: exact, ${LENS}, color: { ${LENS} }, visualPreset: high-accuracy, laserPower: 300, depthUnit: 0.0001, stages: [{ type: decimationFilter, filterMagnitude: 2 }, { type: thresholdFilter, maxDistance: 3 }, { type: disparityTransform }, { type: spatialFilter, filterSmoothAlpha: 0.6, holesFill: 2 }, { type: temporalFilter, filterSmoothDelta: 20 }, { type: holeFillingFilter, holesFill: 1 }]`,
  ),
  'processing.yaml': sceneWith(
    `type: camera, ${LENS}, exposureTime: 0.01, motionBlur: smeared, readoutTime: 0.02, blur: 0.5, chromaticAberration: 0.001, autoExposure: true, setPoint: 110, minExposure: 0.1, settlingTime: 0.2, gainAbove: 2, autoWhiteBalance: 0.5, shotNoise: 0.04, toneCurve: [0, 0.6, 1], smoothing: 1, chromaSmoothing: 2, sharpening: 1, sharpeningRadius: 1, jpegQuality: 80, jpegSubsampling: 420`,
  ),
  'shapes.yaml': `actors:
  - name: thing
    body: dynamic
    pose: { position: [2, 0, 0] }
    material: { extends: wood, seed: 3, textureResolution: 64, textureSize: 0.5 }
    shape:
      type: compound
      parts:
        - { type: lathe, profile: [[0, 0], [0.5, 0], [0.4, 1]], rounding: 0.1, sweepDeg: 270 }
        - { type: extrusion, outline: [[0, 0], [1, 0], [0.5, 0.2], [0, 1]], length: 0.3, rounding: 0.05, pose: { position: [0, 0, -0.5] } }
lights:
  - { type: environment, procedural: sky, seed: 1, sunElevationDeg: 30, cloudCover: 0.5 }
  - { type: point, position: [0, 0, 2], radius: 0.1 }
sensors:
  - { name: eye, type: camera, ${LENS}, render: { ambientOcclusion: true, occlusionDistance: 0.5, softShadows: true, imageBasedLighting: true } }
`,
  'weather.yaml': sceneWith(
    'type: lidar, elevationsDeg: [-5, 5], azimuthDeg: { min: -30, max: 30, count: 9 }, returns: dual, rainRate: 5',
  ),
};

/** Each name starts with the type of its sensor. */
const PRESETS = Object.fromEntries(
  ['imu/bmi088', 'lidar/os0-32', 'lidar/avia', 'stereo/d405', 'stereo/zed-mini', 'tof/femto-bolt'].map((name) => [
    `${name.replace('/', '.')}.yaml`,
    `${readFileSync(`assets/presets/${name}.yaml`)}`.replace(/^#.*\n/gm, ''),
  ]),
);

export const SENSOR_TARGETS = {
  settings: [SETTINGS, async (file) => render(await loadScene(file))],
  presets: [
    PRESETS,
    (preset) => render({ actors: ACTORS, sensors: [{ name: 'eye', type: basename(preset).split('.')[0], preset }] }),
  ],
};
