/** MCAP files in the ros2 profile. */
import { open } from 'node:fs/promises';
import { McapStreamReader, McapWriter, TempBuffer, type IWritable } from '@mcap/core';
import { qosOf, type BagSummary } from './bag-metadata.js';

export interface BagMessage {
  readonly topic: string;
  /** Such as sensor_msgs/msg/Image, and its definition with those of its parts. */
  readonly type: string;
  readonly definition: string;
  /** When it arrives. */
  readonly nanoseconds: bigint;
  /** CDR. */
  readonly data: Uint8Array;
}

export type AddMessages = (messages: readonly BagMessage[]) => Promise<void>;

type Fill = (add: AddMessages) => Promise<void>;
type Compress = (chunk: Uint8Array) => { compression: string; compressedData: Uint8Array };

async function loadCompressor(): Promise<Compress> {
  const { default: zstd } = await import('@foxglove/wasm-zstd');
  await zstd.isLoaded;
  return (chunk) => ({ compression: 'zstd', compressedData: zstd.compress(chunk) });
}

async function record(writable: IWritable, fill: Fill, compressChunk?: Compress): Promise<BagSummary> {
  const writer = new McapWriter({ writable, compressChunk });
  const summary: BagSummary = { topics: new Map() };
  const [schemas, channels] = [new Map<string, number>(), new Map<string, number>()];
  await writer.start({ profile: 'ros2', library: 'depthcast' });
  await fill(async (messages) => {
    for (const { topic, type, definition, nanoseconds, data } of messages) {
      const schemaId =
        schemas.get(type) ??
        (await writer.registerSchema({ name: type, encoding: 'ros2msg', data: Buffer.from(definition) }));
      const channelId =
        channels.get(topic) ??
        (await writer.registerChannel({
          topic,
          schemaId,
          messageEncoding: 'cdr',
          metadata: new Map([['offered_qos_profiles', qosOf(topic)]]),
        }));
      schemas.set(type, schemaId);
      channels.set(topic, channelId);
      const counted = summary.topics.get(topic) ?? { type, count: 0 };
      summary.topics.set(topic, counted);
      summary.start ??= nanoseconds;
      summary.end = nanoseconds;
      await writer.addMessage({
        channelId,
        sequence: counted.count++,
        logTime: nanoseconds,
        publishTime: nanoseconds,
        data,
      });
    }
  });
  await writer.end();
  return summary;
}

/** Messages go to the file as they are added, which must be in order of time. It is indexed at the end. */
export async function withMcapFile(path: string, fill: Fill, compress = false): Promise<BagSummary> {
  const file = await open(path, 'w');
  let position = 0n;
  const write = async (bytes: Uint8Array): Promise<void> => {
    await file.writeFile(bytes);
    position += BigInt(bytes.length);
  };
  try {
    return await record({ write, position: () => position }, fill, compress ? await loadCompressor() : undefined);
  } finally {
    await file.close();
  }
}

export async function encodeMcap(messages: readonly BagMessage[]): Promise<Uint8Array> {
  const buffer = new TempBuffer();
  await record(buffer, (add) => add(messages));
  return buffer.get();
}

/** Reads what `encodeMcap` wrote. */
export function decodeMcap(bytes: Uint8Array): BagMessage[] {
  const reader = new McapStreamReader();
  const schemas = new Map<number, Pick<BagMessage, 'type' | 'definition'>>();
  const channels = new Map<number, object>();
  const messages: BagMessage[] = [];
  reader.append(bytes);
  for (let item = reader.nextRecord(); item; item = reader.nextRecord()) {
    if (item.type === 'Schema')
      schemas.set(item.id, { type: item.name, definition: Buffer.from(item.data).toString() });
    if (item.type === 'Channel') channels.set(item.id, { topic: item.topic, ...schemas.get(item.schemaId) });
    if (item.type === 'Message')
      messages.push({ ...channels.get(item.channelId), nanoseconds: item.logTime, data: item.data } as BagMessage);
  }
  return messages;
}
