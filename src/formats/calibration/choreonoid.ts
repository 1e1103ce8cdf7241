/** The cameras, range sensors and IMUs of a Choreonoid `.body` file. */
import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { MOUNT_FROM_OPTICAL, Pose, samePose } from '../../core/pose.js';
import { validate, vec3, vec4, type Locate, type Path } from '../../core/validate.js';
import { degrees, length, radians, scale } from '../../core/vector.js';
import type { DeclaredSensor } from '../../scene/robot-description.js';
import { readPreset } from '../scene/preset-file.js';
import { THIN_RAYS, type Settings, type Warn } from './rig.js';

const rotation = z.union([vec4, z.array(vec4)]);
const number = z.number().optional();
const nodeSchema = z.object({
  type: z.string().optional(),
  name: z.coerce.string().optional(),
  parent: z.coerce.string().optional(),
  translation: vec3.optional(),
  rotation: rotation.optional(),
  elements: z.unknown().optional(),
});
const sensorSchema = z.object({
  opticalFrame: z.enum(['gl', 'cv', 'robotics']).default('gl'),
  opticalFrameRotation: rotation.optional(),
  on: z.boolean().default(true),
  angleSeqFile: z.string().optional(),
  lensType: z.string().default('NORMAL'),
  width: z.int().default(640),
  height: z.int().default(480),
  ...Object.fromEntries(
    'minYawAngle maxYawAngle yawSamples minPitchAngle maxPitchAngle pitchSamples samples fieldOfView nearClipDistance farClipDistance frameRate scanRate delay yawRange yawStep scanAngle scanStep pitchRange pitchStep minDistance maxDistance detectionRate errorDeviation'
      .split(' ')
      .map((key) => [key, number]),
  ),
});

const limit = z.union([z.number(), vec3]).optional();
const inertialSchema = z.object({ maxAcceleration: limit, maxAngularVelocity: limit });

type Node = Record<string, unknown>;
type Numbers = Readonly<Record<string, number | undefined>>;

/** From our mount frame to each of its optical frames. Its own, OpenGL's, looks along -z with y up. */
const OPTICAL_FROM_MOUNT = {
  gl: Pose.from({ lookAt: [0, 0, -1], up: [0, 1, 0] }),
  cv: MOUNT_FROM_OPTICAL.inverse(),
  robotics: Pose.identity,
};
const OTHER_DEVICES = /^(ForceSensor|SubBody)$/;
const LIVOX_SAMPLES = 24_000;
const MOST_NODES = 200_000;

/** Each key has two spellings. */
const camelCased = (node: unknown): Node =>
  Object.fromEntries(
    Object.entries(node ?? {}).map(([key, value]) => [
      key.replace(/_(\w)/g, (_, letter: string) => letter.toUpperCase()),
      value,
    ]),
  );

class BodyReader {
  readonly sensors: Omit<DeclaredSensor, 'poseAtRest'>[] = [];
  readonly skipped = new Set<string>();
  /** An accelerometer or a gyroscope that the other half of an IMU may yet join. */
  readonly #halves = new Map<BodyReader['sensors'][0], string>();
  #visits = 0;

  constructor(
    private readonly toDegrees: (angle: number) => number,
    private readonly locate: Locate,
    private readonly warn: Warn,
    private readonly mid360: Settings,
  ) {}

  poseOf(translation: z.output<typeof vec3> | undefined, turns: z.output<typeof rotation> = []): Pose {
    return (
      typeof turns[0] === 'number' ? [turns as z.output<typeof vec4>] : (turns as z.output<typeof vec4>[])
    ).reduce(
      (pose, [x, y, z, angle]) =>
        pose.multiply(
          Pose.fromRotationVector(scale([x, y, z], radians(this.toDegrees(angle)) / (length([x, y, z]) || 1))),
        ),
      Pose.from({ position: translation }),
    );
  }

