/** The part of an observation that comes from sensors, in ManiSkill's keys and units. */
import { toFixedSize, type FixedSize } from '../cloud/fixed-size.js';
import { PointCloud } from '../cloud/point-cloud.js';
import { InputError } from '../core/errors.js';
import { Pose } from '../core/pose.js';
import { randomKey } from '../core/random.js';
import { Tensor } from '../core/tensor.js';
import { CHANNELS, type Channel } from '../sensors/common/channels.js';
import type { CameraInfo } from '../sensors/common/model.js';
import type { Engine } from '../sim/engine.js';
import { cloudChannelsOf, cloudOfFrame } from '../sim/frame-cloud.js';
import type { Frame, FrameOptions, Sensor } from '../sim/sensor.js';
import { usualChannels } from '../sim/usual-channels.js';
import { floats, rowOf, type ObservationGroup } from './observation.js';
import type { ImageKind } from './options.js';

type Tensors = Record<string, Tensor>;
/** One for each of the environments. */
export type Sense = (envs: readonly number[]) => Promise<ObservationGroup[]>;

/** The first that a sensor has. A stereo camera's depth is aligned to its colour, so that all its images match. */
const SOURCES: Readonly<Record<ImageKind, readonly Channel[]>> = {
  rgb: ['rgb'],
  depth: ['depthAligned', 'depth', 'range'],
  segmentation: ['instance'],
};
/** What a device itself delivers. */
const RAW_CHANNELS: readonly Channel[] = ['rgb', 'ir', 'irLeft', 'irRight', 'depth', 'range', 'intensity', 'value'];
const LARGEST_WORD = 65_535;
/** OpenGL's camera looks along -z, with y up. */
const OPTICAL_FROM_GL = Pose.from({ wxyz: [0, 1, 0, 0] });

const camerasOf = (sensor: Sensor): [string, CameraInfo][] => Object.entries(sensor.info.cameras);

/** Cameras are captured as a batch. Beams may depend on the time, which each episode has for itself. */
async function framesOf(
  sensor: Sensor,
  channels: string[],
  envs: readonly number[],
  options?: FrameOptions,
): Promise<Tensors[]> {
  const only = (frame: Tensors, take: (tensor: Tensor) => Tensor): Tensors =>
    Object.fromEntries(channels.map((channel) => [channel, take(frame[channel])]));
  if (camerasOf(sensor).length === 0)
    return Promise.all(
      envs.map(async (env) => only(await sensor.capture(channels, { ...options, envs: env }), (tensor) => tensor)),
    );
  const batch = await sensor.capture(channels, { ...options, envs });
  return envs.map((_, row) => only(batch, (tensor) => rowOf(tensor, row)));
}

/** Of the camera that makes `channel`, or of the mount if there is none. */
function parametersOf(sensor: Sensor, env: number, channel: string): Tensors {
  const cameras = camerasOf(sensor).map(([, camera]) => camera);
  const camera = cameras.find(({ channels }) => channels.includes(channel as Channel));
  const worldFromSensor = sensor.getWorldPose(env);
  const matrix = (pose: Pose, rows: number): Tensor => floats(pose.toMatrix().slice(0, rows).flat(), [rows, 4]);
  if (!camera) return { sensor2world: matrix(worldFromSensor, 4) };
  const worldFromOptical = worldFromSensor.multiply(camera.opticalPose);
  const { fx, fy, cx, cy, skew } = camera === cameras[0] ? sensor.getIntrinsics(env) : camera.intrinsics;
  return {
    intrinsic_cv: floats([fx, skew, cx, 0, fy, cy, 0, 0, 1], [3, 3]),
    extrinsic_cv: matrix(worldFromOptical.inverse(), 3),
    cam2world_gl: matrix(worldFromOptical.multiply(OPTICAL_FROM_GL), 4),
  };
}

/** `data` and `parameters` make one sensor's entries, for one environment. */
function sensing(
  wanted: readonly (readonly [Sensor, string[]])[],
  data: (frame: Tensors) => ObservationGroup,
  parameters: (sensor: Sensor, env: number, channels: string[]) => ObservationGroup,
): Sense {
  return async (envs) => {
    const frames = await Promise.all(wanted.map(([sensor, channels]) => framesOf(sensor, channels, envs)));
    return envs.map((env, row) => ({
      sensor_param: Object.fromEntries(
        wanted.map(([sensor, channels]) => [sensor.name, parameters(sensor, env, channels)]),
      ),
      sensor_data: Object.fromEntries(wanted.map(([{ name }], index) => [name, data(frames[index][row])])),
    }));
  };
}

