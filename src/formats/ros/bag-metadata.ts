/** What rosbag2 keeps beside a recording, in version 5 of its layout, which Humble writes. */
import { Document } from 'yaml';

export interface BagSummary {
  readonly topics: Map<string, { readonly type: string; count: number }>;
  start?: bigint;
  end?: bigint;
}

const FOREVER = '    sec: 9223372036\n    nsec: 854775807';

/** Reliable. Static transforms are also latched, so that a node which starts late still gets them. */
export function qosOf(topic: string): string {
  return [
    `- history: 1\n  depth: 10\n  reliability: 1\n  durability: ${topic === '/tf_static' ? 1 : 2}`,
    `  deadline:\n${FOREVER}\n  lifespan:\n${FOREVER}`,
    `  liveliness: 1\n  liveliness_lease_duration:\n${FOREVER}\n  avoid_ros_namespace_conventions: false`,
  ].join('\n');
}

/** `metadata.yaml`, for the bag in the file `name` beside it. Chunks that MCAP compresses are no concern of rosbag2's. */
export function bagMetadata({ topics, start = 0n, end = 0n }: BagSummary, name: string): string {
  const span = (): object => ({
    starting_time: { nanoseconds_since_epoch: start },
    duration: { nanoseconds: end - start },
    message_count: [...topics.values()].reduce((sum, { count }) => sum + count, 0),
  });
  const information = {
    version: 5,
    storage_identifier: 'mcap',
    ...span(),
    topics_with_message_count: [...topics].map(([topic, { type, count }]) => ({
      topic_metadata: { name: topic, type, serialization_format: 'cdr', offered_qos_profiles: qosOf(topic) },
      message_count: count,
    })),
    compression_format: '',
    compression_mode: '',
    relative_file_paths: [name],
    files: [{ path: name, ...span() }],
  };
  return new Document({ rosbag2_bagfile_information: information }).toString();
}