  /** `elements` is a list of nodes, or a mapping from each node's type to it. */
  visit(elements: unknown, link: string, linkFromParent: Pose, path: Path): void {
    if (typeof elements !== 'object' || elements === null) return;
    const entries = Array.isArray(elements)
      ? [...elements.entries()]
      : 'type' in elements
        ? [[0, elements] as const]
        : Object.entries(elements);
    for (const [key, element] of entries) {
      if (++this.#visits > MOST_NODES || path.length > 400)
        throw new InputError('its nodes are too many, or are nested too deep');
      const [fields, here] = [camelCased(element), [...path, key]];
      const {
        type = `${key}`,
        name = type,
        translation,
        rotation: turns,
        elements: inner,
      } = validate(nodeSchema, fields, this.locate(here));
      const pose = linkFromParent.multiply(this.poseOf(translation, turns));
      if (OTHER_DEVICES.test(type)) this.skipped.add(type);
      if (/^(Camera|CameraDevice|RangeCamera|RangeSensor|LivoxMid360)$/.test(type))
        this.#addSensor(type, name, link, pose, validate(sensorSchema, fields, this.locate(here)));
      if (/^(IMU|AccelerationSensor|RateGyroSensor)$/.test(type))
        this.#addInertial(type, name, link, pose, validate(inertialSchema, fields, this.locate(here)));
      this.visit(inner, link, pose, [...here, 'elements']);
    }
  }

  #addInertial(type: string, name: string, link: string, pose: Pose, fields: z.output<typeof inertialSchema>): void {
    const triad = (given: z.output<typeof limit>, convert = (value: number): number => value): object => ({
      range: given === undefined ? undefined : (typeof given === 'number' ? [given, given, given] : given).map(convert),
    });
    const accelerometer = triad(fields.maxAcceleration);
    // Choreonoid reads an IMU's limit as radians, whatever the file's unit.
    const gyroscope = triad(
      fields.maxAngularVelocity,
      type === 'IMU' ? undefined : (angle) => radians(this.toDegrees(angle)),
    );
    const [half] =
      [...this.#halves].find(
        ([other, kind]) => type !== 'IMU' && kind !== type && other.link === link && samePose(other.pose, pose),
      ) ?? [];
    if (half) {
      Object.assign(half.settings, type === 'RateGyroSensor' ? { gyroscope } : { accelerometer });
      return void this.#halves.delete(half);
    }
    const sensor = { name, link, pose, settings: { type: 'imu', accelerometer, gyroscope } };
    this.sensors.push(sensor);
    if (type !== 'IMU') this.#halves.set(sensor, type);
  }

