/** A measurement as ROS 2 messages. */
import { kindOf } from '../../core/lens.js';
import { bytesOf, Tensor } from '../../core/tensor.js';
import { radians } from '../../core/vector.js';
import { CHANNELS, type Channel } from '../../sensors/common/channels.js';
import type { CameraInfo } from '../../sensors/common/model.js';
import type { Measurement } from '../../sim/measurement.js';
import { headerOf, messageOf, vectorOf, type TypeName } from './codec.js';
import type { BagMessage } from './mcap.js';
import type { Publisher } from './naming.js';
import { cameraCloudFields, sweepFields } from './point-cloud.js';

type Warn = (message: string) => void;

const [ULTRASOUND, INFRARED] = [0, 1];
const EVEN_DEGREES = 1e-3;

/** REP-118: metres with NaN for a hole, or millimetres with 0. */
function depthImage({ data, shape }: Tensor, inMillimetres: boolean, warn: Warn): Tensor {
  const stored = inMillimetres ? new Uint16Array(data.length) : new Float32Array(data.length);
  let overflows = false;
  for (let at = 0; at < data.length; at++) {
    if (!inMillimetres) stored[at] = data[at] || NaN;
    else if (data[at] < 65.5355) stored[at] = Math.round(data[at] * 1000);
    else overflows = true;
  }
  if (overflows) warn('depth past 65.535 m does not fit 16UC1 and is written as 0');
  return new Tensor(stored, shape);
}

function imageFields(channel: Channel, tensor: Tensor, { driver }: Publisher, warn: Warn): object {
  const isDepth = CHANNELS[channel].unit === 'm';
  const inMillimetres = driver === 'realsense' && (channel === 'depth' || channel === 'depthAligned');
  const { shape, dtype, data } = isDepth ? depthImage(tensor, inMillimetres, warn) : tensor;
  const [height, width, components = 1] = shape;
  const encoding = {
    uint8: components === 3 ? 'rgb8' : 'mono8',
    uint16: isDepth ? '16UC1' : 'mono16',
    uint32: '32SC1',
    float32: `32FC${components}`,
  }[dtype];
  return { height, width, encoding, is_bigendian: 0, step: data.byteLength / height, data: bytesOf(data) };
}

function lensFields(lens: CameraInfo, shift: number): object {
  const { width, height, fx, fy, cx, cy, skew } = lens.intrinsics;
  const given = lens.distortion?.coefficients ?? [];
  const [model, count] =
    kindOf(lens) === 'fisheye'
      ? ['equidistant', 4]
      : given.length > 5
        ? ['rational_polynomial', Math.max(given.length, 8)]
        : ['plumb_bob', 5];
  const d = Array.from({ length: count }, (_, at) => given[at] ?? 0);
  return {
    width,
    height,
    distortion_model: model,
    d,
    k: [fx, skew, cx, 0, fy, cy, 0, 0, 1],
    r: [1, 0, 0, 0, 1, 0, 0, 0, 1],
    p: [fx, skew, cx, -fx * shift, 0, fy, cy, 0, 0, 0, 1, 0],
  };
}

/** Undefined unless it is one level row of evenly spaced beams. They are listed in the order in which they fire. */
function scanFields({ info: { scan, minDepth, maxDepth }, frame, rate, sweep }: Measurement): object | undefined {
  if (!frame.range || scan?.elevationsDeg.length !== 1 || scan.elevationsDeg[0] !== 0) return undefined;
  const given = scan.azimuthsDeg.map((angle) => angle + (scan.azimuthOffsetsDeg?.[0] ?? 0));
  const isReversed = sweep.duration > 0 && given[given.length - 1] > given[0] === sweep.clockwise;
  const fired = (values: ArrayLike<number> = []): number[] =>
    isReversed ? Array.from(values).reverse() : Array.from(values);
  const [angles, gaps] = [fired(given), Math.max(given.length - 1, 1)];
  const [first, last] = [angles[0], angles[angles.length - 1]];
  const step = (last - first) / gaps;
  if (angles.some((angle, at) => Math.abs(angle - first - at * step) > EVEN_DEGREES)) return undefined;
  return {
    angle_min: radians(first),
    angle_max: radians(last),
    angle_increment: radians(step),
    time_increment: sweep.duration / gaps,
    scan_time: 1 / rate,
    range_min: minDepth,
    range_max: maxDepth,
    ranges: fired(frame.range.data),
    intensities: fired((frame.reflectivity ?? frame.intensity)?.data),
  };
}

