/** A measurement as ROS 2 messages, in Humble's definitions. */
import { stringify } from '@foxglove/rosmsg';
import { ros2humble } from '@foxglove/rosmsg-msgs-common';
import { MessageWriter } from '@foxglove/rosmsg2-serialization';
import type { CloudFields } from '../../cloud/fields.js';
import { kindOf } from '../../core/lens.js';
import type { Pose } from '../../core/pose.js';
import { bytesOf, type Tensor } from '../../core/tensor.js';
import { radians } from '../../core/vector.js';
import type { Channel } from '../../sensors/common/channels.js';
import type { CameraInfo } from '../../sensors/common/model.js';
import { cloudOfFrame } from '../../sim/frame-cloud.js';
import type { Measurement } from '../../sim/measurement.js';
import type { BagMessage } from './mcap.js';

type TypeName = keyof typeof ros2humble;
type Definition = (typeof ros2humble)[TypeName];

/** PointField's codes. */
const [UINT32, FLOAT32] = [6, 7];
const [ULTRASOUND, INFRARED] = [0, 1];
const EVEN_DEGREES = 1e-3;
const codecs = new Map<TypeName, { definition: string; writer: MessageWriter }>();

/** A type's definition and those of its parts. The library spells a time as ROS 1 did. */
function definitionsOf(type: TypeName, found = new Map<string, Definition>()): Map<string, Definition> {
  const definitions = ros2humble[type].definitions.map((field) =>
    field.type === 'time' ? { ...field, type: 'builtin_interfaces/Time', isComplex: true } : field,
  );
  found.set(type, { name: type, definitions });
  for (const field of definitions)
    if (field.isComplex && !found.has(field.type)) definitionsOf(field.type as TypeName, found);
  return found;
}

function encode(type: TypeName, fields: object): Pick<BagMessage, 'type' | 'definition' | 'data'> {
  const all = [...definitionsOf(type).values()];
  const codec = codecs.get(type) ?? { definition: stringify(all), writer: new MessageWriter(all) };
  codecs.set(type, codec);
  return { type: type.replace('/', '/msg/'), definition: codec.definition, data: codec.writer.writeMessage(fields) };
}

/** ROS names have only ASCII letters, digits and underscores, and start with a letter. */
function rosName(name: string): string {
  const plain = name.replace(/[ -]/g, '_').replace(/\W/gu, (character) => `u${character.codePointAt(0)?.toString(16)}`);
  return /^[a-z]/i.test(plain) ? plain : `sensor_${plain}`;
}

