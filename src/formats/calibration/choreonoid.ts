/** The Camera and RangeSensor nodes of a Choreonoid `.body` file. */
import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { MOUNT_FROM_OPTICAL, Pose } from '../../core/pose.js';
import { validate, vec3, vec4, type Locate, type Path } from '../../core/validate.js';
import { degrees, length, radians, scale } from '../../core/vector.js';
import type { DeclaredSensor } from '../../scene/robot-description.js';
import type { Warn } from './rig.js';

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
  lensType: z.string().default('NORMAL'),
  width: z.int().default(640),
  height: z.int().default(480),
  ...Object.fromEntries(
    'fieldOfView nearClipDistance farClipDistance frameRate scanRate delay yawRange yawStep scanAngle scanStep pitchRange pitchStep minDistance maxDistance detectionRate errorDeviation'
      .split(' ')
      .map((key) => [key, number]),
  ),
});

type Node = Record<string, unknown>;
type Numbers = Readonly<Record<string, number | undefined>>;

/** From our mount frame to each of its optical frames. Its own, OpenGL's, looks along -z with y up. */
const OPTICAL_FROM_MOUNT = {
  gl: Pose.from({ lookAt: [0, 0, -1], up: [0, 1, 0] }),
  cv: MOUNT_FROM_OPTICAL.inverse(),
  robotics: Pose.identity,
};
const OTHER_DEVICES = /^(AccelerationSensor|RateGyroSensor|ForceSensor|IMU|SubBody)$/;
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
  #visits = 0;

  constructor(
    private readonly toDegrees: (angle: number) => number,
    private readonly locate: Locate,
    private readonly warn: Warn,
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
      if (/^(Camera|CameraDevice|RangeCamera|RangeSensor)$/.test(type))
        this.#addSensor(type, name, link, pose, validate(sensorSchema, fields, this.locate(here)));
      this.visit(inner, link, pose, [...here, 'elements']);
    }
  }

  #addSensor(type: string, name: string, link: string, pose: Pose, fields: z.output<typeof sensorSchema>): void {
    const optical = fields.opticalFrameRotation
      ? this.poseOf(undefined, fields.opticalFrameRotation).multiply(OPTICAL_FROM_MOUNT.gl)
      : OPTICAL_FROM_MOUNT[fields.opticalFrame];
    const numbers = fields as unknown as Numbers;
    const own = type === 'RangeSensor' ? this.#lidar(numbers) : this.#camera(name, fields, numbers);
    const rate = numbers.frameRate ?? numbers.scanRate ?? (type === 'RangeSensor' ? 10 : 30);
    this.sensors.push({
      name,
      link,
      pose: pose.multiply(optical),
      settings: { ...own, rate, latency: numbers.delay, enabled: fields.on },
    });
  }

  #lidar(numbers: Numbers): DeclaredSensor['settings'] {
    const angles = (range = 0, step = 0): object => {
      const count = step > 0 ? Math.floor(range / step + 1e-7) + 1 : 1;
      const min = count > 1 ? -this.toDegrees(range) / 2 : 0;
      return { min, max: min + (count - 1) * this.toDegrees(step), count };
    };
    const {
      minDistance: minRange = 0.1,
      maxDistance: maxRange = 10,
      errorDeviation: rangeNoise = 0,
      detectionRate = 1,
    } = numbers;
    const azimuthDeg = angles(numbers.yawRange ?? numbers.scanAngle, numbers.yawStep ?? numbers.scanStep);
    const elevationsDeg = angles(numbers.pitchRange, numbers.pitchStep);
    return {
      type: 'lidar',
      azimuthDeg,
      elevationsDeg,
      minRange,
      maxRange,
      darkRange: maxRange,
      rangeNoise,
      dropout: 1 - detectionRate,
    };
  }

  #camera(
    name: string,
    { width, height, lensType }: z.output<typeof sensorSchema>,
    numbers: Numbers,
  ): DeclaredSensor['settings'] {
    const {
      fieldOfView,
      nearClipDistance: minDepth = 0.04,
      farClipDistance: maxDepth = 200,
      errorDeviation: sigma,
      detectionRate = 1,
    } = numbers;
    const stages = [
      sigma && { type: 'gaussian', sigma },
      detectionRate < 1 && { type: 'dropout', probability: 1 - detectionRate },
    ].filter(Boolean);
    const shared = { type: 'camera', minDepth, maxDepth, stages };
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
export function decodeChoreonoid(file: Node, locate: Locate, warn: Warn): DeclaredSensor[] {
  const { angleUnit, links } = validate(
    z.object({ angleUnit: z.string().default('degree'), links: z.array(z.unknown()) }),
    camelCased(file),
    locate,
  );
  const reader = new BodyReader(angleUnit === 'radian' ? degrees : (angle) => angle, locate, warn);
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
