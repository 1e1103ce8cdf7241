/** Long runs of small frames, in which anything that is kept for each frame would show. */
import { createSimulator, resense, type Scene } from '../src/index.js';

/** Megabytes. */
export interface Usage {
  readonly resident: number;
  readonly heap: number;
}

interface Job {
  readonly count: number;
  start(options: { backend: 'cpu'; threads: number }): Promise<(done: number) => Promise<unknown>>;
}

type Sensor = NonNullable<Scene['sensors']>[number];

const intrinsics = { width: 48, height: 27, fovDeg: 80 };
const SMALL = { intrinsics, mode: 'exact', color: { intrinsics, processing: true } } as const;
const BEAMS = { azimuthDeg: { min: -180, max: 135, count: 8 } };
const ACTORS: Scene['actors'] = [
  { name: 'floor', shape: { type: 'plane' }, pose: { position: [0, 0, -0.3] } },
  { name: 'ball', body: 'dynamic', shape: { type: 'sphere', radius: 0.2 }, pose: { position: [0.8, 0, 0] } },
  { name: 'rig', body: 'kinematic', velocity: { angular: [0, 0, 1] } },
];

/** The sensors turn, and each step captures the usual channels of them all. */
const framesOf = (...sensors: [sensor: Sensor, channels?: string[]][]): Job => ({
  count: 10_000,
  async start(options) {
    const mounted = sensors.map(([sensor]) => ({ ...sensor, mount: 'rig' }));
    const sim = await createSimulator({ actors: ACTORS, sensors: mounted }, options);
    return async () => {
      sim.step();
      for (const [{ name }, channels] of sensors) await sim.sensor(name).capture(channels ?? sim.sensor(name).channels);
    };
  },
});

export const JOBS: Readonly<Record<string, Job>> = {
  'frames of an IMU and a lidar in rain': framesOf(
    [{ name: 'imu', type: 'imu', preset: 'bmi088', history: 8 }],
    [{ name: 'lidar', type: 'lidar', preset: 'os0-32', ...BEAMS, returns: 'dual', rainRate: 5 }],
  ),
  'frames of a D405 with SDK filters': framesOf([
    {
      name: 'front',
      type: 'stereo',
      preset: 'd405',
      ...SMALL,
      stages: [
        { type: 'decimationFilter' },
        { type: 'disparityTransform' },
        { type: 'spatialFilter' },
        { type: 'temporalFilter' },
        { type: 'holeFillingFilter' },
      ],
    },
    ['depth', 'depthAligned', 'rgb', 'points'],
  ]),
  'frames of a Femto Bolt': framesOf([
    { name: 'head', type: 'tof', preset: 'femto-bolt', intrinsics: { width: 32, height: 24, fovDeg: 70 } },
    ['depth', 'ir', 'points'],
  ]),
  'frames of a processed colour camera': framesOf([
    {
      name: 'eye',
      type: 'camera',
      intrinsics,
      processing: true,
      autoExposure: true,
      autoWhiteBalance: 1,
      exposureTime: 0.01,
      motionBlur: 'smeared',
      jpegQuality: 80,
    },
    ['rgb'],
  ]),
  'resense calls of changing sizes': {
    count: 1000,
    start: async (options) => (done) => {
      // The sizes have no period within the run, and the largest come early.
      const [width, height] = [24 + ((done * 37) % 101), 16 + ((done * 29) % 67)];
      const data = new Float32Array(width * height).map((_, at) => (at % width < width / 2 ? 0.8 : 1.2));
      const preset = ['d435', 'd405', 'azure-kinect-nfov'][done % 3];
      return resense(
        { width, height, data },
        { ...options, onWarning: () => undefined, preset, intrinsics: { fx: 420 }, seed: done },
      );
    },
  },
};