function rangeFields({ info: { cone, minDepth, maxDepth }, frame }: Measurement): object | undefined {
  if (!cone || !frame.range) return undefined;
  return {
    radiation_type: cone.kind === 'sonar' ? ULTRASOUND : INFRARED,
    field_of_view: radians(cone.apertureDeg),
    min_range: minDepth,
    max_range: maxDepth,
    range: frame.range.data[0],
  };
}

function imuFields({ info: { imu }, frame, rate }: Measurement): object | undefined {
  if (!imu || !frame.linearAcceleration || !frame.angularVelocity) return undefined;
  const covariance = (densities: readonly number[]): number[] =>
    densities.flatMap((density, row) => [0, 1, 2].map((column) => (row === column ? density ** 2 * rate : 0)));
  return {
    // A first element of -1 says that it gives no orientation.
    orientation: { x: 0, y: 0, z: 0, w: 1 },
    orientation_covariance: [-1, 0, 0, 0, 0, 0, 0, 0, 0],
    angular_velocity: vectorOf(frame.angularVelocity.data),
    angular_velocity_covariance: covariance(imu.gyroscopeNoiseDensity),
    linear_acceleration: vectorOf(frame.linearAcceleration.data),
    linear_acceleration_covariance: covariance(imu.accelerometerNoiseDensity),
  };
}

/** `stamp` goes in the headers, and for a lidar is the start of its sweep. */
export function messagesOf(
  measurement: Measurement,
  publisher: Publisher,
  { stamp, arrival }: { stamp: bigint; arrival: bigint },
  warn: Warn,
): BagMessage[] {
  const { info, frame, channels } = measurement;
  const messages: BagMessage[] = [];
  const publish = (topic: string, type: TypeName, frameId: string, fields?: object): unknown =>
    fields && messages.push(messageOf(topic, type, arrival, { header: headerOf(stamp, frameId), ...fields }));

  for (const [key, lens] of Object.entries(info.cameras))
    for (const channel of lens.channels.filter((one) => channels.includes(one))) {
      const [frameId, topics] = [publisher.opticalFrame(key, channel), publisher.imageTopics(channel)];
      const tensor = frame[channel] as Tensor<Float32Array>;
      if (channel === 'points') {
        publish(
          publisher.pointsTopic,
          'sensor_msgs/PointCloud2',
          frameId,
          cameraCloudFields({ ...frame, points: tensor }),
        );
        continue;
      }
      publish(topics.image, 'sensor_msgs/Image', frameId, imageFields(channel, tensor, publisher, warn));
      if ((lens.projection ?? 'perspective') === 'perspective')
        publish(
          topics.info,
          'sensor_msgs/CameraInfo',
          frameId,
          lensFields(lens, key === 'right' ? (info.baseline ?? 0) : 0),
        );
    }
  const { name, frame: frameId, driver } = publisher;
  if (frame.points?.ndim === 2)
    publish(publisher.pointsTopic, 'sensor_msgs/PointCloud2', frameId, sweepFields(measurement, driver, stamp));
  publish(`/${name}/scan`, 'sensor_msgs/LaserScan', frameId, scanFields(measurement));
  publish(`/${name}/range`, 'sensor_msgs/Range', frameId, rangeFields(measurement));
  publish(publisher.imuTopic, 'sensor_msgs/Imu', frameId, imuFields(measurement));
  return messages;
}