function imageFields({ shape: [height, width, components = 1], dtype, data }: Tensor): object {
  const encoding = {
    uint8: components === 3 ? 'rgb8' : 'mono8',
    uint16: 'mono16',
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

function cloudFields({ positions, colors, intensity, time, ring, instance, semantic }: CloudFields): object {
  const width = positions.length / 3;
  const columns: [name: string, datatype: number, at: (point: number) => number][] = ['x', 'y', 'z'].map(
    (name, axis) => [name, FLOAT32, (point) => positions[3 * point + axis]],
  );
  for (const [name, values] of Object.entries({ intensity, time, ring, instance, label: semantic }))
    if (values) columns.push([name, values instanceof Float32Array ? FLOAT32 : UINT32, (point) => values[point]]);
  if (colors)
    columns.push([
      'rgb',
      UINT32,
      (point) => (colors[3 * point] << 16) | (colors[3 * point + 1] << 8) | colors[3 * point + 2],
    ]);
  const floats = new Float32Array(width * columns.length);
  columns.forEach(([, datatype, at], column) => {
    const cells = datatype === FLOAT32 ? floats : new Uint32Array(floats.buffer);
    for (let point = 0; point < width; point++) cells[point * columns.length + column] = at(point);
  });
  // By custom, the bytes of a colour are declared to be a float.
  const fields = columns.map(([name, datatype], column) => ({
    name,
    offset: 4 * column,
    datatype: name === 'rgb' ? FLOAT32 : datatype,
    count: 1,
  }));
  return {
    height: 1,
    width,
    fields,
    is_bigendian: false,
    point_step: 4 * columns.length,
    row_step: floats.byteLength,
    data: bytesOf(floats),
    is_dense: true,
  };
}

/** Undefined unless it is one level row of evenly spaced beams. */
function scanFields({ info: { scan, minDepth, maxDepth }, frame, rate }: Measurement): object | undefined {
  if (!frame.range || scan?.elevationsDeg.length !== 1 || scan.elevationsDeg[0] !== 0) return undefined;
  const angles = scan.azimuthsDeg;
  const [first, last] = [angles[0], angles[angles.length - 1]];
  const step = (last - first) / Math.max(angles.length - 1, 1);
  if (angles.some((angle, at) => Math.abs(angle - first - at * step) > EVEN_DEGREES)) return undefined;
  const sweep = {
    angle_min: radians(first),
    angle_max: radians(last),
    angle_increment: radians(step),
    time_increment: 0,
    scan_time: 1 / rate,
  };
  return {
    ...sweep,
    range_min: minDepth,
    range_max: maxDepth,
    ranges: frame.range.data,
    intensities: frame.intensity?.data ?? [],
  };
}

export function messagesOf(measurement: Measurement, seconds: number): BagMessage[] {
  const { info, frame, channels } = measurement;
  const name = rosName(measurement.name);
  const total = Math.round(seconds * 1e9);
  const header = (frame_id: string): object => ({
    stamp: { sec: Math.floor(total / 1e9), nanosec: total % 1e9 },
    frame_id,
  });
  const messages: BagMessage[] = [];
  const send = (topic: string, type: TypeName, fields: object): number =>
    messages.push({ topic, nanoseconds: BigInt(total), ...encode(type, fields) });
  const publish = (topic: string, type: TypeName, frameId: string, fields?: object): unknown =>
    fields && send(`/${name}/${topic}`, type, { header: header(frameId), ...fields });
  const link = (parent: string, child_frame_id: string, { position: [x, y, z], wxyz }: Pose): object => ({
    header: header(parent),
    child_frame_id,
    transform: { translation: { x, y, z }, rotation: { w: wxyz[0], x: wxyz[1], y: wxyz[2], z: wxyz[3] } },
  });
  const cameras = Object.entries(info.cameras).map(([key, lens]) => ({ key, lens, frameId: `${name}_${key}_optical` }));

  send('/tf', 'tf2_msgs/TFMessage', {
    transforms: [
      link('world', name, measurement.pose),
      ...cameras.map(({ lens, frameId }) => link(name, frameId, lens.opticalPose)),
    ],
  });
  for (const { key, lens, frameId } of cameras) {
    for (const channel of lens.channels.filter((one) => one !== 'points' && channels.includes(one))) {
      publish(`${channel}/image`, 'sensor_msgs/Image', frameId, imageFields(frame[channel as Channel] as Tensor));
      if ((lens.projection ?? 'perspective') === 'perspective')
        publish(
          `${channel}/camera_info`,
          'sensor_msgs/CameraInfo',
          frameId,
          lensFields(lens, key === 'right' ? (info.baseline ?? 0) : 0),
        );
    }
  }
  const pointsFrame = cameras.find(({ lens }) => lens.channels.includes('points'))?.frameId ?? name;
  publish(
    'points',
    'sensor_msgs/PointCloud2',
    pointsFrame,
    frame.points && cloudFields(cloudOfFrame({ ...frame, points: frame.points })),
  );
  publish('scan', 'sensor_msgs/LaserScan', name, scanFields(measurement));
  const cone = info.cone && {
    radiation_type: info.cone.kind === 'sonar' ? ULTRASOUND : INFRARED,
    field_of_view: radians(info.cone.apertureDeg),
  };
  publish(
    'range',
    'sensor_msgs/Range',
    name,
    cone && frame.range && { ...cone, min_range: info.minDepth, max_range: info.maxDepth, range: frame.range.data[0] },
  );
  return messages;
}
