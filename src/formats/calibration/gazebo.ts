/** The sensors in a URDF's `<gazebo>` tags. Gazebo's sensors look along x, as ours do. */
import { InputError } from '../../core/errors.js';
import { Pose } from '../../core/pose.js';
import { degrees } from '../../core/vector.js';
import { Kinematics } from '../../scene/kinematics.js';
import type { DeclaredSensor, RobotSource } from '../../scene/robot-description.js';
import { AT_REST } from '../../scene/velocity.js';
import { readRobotElement, skeletonOf } from '../robot/urdf.js';
import { elementAt, elementsOf, type XmlElement } from '../common/xml.js';
import { cameraOf } from './gazebo-camera.js';
import { noiseOf, numberAt, poseOf, textAt } from './gazebo-values.js';
import { THIN_RAYS, type Warn } from './rig.js';

type Described = DeclaredSensor['settings'];

/** For an IMU that Gazebo would sample at each of its steps. */
const IMU_RATE = 200;
const CAMERAS =
  /^(camera|depth(_camera)?|rgbd(_camera)?|multicamera|wideanglecamera|(segmentation|boundingbox)(_camera)?)$/;

/** ROS's plugins add noise of their own. */
const pluginNoise = (sensor: XmlElement): number =>
  numberAt(sensor, 'plugin/gaussianNoise') ?? numberAt(sensor, 'plugin/gaussian_noise') ?? 0;

function anglesOf(scan: XmlElement | undefined, samples: number): object {
  const [min, max] = ['min_angle', 'max_angle'].map((name) => degrees(numberAt(scan, name) ?? 0));
  const count = Math.round(
    (numberAt(scan, 'samples') ?? (min === max ? 1 : samples)) * (numberAt(scan, 'resolution') ?? 1),
  );
  return count > 1 ? { min: Math.min(min, max), max: Math.max(min, max), count } : [0];
}

function lidarOf(sensor: XmlElement, warn: Warn): Described {
  const ray = elementAt(sensor, 'ray') ?? elementAt(sensor, 'lidar');
  const noise = noiseOf(elementAt(ray, 'noise'));
  if (noise('mean')) warn("its noise's mean is not simulated");
  return {
    type: 'lidar',
    ...THIN_RAYS,
    azimuthDeg: anglesOf(elementAt(ray, 'scan/horizontal'), 640),
    elevationsDeg: anglesOf(elementAt(ray, 'scan/vertical'), 1),
    minRange: numberAt(ray, 'range/min'),
    maxRange: numberAt(ray, 'range/max'),
    rangeNoise: Math.hypot(noise('stddev'), pluginNoise(sensor)),
  };
}

function sonarOf(sensor: XmlElement, warn: Warn): Described {
  const [minRange = 0, maxRange = 1, radius = 0.5] = ['min', 'max', 'radius'].map((name) =>
    numberAt(sensor, `sonar/${name}`),
  );
  if (textAt(sensor, 'sonar/geometry') === 'sphere') warn('it is simulated as a cone, not a sphere');
  return {
    type: 'distance',
    kind: 'sonar',
    minRange,
    maxRange,
    apertureDeg: 2 * degrees(Math.atan2(radius, maxRange)),
  };
}

/** Its noise is given for each axis, or before SDFormat 1.6 for each triad. A `stddev` is that of one sample. */
function imuOf(sensor: XmlElement, rate: number): Described {
  const imu = elementAt(sensor, 'imu');
  const triadOf = (tag: string, oldTag: string): object => {
    const axes = ['x', 'y', 'z'].map((axis) => {
      const own = elementAt(imu, `${tag}/${axis}/noise`);
      return own ? noiseOf(own) : noiseOf(elementAt(imu, `noise/${oldTag}`), textAt(imu, 'noise/type'));
    });
    return {
      noiseDensity: axes.map((noise) => Math.hypot(noise('stddev'), pluginNoise(sensor)) / Math.sqrt(rate)),
      bias: axes.map((noise) => noise('mean') + noise('bias_mean')),
      biasSpread: axes.map((noise) => noise('bias_stddev')),
      randomWalk: axes.map((noise) => (noise('dynamic_bias_correlation_time') > 0 ? noise('dynamic_bias_stddev') : 0)),
      resolution: axes.map((noise) => noise('precision')),
    };
  };
  return {
    type: 'imu',
    accelerometer: triadOf('linear_acceleration', 'accel'),
    gyroscope: triadOf('angular_velocity', 'rate'),
    rate,
  };
}

type Part = Pick<DeclaredSensor, 'name' | 'pose' | 'settings'>;

/** What one `<sensor>` becomes, placed in that element's own frame; nothing for a type that is not simulated. */
export function gazeboSensorParts(sensor: XmlElement, onWarning: Warn): Part[] {
  const [type = '', name = 'sensor'] = [sensor.attributes.get('type'), sensor.attributes.get('name')];
  const warn: Warn = (message) => onWarning(`${sensor.place}: the sensor "${name}": ${message}`);
  const given = numberAt(sensor, 'update_rate') ?? 0;
  const rate = given > 0 ? given : undefined;
  const part = (settings: Described, pose = Pose.identity, suffix = ''): Part => ({
    name: name + suffix,
    pose,
    settings: { rate, ...settings },
  });
  if (/^(gpu_)?(ray|lidar)$/.test(type)) return [part(lidarOf(sensor, warn))];
  if (type === 'imu') return [part(imuOf(sensor, rate ?? IMU_RATE))];
  // Gazebo's sonar alone looks along -z.
  if (type === 'sonar') return [part(sonarOf(sensor, warn), Pose.from({ rpyDeg: [0, 90, 0] }))];
  return (CAMERAS.test(type) ? elementsOf(sensor, 'camera') : []).map((camera, index, all) =>
    part(
      cameraOf(camera, type, warn),
      poseOf(camera),
      all.length > 1 ? `.${camera.attributes.get('name') ?? index}` : '',
    ),
  );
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
      const stray = `${gazebo.place}: the sensor "${name}" is on "${link}", which is no link`;
      if (frame < 0 && parts[0]?.settings.type === 'imu') return (warn(stray), []);
      if (frame < 0 && parts.length > 0) throw new InputError(stray);
      return parts.map((part) => {
        const pose = poseOf(sensor).multiply(part.pose);
        return { ...part, link, pose, poseAtRest: states[frame].pose.multiply(pose) };
      });
    }),
  );
}