  #addSensor(type: string, name: string, link: string, pose: Pose, fields: z.output<typeof sensorSchema>): void {
    // The rotation is in OpenGL's axes, after those that `optical_frame` names.
    const { gl, [fields.opticalFrame]: named } = OPTICAL_FROM_MOUNT;
    const optical = named
      .multiply(gl.inverse())
      .multiply(this.poseOf(undefined, fields.opticalFrameRotation))
      .multiply(gl);
    const numbers = fields as unknown as Numbers;
    const isLidar = type === 'RangeSensor' || type === 'LivoxMid360';
    const rate = isLidar ? (numbers.scanRate ?? numbers.frameRate ?? 10) : (numbers.frameRate ?? 30);
    if (fields.angleSeqFile)
      this.warn(`"${name}" follows the Mid-360's own pattern, and its angle_seq_file is not read`);
    const own = isLidar
      ? this.#lidar(name, type === 'LivoxMid360', numbers, rate)
      : this.#camera(name, fields, numbers);
    this.sensors.push({
      name,
      link,
      pose: pose.multiply(optical),
      settings: { ...own, rate, latency: numbers.delay, enabled: fields.on },
    });
  }

  #angles(name: string, axis: 'Yaw' | 'Pitch', numbers: Numbers): { min: number; max: number; count: number } {
    const [isYaw, key] = [axis === 'Yaw', axis.toLowerCase()];
    const [least, most, range, given] = [
      numbers[`min${axis}Angle`],
      numbers[`max${axis}Angle`],
      numbers[`${key}Range`] ?? (isYaw ? numbers.scanAngle : undefined),
      numbers[`${key}Step`] ?? (isYaw ? numbers.scanStep : undefined),
    ].map((angle) => (angle === undefined ? undefined : this.toDegrees(angle)));
    const hasEnds = least !== undefined && most !== undefined;
    const half = Math.abs(range ?? (isYaw ? 120 : 0)) / 2;
    const [min, max] = hasEnds ? [least, most] : [-half, half];
    const samples = numbers[`${key}Samples`];
    if (given === undefined && samples !== undefined) return { min, max: samples > 1 ? max : min, count: samples };
    let step = given ?? (isYaw ? degrees(1) : 0);
    // Choreonoid saves the ends in degrees and the step in radians.
    const isRound = (angle: number): boolean => Math.abs(angle * 1000 - Math.round(angle * 1000)) < 1e-5 * angle * 1000;
    if (hasEnds && given && given < 0.2 && !isRound(given) && isRound(degrees(given))) {
      step = Math.round(degrees(given) * 1000) / 1000;
      this.warn(`the ${key}_step of "${name}" is taken as radians, in which Choreonoid saves it: ${step} degrees`);
    }
    const count = step > 0 ? Math.floor((max - min) / step + 1e-7) + 1 : 1;
    return { min: min + 0, max: min + (count - 1) * step, count };
  }

  #lidar(name: string, isLivox: boolean, numbers: Numbers, rate: number): DeclaredSensor['settings'] {
    const {
      minDistance: minRange = 0.1,
      maxDistance: maxRange = 10,
      errorDeviation: rangeNoise = 0,
      detectionRate = 1,
    } = numbers;
    const { nonRepeating, reflectivityScale } = this.mid360;
    const pointsPerSecond = (numbers.samples ?? numbers.yawSamples ?? LIVOX_SAMPLES) * rate;
    const pattern = isLivox
      ? { nonRepeating: { ...(nonRepeating as object), pointsPerSecond }, reflectivityScale }
      : { azimuthDeg: this.#angles(name, 'Yaw', numbers), elevationsDeg: this.#angles(name, 'Pitch', numbers) };
    return { type: 'lidar', ...THIN_RAYS, ...pattern, minRange, maxRange, rangeNoise, dropout: 1 - detectionRate };
  }

  #camera(
    name: string,
    { width, height, lensType }: z.output<typeof sensorSchema>,
    numbers: Numbers,
  ): DeclaredSensor['settings'] {
    const {
      fieldOfView,
      nearClipDistance = 0.04,
      farClipDistance = 200,
      minDistance = 0,
      maxDistance = Infinity,
      errorDeviation: sigma,
      detectionRate = 1,
    } = numbers;
    const [minDepth, maxDepth] = [Math.max(nearClipDistance, minDistance), Math.min(farClipDistance, maxDistance)];
    const stages = [
      sigma && { type: 'gaussian', sigma },
      detectionRate < 1 && { type: 'dropout', probability: 1 - detectionRate },
    ].filter(Boolean);
    const shared = { type: 'camera', nearClip: nearClipDistance, minDepth, maxDepth, stages };
    if (lensType === 'DUAL_FISHEYE') {
      this.warn(`the dual fisheye "${name}" is simulated as one equirectangular view`);
      return { ...shared, projection: 'equirectangular', intrinsics: { width, height } };
    }
    // Its field of view is that of the image's shorter side.
    const [half, halfSide] = [
      radians(fieldOfView === undefined ? 45 : this.toDegrees(fieldOfView)) / 2,
      Math.min(width, height) / 2,
    ];
    if (lensType === 'FISHEYE')
      return { ...shared, distortion: { model: 'fisheye' }, intrinsics: { width, height, fx: halfSide / half } };
    return { ...shared, intrinsics: { width, height, fx: halfSide / Math.tan(half) } };
  }
}

export const isChoreonoid = (file: Node): boolean => file.format === 'ChoreonoidBody';

/** The root link's own place in the file is left out, since the actor has a pose. */
export async function decodeChoreonoid(file: Node, locate: Locate, warn: Warn): Promise<DeclaredSensor[]> {
  const { angleUnit, links } = validate(
    z.object({ angleUnit: z.string().default('degree'), links: z.array(z.unknown()) }),
    camelCased(file),
    locate,
  );
  const mid360: Settings = Object.assign({}, ...(await readPreset('lidar', 'mid360')));
  const reader = new BodyReader(angleUnit === 'radian' ? degrees : (angle) => angle, locate, warn, mid360);
  const placed = new Map<string, { parent?: string; pose: Pose }>();
  links.forEach((link, index) => {
    const {
      type,
      name = `${index}`,
      parent,
      translation,
      rotation: turns,
      elements,
    } = validate(nodeSchema, camelCased(link), locate(['links', index]));
    if (type === 'SubBody') reader.skipped.add(type);
    placed.set(name, { parent, pose: reader.poseOf(translation, turns) });
    reader.visit(elements, name, Pose.identity, ['links', index, 'elements']);
  });
  const atRest = (name: string, hops = 0): Pose => {
    const { parent, pose } = placed.get(name) ?? {};
    if (hops > placed.size) throw new InputError(`the parents of the link "${name}" form a loop`);
    return parent && pose ? atRest(parent, hops + 1).multiply(pose) : Pose.identity;
  };
  if (reader.skipped.size > 0) warn(`not used: ${[...reader.skipped].join(', ')}`);
  return reader.sensors.map((sensor) => ({ ...sensor, poseAtRest: atRest(sensor.link).multiply(sensor.pose) }));
}
