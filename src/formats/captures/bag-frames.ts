/** Depth images, laser scans and clouds from a ROS 2 bag in the MCAP format. */
import { parse } from '@foxglove/rosmsg';
import { MessageReader } from '@foxglove/rosmsg2-serialization';
import { McapStreamReader } from '@mcap/core';
import { InputError } from '../../core/errors.js';
import type { IntrinsicsFields } from '../../core/intrinsics.js';
import { checkCount, checkImageSize, LIMITS } from '../../core/limits.js';
import { unknownName } from '../../core/validate.js';
import { gridsOf, sweepOf, type Sweep } from './beam-grid.js';
import { metresOf, mostFrames, type RangeFrame, type ReadOptions, type Recording } from './recording.js';

interface Topic {
  readonly name: string;
  /** Without its package, as Image. */
  readonly type: string;
  readonly definition: string;
  readonly messages: Uint8Array[];
}

interface ImageMessage extends Record<'width' | 'height' | 'step' | 'is_bigendian', number> {
  readonly encoding: string;
  readonly data: Uint8Array;
}

interface CloudMessage {
  readonly fields: readonly { name: string; offset: number; datatype: number }[];
  readonly point_step: number;
  readonly is_bigendian: boolean;
  readonly data: Uint8Array;
}

const TYPES = ['Image', 'CameraInfo', 'LaserScan', 'PointCloud2'];
const MOST_MESSAGES = 100;

async function topicsOf(bytes: Buffer): Promise<Topic[]> {
  const { default: zstd } = await import('@foxglove/wasm-zstd');
  await zstd.isLoaded;
  const reader = new McapStreamReader({
    decompressHandlers: {
      zstd: (chunk, size) => {
        checkCount(Number(size), LIMITS.fileBytes, 'bytes in one chunk');
        return zstd.decompress(chunk, Number(size));
      },
    },
  });
  const [schemas, topics] = [new Map<number, Pick<Topic, 'type' | 'definition'>>(), new Map<number, Topic>()];
  reader.append(bytes);
  for (let item = reader.nextRecord(); item; item = reader.nextRecord()) {
    if (item.type === 'Schema' && item.encoding === 'ros2msg')
      schemas.set(item.id, {
        type: item.name.replace(/^sensor_msgs\/(msg\/)?/, ''),
        definition: Buffer.from(item.data).toString(),
      });
    const schema = item.type === 'Channel' && !topics.has(item.id) && schemas.get(item.schemaId);
    if (item.type === 'Channel' && schema && TYPES.includes(schema.type))
      topics.set(item.id, { ...schema, name: item.topic, messages: [] });
    const messages = item.type === 'Message' ? topics.get(item.channelId)?.messages : undefined;
    if (item.type === 'Message' && messages && messages.length < MOST_MESSAGES) messages.push(item.data);
  }
  return [...topics.values()].filter(({ messages }) => messages.length > 0);
}

function messagesOf<T>({ definition, messages }: Topic, most: number): T[] {
  const reader = new MessageReader(parse(definition, { ros2: true }));
  return messages.slice(0, most).map((data) => reader.readMessage<T>(data));
}

const viewOf = (data: Uint8Array): DataView => new DataView(data.buffer, data.byteOffset, data.length);

/** Undefined unless it has one channel of 16 bits or of floats. */
function levelsOf({ width, height, step, encoding, is_bigendian, data }: ImageMessage): Float32Array | undefined {
  if (!['16UC1', 'mono16', '32FC1'].includes(encoding)) return undefined;
  checkImageSize(width, height);
  const view = viewOf(data);
  return new Float32Array(width * height).map((_, pixel) => {
    const [row, x] = [Math.floor(pixel / width) * step, pixel % width];
    return encoding === '32FC1'
      ? view.getFloat32(row + 4 * x, !is_bigendian)
      : view.getUint16(row + 2 * x, !is_bigendian);
  });
}

/** Of the topics that pass `test`, the one whose name begins most like `topic`'s. */
function nearest(topics: readonly Topic[], { name }: Topic, test: (topic: Topic) => boolean): Topic | undefined {
  const shared = (other: Topic): number => [...`${name}\0`].findIndex((letter, at) => other.name[at] !== letter);
  const root = name.indexOf('/', 1);
  const isOwn = (other: Topic): boolean => shared(other) > root || /^\/?depth/.test(name);
  return topics.filter((other) => test(other) && isOwn(other)).sort((a, b) => shared(b) - shared(a))[0];
}

