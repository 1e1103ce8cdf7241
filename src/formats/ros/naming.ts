/** What a sensor's topics and frames are called, and which driver its messages imitate. */
import { InputError } from '../../core/errors.js';
import { MOUNT_FROM_OPTICAL, type Pose } from '../../core/pose.js';
import { unknownName } from '../../core/validate.js';
import type { Measurement } from '../../sim/measurement.js';
import type { Transform } from './codec.js';

const DRIVEN_TYPES = {
  velodyne: ['lidar'],
  ouster: ['lidar'],
  livox: ['lidar'],
  realsense: ['stereo', 'camera', 'tof', 'structuredLight'],
};
export type Driver = keyof typeof DRIVEN_TYPES;

/** realsense-ros's stream and image topic for a channel. */
const REALSENSE_TOPICS: Readonly<Record<string, readonly [stream: string, image: string] | undefined>> = {
  rgb: ['color', 'image_raw'],
  depth: ['depth', 'image_rect_raw'],
  depthAligned: ['aligned_depth_to_color', 'image_raw'],
  irLeft: ['infra1', 'image_rect_raw'],
  irRight: ['infra2', 'image_rect_raw'],
  ir: ['infra', 'image_rect_raw'],
};
const REALSENSE_FRAMES: Readonly<Record<string, string | undefined>> = {
  rgb: 'color',
  depth: 'depth',
  depthAligned: 'color',
  irLeft: 'infra1',
  irRight: 'infra2',
  ir: 'infra',
};

type Named = Pick<Measurement, 'name' | 'type' | 'info'>;

/** ROS names have only ASCII letters, digits and underscores, and start with a letter. */
function rosName(name: string): string {
  const plain = name
    .replace(/[ /-]/g, '_')
    .replace(/\W/gu, (character) => `u${character.codePointAt(0)?.toString(16)}`);
  return /^[a-z]/i.test(plain) ? plain : `sensor_${plain}`;
}

/** Hands out names, each only once. */
export class Names {
  readonly #taken = new Set(['world']);

  claim(wanted: string): string {
    let name = rosName(wanted);
    for (let number = 2; this.#taken.has(name.toLowerCase()); number++) name = `${rosName(wanted)}_${number}`;
    this.#taken.add(name.toLowerCase());
    return name;
  }
}

export class Publisher {
  /** The frame of the sensor's own pose. */
  readonly frame: string;
  imuTopic: string;

  constructor(
    readonly name: string,
    private readonly sensor: Named,
    readonly driver?: Driver,
  ) {
    this.frame = driver === 'realsense' ? `${name}_link` : name;
    this.imuTopic = `/${name}/data`;
  }

  get pointsTopic(): string {
    return `/${this.name}/${this.driver === 'realsense' ? 'depth/color/points' : 'points'}`;
  }

  imageTopics(channel: string): { image: string; info: string } {
    const [stream, image] = (this.driver === 'realsense' && REALSENSE_TOPICS[channel]) || [channel, 'image'];
    return { image: `/${this.name}/${stream}/${image}`, info: `/${this.name}/${stream}/camera_info` };
  }

  opticalFrame(camera: string, channel: string): string {
    return this.driver === 'realsense'
      ? `${this.name}_${this.#stream(camera, channel)}_optical_frame`
      : `${this.name}_${camera}_optical`;
  }

  /** From `frame` to each of its cameras. RealSense has a frame with x forward above each optical one. */
  get transforms(): Transform[] {
    const found = new Map<string, Transform>();
    const link = (parent: string, child: string, pose: Pose): unknown => found.set(child, { parent, child, pose });
    for (const [camera, { opticalPose, channels }] of Object.entries(this.sensor.info.cameras))
      for (const channel of channels) {
        const [optical, upright] = [
          this.opticalFrame(camera, channel),
          `${this.name}_${this.#stream(camera, channel)}_frame`,
        ];
        if (this.driver !== 'realsense') link(this.frame, optical, opticalPose);
        else {
          link(this.frame, upright, opticalPose.multiply(MOUNT_FROM_OPTICAL.inverse()));
          link(upright, optical, MOUNT_FROM_OPTICAL);
        }
      }
    return [...found.values()];
  }

  /** A channel that RealSense does not have is in the frame of one that it has, from the same camera. */
  #stream(camera: string, channel: string): string {
    const known = [channel, ...this.sensor.info.cameras[camera].channels].find((one) => REALSENSE_FRAMES[one]);
    return REALSENSE_FRAMES[known ?? ''] ?? camera;
  }
}

/** `drivers` holds `DRIVER`, for every sensor that it suits, or `SENSOR=DRIVER`. */
export function publishersOf(sensors: readonly Named[], drivers: readonly string[], names = new Names()): Publisher[] {
  const chosen = new Map<Named, Driver>();
  for (const item of drivers.toSorted((a, b) => Number(a.includes('=')) - Number(b.includes('=')))) {
    const split = item.lastIndexOf('=');
    const [name, driver] = [
      split < 0 ? undefined : item.slice(0, split),
      item.slice(split + 1).toLowerCase() as Driver,
    ];
    if (!Object.hasOwn(DRIVEN_TYPES, driver))
      throw new InputError(unknownName('driver', driver, Object.keys(DRIVEN_TYPES)));
    const known = sensors.map((sensor) => sensor.name);
    if (name !== undefined && !known.includes(name)) throw new InputError(unknownName('sensor', name, known));
    const suited = sensors.filter((one) => one.name === (name ?? one.name) && DRIVEN_TYPES[driver].includes(one.type));
    if (suited.length === 0)
      throw new InputError(
        `the driver ${driver} is for a ${driver === 'realsense' ? 'camera' : 'lidar'}, and ${name === undefined ? 'there is none' : `"${name}" is not one`}`,
      );
    for (const sensor of suited) chosen.set(sensor, driver);
  }
  return sensors.map((sensor) => new Publisher(names.claim(sensor.name), sensor, chosen.get(sensor)));
}