/** Whole numbers of `1 / factor`, with 0 for what is missing or does not fit. */
function asWords({ data, shape }: Tensor, factor: number, onOverflow: () => void): Tensor {
  const words = new Uint16Array(data.length);
  let overflows = false;
  for (let at = 0; at < data.length; at++) {
    const value = Math.round(data[at] * factor);
    if (value > LARGEST_WORD) overflows ||= value < Infinity;
    else if (value > 0) words[at] = value;
  }
  if (overflows) onOverflow();
  return new Tensor(words, shape.length === 1 ? [1, shape[0], 1] : [...shape, 1]);
}

export function senseImages(sensors: readonly Sensor[], kinds: readonly ImageKind[], { assets }: Engine): Sense {
  // A lidar's `instance` is a list, and no image.
  const needsColor = kinds.includes('rgb') && !sensors.some((sensor) => usualChannels(sensor).includes('rgb'));
  const sourceOf = (sensor: Sensor, kind: ImageKind): Channel | undefined =>
    SOURCES[kind].find(
      (channel) =>
        (needsColor ? sensor.channels : usualChannels(sensor)).includes(channel) &&
        (kind === 'depth' || camerasOf(sensor).length > 0),
    );
  const missing = kinds.find((kind) => !sensors.some((sensor) => sourceOf(sensor, kind)));
  if (missing) throw new InputError(`none of the sensors gives ${missing}`);
  const wanted = sensors.map(
    (sensor) => [sensor, kinds.flatMap((kind) => sourceOf(sensor, kind) ?? [])] as [Sensor, string[]],
  );
  const convert = (channel: string, tensor: Tensor): [ImageKind, Tensor] => {
    if (channel === 'rgb') return ['rgb', tensor];
    if (channel === 'instance')
      return ['segmentation', asWords(tensor, 1, () => assets.warn('ids past 65,535 are observed as 0'))];
    return ['depth', asWords(tensor, 1000, () => assets.warn('depth past 65.535 m is observed as 0'))];
  };
  return sensing(
    wanted.filter(([, channels]) => channels.length > 0),
    (frame) => Object.fromEntries(Object.entries(frame).map(([channel, tensor]) => convert(channel, tensor))),
    (sensor, env, [channel]) => parametersOf(sensor, env, channel),
  );
}

/** The parameters are those of the first camera. Each further camera has a group of its own among them. */
export function senseRaw(sensors: readonly Sensor[]): Sense {
  if (sensors.length === 0) throw new InputError('there are no sensors to observe');
  const isRaw = (sensor: Sensor, channel: string): boolean =>
    !(channel in CHANNELS) ||
    (RAW_CHANNELS.includes(channel as Channel) && (channel !== 'range' || !sensor.channels.includes('depth')));
  return sensing(
    sensors.map((sensor) => [sensor, usualChannels(sensor).filter((channel) => isRaw(sensor, channel))]),
    (frame) => frame,
    (sensor, env) => {
      const others = camerasOf(sensor)
        .slice(1)
        .filter(([, { channels }]) => usualChannels(sensor).includes(channels[0]))
        .map(([name, { channels }]) => [name, parametersOf(sensor, env, channels[0])]);
      return { ...parametersOf(sensor, env, 'depth'), ...Object.fromEntries(others) };
    },
  );
}

/** With nothing in view, all is zeros, w included. */
export function senseCloud(sensors: readonly Sensor[], size: FixedSize, { episodes }: Engine): Sense {
  const seeing = sensors.filter(({ channels }) => channels.includes('points'));
  if (seeing.length === 0) throw new InputError('none of the sensors gives points');
  const channelsOf = (sensor: Sensor): string[] =>
    cloudChannelsOf(sensor).filter((channel) => ['points', 'rgb', 'instance'].includes(channel));
  return async (envs) => {
    const frames = await Promise.all(
      seeing.map((sensor) => framesOf(sensor, channelsOf(sensor), envs, { pointsFrame: 'world' })),
    );
    return envs.map((env, row) => {
      const whole = PointCloud.merge(frames.map((ofSensor) => cloudOfFrame(ofSensor[row] as Pick<Frame, 'points'>)));
      const cloud = toFixedSize(whole, size, randomKey(episodes[env]?.seed ?? 0, episodes[env]?.steps ?? 0));
      const xyzw = new Float32Array(size.points * 4);
      for (let point = 0; cloud && point < size.points; point++)
        xyzw.set([...cloud.positions.subarray(point * 3, point * 3 + 3), 1], point * 4);
      return {
        sensor_param: Object.fromEntries(seeing.map((sensor) => [sensor.name, parametersOf(sensor, env, 'points')])),
        pointcloud: {
          xyzw: new Tensor(xyzw, [size.points, 4]),
          rgb: new Tensor(cloud?.colors ?? new Uint8Array(size.points * 3), [size.points, 3]),
          segmentation: new Tensor(new Uint16Array(cloud?.instance ?? new Uint32Array(size.points)), [size.points, 1]),
        },
      };
    });
  };
}
