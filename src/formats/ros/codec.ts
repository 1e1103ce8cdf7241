/** ROS 2 messages as CDR, in Humble's definitions. */
import { stringify } from '@foxglove/rosmsg';
import { ros2humble } from '@foxglove/rosmsg-msgs-common';
import { MessageWriter } from '@foxglove/rosmsg2-serialization';
import type { Pose } from '../../core/pose.js';
import type { BagMessage } from './mcap.js';

export type TypeName = keyof typeof ros2humble;
type Definition = (typeof ros2humble)[TypeName];

const BILLION = 1_000_000_000n;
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

/** `nanoseconds` is when the message arrives. */
export function messageOf(topic: string, type: TypeName, nanoseconds: bigint, fields: object): BagMessage {
  let codec = codecs.get(type);
  if (!codec) {
    const all = [...definitionsOf(type).values()];
    codecs.set(type, (codec = { definition: stringify(all), writer: new MessageWriter(all) }));
  }
  const data = codec.writer.writeMessage(fields);
  return { topic, type: type.replace('/', '/msg/'), definition: codec.definition, nanoseconds, data };
}

export const nanosecondsOf = (seconds: number): bigint => BigInt(Math.round(seconds * 1e9));
export const timeOf = (stamp: bigint): { sec: number; nanosec: number } => ({
  sec: Number(stamp / BILLION),
  nanosec: Number(stamp % BILLION),
});
export const headerOf = (stamp: bigint, frame_id: string): object => ({ stamp: timeOf(stamp), frame_id });
export const vectorOf = ([x, y, z]: Iterable<number>): object => ({ x, y, z });
export const quaternionOf = ({ wxyz: [w, x, y, z] }: Pose): object => ({ x, y, z, w });

export interface Transform {
  readonly parent: string;
  readonly child: string;
  readonly pose: Pose;
}

export function transformsMessage(topic: '/tf' | '/tf_static', stamp: bigint, all: readonly Transform[]): BagMessage {
  const transforms = all.map(({ parent, child, pose }) => ({
    header: headerOf(stamp, parent),
    child_frame_id: child,
    transform: { translation: vectorOf(pose.position), rotation: quaternionOf(pose) },
  }));
  return messageOf(topic, 'tf2_msgs/TFMessage', stamp, { transforms });
}