function imagesOf(
  topic: Topic,
  topics: readonly Topic[],
  options: ReadOptions,
): Pick<Recording, 'frames' | 'intrinsics'> {
  const [{ width, height }] = messagesOf<ImageMessage>(topic, 1);
  const most = mostFrames(width * height);
  const irTopic = nearest(topics, topic, ({ type, name }) => type === 'Image' && /(^|[/_])ir([/_]|$)/.test(name));
  const irs = irTopic ? messagesOf<ImageMessage>(irTopic, most) : [];
  const frames = messagesOf<ImageMessage>(topic, most).map((image, index): RangeFrame => {
    const stored = levelsOf(image);
    if (!stored) throw new InputError(`${topic.name} is ${image.encoding}, but depth must be 16UC1 or 32FC1`);
    const data = metresOf(stored, image.encoding !== '32FC1', options.depthScale);
    const brightness = irs[index]?.width === width && irs[index].height === height ? levelsOf(irs[index]) : undefined;
    return { name: `${topic.name} ${index}`, width: image.width, height: image.height, data, brightness };
  });
  const infoTopic = nearest(topics, topic, ({ type }) => type === 'CameraInfo');
  const [info] = infoTopic ? messagesOf<{ width: number; height: number; k: Float64Array }>(infoTopic, 1) : [];
  const isLens = info?.width === width && info.height === height && info.k[0] > 0;
  const intrinsics: IntrinsicsFields | undefined = isLens
    ? { width, height, fx: info.k[0], fy: info.k[4], cx: info.k[2], cy: info.k[5] }
    : undefined;
  return { frames, intrinsics };
}

const scansOf = (topic: Topic): RangeFrame[] =>
  messagesOf<{ ranges: Float32Array; range_min: number; range_max: number }>(topic, MOST_MESSAGES).map(
    ({ ranges, range_min, range_max }, index) => ({
      name: `${topic.name} ${index}`,
      width: ranges.length,
      height: 1,
      data: ranges.map((range) => (range >= range_min && range <= range_max ? range : 0)),
    }),
  );

/** PointField's types, from 1. */
const GETTERS = [
  'getInt8',
  'getUint8',
  'getInt16',
  'getUint16',
  'getInt32',
  'getUint32',
  'getFloat32',
  'getFloat64',
] as const;

function sweepOfCloud(
  { fields, point_step, is_bigendian, data }: CloudMessage,
  name: string,
  options: ReadOptions,
): Sweep {
  const [view, count] = [viewOf(data), Math.floor(data.length / Math.max(point_step, 1))];
  const [x, y, z, ring, intensity, reflectivity] = ['x', 'y', 'z', 'ring', 'intensity', 'reflectivity'].map(
    (wanted) => {
      const field = fields.find((one) => one.name === wanted);
      return (
        field &&
        new Float32Array(count).map((_, at) =>
          view[GETTERS[field.datatype - 1]](at * point_step + field.offset, !is_bigendian),
        )
      );
    },
  );
  if (!x || !y || !z) throw new InputError(`the points of ${name} have no x, y and z`);
  const axes = [x, y, z];
  const positions = new Float32Array(3 * count).map((_, at) => axes[at % 3][Math.floor(at / 3)] || 0);
  return sweepOf(name, { positions, intensity, ring: ring && new Uint16Array(ring) }, options, reflectivity);
}

function pickTopic(topics: readonly Topic[], { topic, kind }: ReadOptions): Topic {
  const usable = topics.filter(({ type }) => type !== 'CameraInfo');
  if (topic !== undefined) {
    const named = usable.find(({ name }) => name.replace(/^\//, '') === topic.replace(/^\//, ''));
    if (!named)
      throw new InputError(
        unknownName(
          'topic',
          topic,
          usable.map(({ name }) => name),
        ),
      );
    return named;
  }
  const ofType = (wanted: string): Topic[] => usable.filter(({ type }) => type === wanted);
  const depths = ofType('Image').filter(({ name }) => /depth/i.test(name) && !/aligned|_to_|truth/i.test(name));
  // A depth camera's cloud is no lidar's, and a scan is often made from a cloud.
  const clouds = ofType('PointCloud2').filter(({ name }) => !/depth|colou?r/i.test(name));
  const lidars = [...clouds, ...ofType('LaserScan')];
  const found = kind === 'camera' ? depths : kind === 'lidar' ? lidars : [...depths, ...lidars];
  if (found.length === 1) return found[0];
  if (found.length === 0)
    throw new InputError(
      `it has no ${kind === 'lidar' ? 'scans or clouds' : kind ? 'depth images' : 'depth images, scans or clouds'}`,
    );
  throw new InputError(`it has several topics (${found.map(({ name }) => name).join(', ')}); choose one with --topic`);
}

export async function decodeBag(bytes: Buffer, options: ReadOptions): Promise<Omit<Recording, 'path'>> {
  const topics = await topicsOf(bytes);
  const topic = pickTopic(topics, options);
  if (topic.type === 'Image') return { kind: 'camera', ...imagesOf(topic, topics, options) };
  if (topic.type === 'LaserScan') return { kind: 'lidar', frames: scansOf(topic) };
  const clouds = messagesOf<CloudMessage>(topic, mostFrames(topic.messages[0].length / 4));
  return {
    kind: 'lidar',
    frames: gridsOf(clouds.map((cloud, index) => sweepOfCloud(cloud, `${topic.name} ${index}`, options))),
  };
}
