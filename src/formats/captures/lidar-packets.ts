/** Velodyne's and Ouster's UDP packets, as VeloView, ouster-cli and tcpdump record them. */
import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { validate } from '../../core/validate.js';
import { gridsOf, turnsOf } from './beam-grid.js';
import { hasEnough, type RangeFrame, type Recording } from './recording.js';

type Scans = Pick<Recording, 'frames' | 'model'>;

const VELODYNE = { bytes: 1206, blocks: 12, blockBytes: 100, flag: 0xeeff, dual: 0x39, unit: 0.002, turns: 12 };
/** By the last byte of a packet. Their lasers take turns between the lower and the upper half. */
const VELODYNE_MODELS: Readonly<Record<number, { model: string; lasers: number } | undefined>> = {
  0x21: { model: 'HDL32E', lasers: 32 },
  0x22: { model: 'VLP16', lasers: 16 },
  0x24: { model: 'Puck Hi-Res', lasers: 16 },
};
/** Twelve turns at 5 Hz. */
const MOST_PACKETS = 9000;

export function decodeVelodynePackets(datagrams: Iterable<Buffer>, name: string): Scans | undefined {
  const packets: Buffer[] = [];
  for (const packet of datagrams) {
    if (packet.length === VELODYNE.bytes && packet.readUInt16LE(0) === VELODYNE.flag) packets.push(packet);
    if (packets.length === MOST_PACKETS) break;
  }
  if (packets.length === 0) return undefined;
  const device = VELODYNE_MODELS[packets[0][VELODYNE.bytes - 1]];
  if (!device) throw new InputError('its packets are not those of a VLP-16 or an HDL-32E; save its scans as PCD files');
  const { model, lasers } = device;
  // With two returns, each second block has the strongest.
  const blocks = packets.flatMap((packet) =>
    Array.from({ length: VELODYNE.blocks }, (_, block) => packet.subarray(block * VELODYNE.blockBytes)).filter(
      (_, block) => packet[VELODYNE.bytes - 2] !== VELODYNE.dual || block % 2 === 1,
    ),
  );
  const inBlock = 32 / lasers;
  const azimuthOf = (block: number): number => blocks[block].readUInt16LE(2) / 100;
  const azimuths = Array.from({ length: (blocks.length - 1) * inBlock }, (_, firing) => {
    const block = Math.floor(firing / inBlock);
    // A lost packet leaves a gap, in which the head has turned no faster.
    const step = Math.min((azimuthOf(block + 1) - azimuthOf(block) + 360) % 360, 1);
    return azimuthOf(block) + (step * (firing % inBlock)) / inBlock;
  });
  const beamAt = (row: number, firing: number): { range: number; reflectivity: number } => {
    const rising = lasers - 1 - row;
    const laser = 2 * (rising % (lasers / 2)) + Math.floor(rising / (lasers / 2));
    const [block, at] = [blocks[Math.floor(firing / inBlock)], 4 + 3 * ((firing % inBlock) * lasers + laser)];
    return { range: block.readUInt16LE(at) * VELODYNE.unit, reflectivity: block[at + 2] };
  };
  return { model, frames: gridsOf(turnsOf(name, azimuths, lasers, beamAt, VELODYNE.turns)) };
}

interface Profile {
  readonly pixelBytes: number;
  readonly rangeMask: number;
  /** Millimetres. */
  readonly unit: number;
  readonly reflectivityAt: number;
}

const PROFILES: Readonly<Record<string, Profile | undefined>> = {
  LEGACY: { pixelBytes: 12, rangeMask: 0xfffff, unit: 1, reflectivityAt: 4 },
  RNG19_RFL8_SIG16_NIR16: { pixelBytes: 12, rangeMask: 0x7ffff, unit: 1, reflectivityAt: 4 },
  RNG19_RFL8_SIG16_NIR16_DUAL: { pixelBytes: 16, rangeMask: 0x7ffff, unit: 1, reflectivityAt: 3 },
  RNG15_RFL8_NIR8: { pixelBytes: 4, rangeMask: 0x7fff, unit: 8, reflectivityAt: 2 },
};

const formatSchema = z.object({
  beam_altitude_angles: z.array(z.number()).min(1).max(512),
  lidar_mode: z.string().regex(/^[1-9]\d{0,3}x\d+$/, 'must be like 1024x10'),
  columns_per_packet: z.int().min(1).max(256).default(16),
  pixel_shift_by_row: z.array(z.int()).default([]),
  udp_profile_lidar: z.string().default('LEGACY'),
  prod_line: z.string().optional(),
});

/** An Ouster's metadata, flat or nested, as one mapping. */
export function flatMetadata(file: Record<string, unknown>): Record<string, unknown> {
  const parts = ['sensor_info', 'config_params', 'beam_intrinsics', 'data_format', 'lidar_data_format'];
  return Object.assign({}, file, ...parts.map((part) => file[part])) as Record<string, unknown>;
}

export function decodeOusterPackets(
  datagrams: Iterable<Buffer>,
  name: string,
  metadata: Record<string, unknown>,
): Scans {
  const format = validate(formatSchema, flatMetadata(metadata), 'its metadata');
  const profile = Object.hasOwn(PROFILES, format.udp_profile_lidar) ? PROFILES[format.udp_profile_lidar] : undefined;
  if (!profile)
    throw new InputError(
      `its packets are ${format.udp_profile_lidar}, but only ${Object.keys(PROFILES).join(', ')} are read`,
    );
  const [width, height] = [parseInt(format.lidar_mode), format.beam_altitude_angles.length];
  const isLegacy = profile === PROFILES.LEGACY;
  const [packetHeader, columnHeader, columnFooter] = isLegacy ? [0, 16, 4] : [32, 12, 0];
  const columnBytes = columnHeader + height * profile.pixelBytes + columnFooter;
  const frames: Required<RangeFrame>[] = [];
  for (const packet of datagrams) {
    if (packet.length !== 2 * packetHeader + format.columns_per_packet * columnBytes) continue;
    const frameName = `${name} frame ${packet.readUInt16LE(isLegacy ? 10 : 2)}`;
    if (frames.at(-1)?.name !== frameName) {
      if (hasEnough(frames)) break;
      const [data, brightness] = [new Float32Array(width * height).fill(NaN), new Float32Array(width * height)];
      frames.push({ name: frameName, width, height, data, brightness });
    }
    const { data, brightness } = frames[frames.length - 1];
    for (let at = packetHeader; at < packet.length - packetHeader; at += columnBytes) {
      const column = packet.readUInt16LE(at + 8);
      if (column >= width || (packet[isLegacy ? at + columnBytes - 4 : at + 10] & 1) === 0) continue;
      for (let row = 0, pixel = at + columnHeader; row < height; row++, pixel += profile.pixelBytes) {
        const cell = row * width + ((((column + (format.pixel_shift_by_row[row] ?? 0)) % width) + width) % width);
        data[cell] = ((packet.readUInt32LE(pixel) & profile.rangeMask) * profile.unit) / 1000;
        brightness[cell] = packet[pixel + profile.reflectivityAt];
      }
    }
  }
  // A recording starts and ends in the middle of a turn.
  const sizes = frames.map(({ data }) => data.filter((range) => range >= 0).length);
  return { model: format.prod_line, frames: frames.filter((_, at) => sizes[at] > 0.5 * Math.max(...sizes)) };
}
