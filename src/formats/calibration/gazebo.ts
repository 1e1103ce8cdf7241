/** The sensors in a URDF's `<gazebo>` tags. Gazebo's sensors look along x, as ours do. */
import { InputError } from '../../core/errors.js';
import { Pose } from '../../core/pose.js';
import { degrees } from '../../core/vector.js';
import { Kinematics } from '../../scene/kinematics.js';
import type { DeclaredSensor, RobotSource } from '../../scene/robot-description.js';
import { AT_REST } from '../../scene/velocity.js';
import { readRobotElement, skeletonOf } from '../robot/urdf.js';
import { elementAt, elementsOf, numbersIn, textOf, type XmlElement } from '../common/xml.js';
import { distortionOf, type Warn } from './rig.js';

type Described = DeclaredSensor['settings'];

function numberAt(parent: XmlElement | undefined, path: string): number | undefined {
  const element = elementAt(parent, path);
  const text = textOf(element);
  return element && text ? numbersIn(text, [1], `${element.place}: <${element.tag}>`)[0] : undefined;
}

function poseOf(parent: XmlElement | undefined): Pose {
  const element = elementAt(parent, 'pose');
  const [x, y, z, ...rpy] =
    element && textOf(element) ? numbersIn(textOf(element) ?? '', [6], `${element.place}: <pose>`) : [0, 0, 0, 0, 0, 0];
  const [roll, pitch, yaw] = element?.attributes.get('degrees') === 'true' ? rpy : rpy.map(degrees);
  return Pose.from({ position: [x, y, z], rpyDeg: [roll, pitch, yaw] });
}

function anglesOf(scan: XmlElement | undefined): { min: number; max: number; count: number } {
  const [min, max] = ['min_angle', 'max_angle'].map((name) => degrees(numberAt(scan, name) ?? 0));
  const count = Math.round((numberAt(scan, 'samples') ?? 1) * (numberAt(scan, 'resolution') ?? 1));
  return { min: Math.min(min, max), max: Math.max(min, max), count: Math.max(count, 1) };
}

function lidarOf(sensor: XmlElement): Described {
  const ray = elementAt(sensor, 'ray') ?? elementAt(sensor, 'lidar');
  return {
    type: 'lidar',
    azimuthDeg: anglesOf(elementAt(ray, 'scan/horizontal')),
    elevationsDeg: anglesOf(elementAt(ray, 'scan/vertical')),
    minRange: numberAt(ray, 'range/min'),
    maxRange: numberAt(ray, 'range/max'),
    // Gazebo's rays reach as far on any surface.
    darkRange: numberAt(ray, 'range/max'),
    rangeNoise: numberAt(ray, 'noise/stddev') ?? 0,
  };
}

function cameraOf(camera: XmlElement | undefined, isWide: boolean): Described {
  const [width = 320, height = 240] = ['image/width', 'image/height'].map((path) => numberAt(camera, path));
  const [fx, fy, cx, cy] = ['fx', 'fy', 'cx', 'cy'].map((name) => numberAt(camera, `lens/intrinsics/${name}`));
  const coefficients = ['k1', 'k2', 'p1', 'p2', 'k3'].map((name) => numberAt(camera, `distortion/${name}`) ?? 0);
  return {
    type: 'camera',
    intrinsics: {
      width,
      height,
      ...(fx ? { fx, fy, cx, cy } : { fovDeg: Math.min(degrees(numberAt(camera, 'horizontal_fov') ?? 1.047), 360) }),
    },
    distortion: isWide ? { model: 'fisheye' } : distortionOf('plumb_bob', coefficients),
    minDepth: numberAt(camera, 'clip/near'),
    maxDepth: numberAt(camera, 'clip/far'),
    readNoise: numberAt(camera, 'noise/stddev'),
  };
}

function sonarOf(sensor: XmlElement): Described {
  const [minRange = 0, maxRange = 1, radius = 0.5] = ['min', 'max', 'radius'].map((name) =>
    numberAt(sensor, `sonar/${name}`),
  );
  return {
    type: 'distance',
    kind: 'sonar',
    minRange,
    maxRange,
    apertureDeg: 2 * degrees(Math.atan2(radius, maxRange)),
  };
}

type Part = Pick<DeclaredSensor, 'name' | 'pose' | 'settings'>;

function partsOf(sensor: XmlElement, name: string): Part[] {
  const [type = '', pose] = [sensor.attributes.get('type'), Pose.identity];
  if (/^(gpu_)?(ray|lidar)$/.test(type)) return [{ name, pose, settings: lidarOf(sensor) }];
  // Gazebo's sonar alone looks along -z.
  if (type === 'sonar')
    return [{ name, pose: pose.multiply(Pose.from({ rpyDeg: [0, 90, 0] })), settings: sonarOf(sensor) }];
  if (!/^(camera|depth(_camera)?|rgbd(_camera)?|multicamera|wideanglecamera|segmentation(_camera)?)$/.test(type))
    return [];
  return elementsOf(sensor, 'camera').map((camera, index, all) => ({
    name: all.length > 1 ? `${name}.${camera.attributes.get('name') ?? index}` : name,
    pose: pose.multiply(poseOf(camera)),
    settings: cameraOf(camera, type === 'wideanglecamera'),
  }));
}

/** What one `<sensor>` becomes, placed in that element's own frame; nothing for a type that is not simulated. */
export function gazeboSensorParts(sensor: XmlElement, _warn: Warn): Part[] {
  const rate = numberAt(sensor, 'update_rate') || undefined;
  const parts = partsOf(sensor, sensor.attributes.get('name') ?? 'sensor');
  return parts.map((part) => ({ ...part, settings: { ...part.settings, rate } }));
}

export async function readGazeboSensors(source: RobotSource, warn: Warn): Promise<DeclaredSensor[]> {
  const { robot, found } = await readRobotElement(source);
  const kinematics = new Kinematics(skeletonOf(robot, found));
  const zeros = kinematics.joints.map(() => 0);
  const states = kinematics.solve({ pose: Pose.identity, velocity: AT_REST }, zeros, zeros);
  return elementsOf(robot, 'gazebo').flatMap((gazebo) =>
    elementsOf(gazebo, 'sensor').flatMap((sensor) => {
      const [link = '', name = 'sensor'] = [gazebo.attributes.get('reference'), sensor.attributes.get('name')];
      const parts = gazeboSensorParts(sensor, warn);
      if (parts.length === 0)
        warn(`${sensor.place}: the ${sensor.attributes.get('type')} sensor "${name}" is not simulated`);
      const frame = kinematics.frames.findIndex((candidate) => candidate.link === link);
      if (parts.length > 0 && frame < 0)
        throw new InputError(`${gazebo.place}: the sensor "${name}" is on "${link}", which is no link`);
      return parts.map((part) => {
        const pose = poseOf(sensor).multiply(part.pose);
        return { ...part, link, pose, poseAtRest: states[frame].pose.multiply(pose) };
      });
    }),
  );
}
