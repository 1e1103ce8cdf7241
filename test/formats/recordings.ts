/** Small recordings in the devices' own formats, built byte by byte from their manuals. */

const bytesOf = (length, fill) => {
  const bytes = Buffer.alloc(length);
  fill(bytes);
  return bytes;
};

/** Ethernet frames of one UDP datagram, in fragments of 1480 bytes. */
function framesOf(payload, id) {
  const datagram = Buffer.concat([Buffer.alloc(8), payload]);
  return Array.from({ length: Math.ceil(datagram.length / 1480) }, (_, index) => {
    const part = datagram.subarray(1480 * index, 1480 * (index + 1));
    const headers = bytesOf(34, (bytes) => {
      bytes.set([8, 0, 0x45], 12);
      bytes.writeUInt16BE(20 + part.length, 16);
      bytes.writeUInt16BE(id, 18);
      bytes.writeUInt16BE((1480 * (index + 1) < datagram.length ? 0x2000 : 0) + 185 * index, 20);
      bytes[23] = 17;
    });
    return Buffer.concat([headers, part]);
  });
}

const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);

export const pcapOf = (payloads) =>
  Buffer.concat([
    words(0xa1b2c3d4, 0x40002, 0, 0, 65_535, 1),
    ...payloads.flatMap(framesOf).flatMap((frame) => [words(0, 0, frame.length, frame.length), frame]),
  ]);

export function pcapngOf(payloads) {
  const block = (type, ...parts) => {
    const body = Buffer.concat(parts);
    const padded = Buffer.concat([body, Buffer.alloc(-body.length & 3)]);
    return Buffer.concat([words(type, padded.length + 12), padded, words(padded.length + 12)]);
  };
  const packets = payloads
    .flatMap(framesOf)
    .map((frame) => block(6, words(0, 0, 0, frame.length, frame.length), frame));
  return Buffer.concat([block(0x0a0d0d0a, words(0x1a2b3c4d, 1, -1, -1)), block(1, words(1, 65_535)), ...packets]);
}

const VLP16_ELEVATIONS = [-15, 1, -13, 3, -11, 5, -9, 7, -7, 9, -5, 11, -3, 13, -1, 15];

/** At 20 Hz, 37.5 packets a turn. `rangeAt(elevationDeg, azimuthDeg)` is in metres. */
export const vlp16Packets = (count, rangeAt) =>
  Array.from({ length: count }, (_, packet) =>
    bytesOf(1206, (bytes) => {
      for (let block = 0; block < 12; block++) {
        const hundredths = ((packet * 12 + block) * 80) % 36_000;
        bytes.set([0xff, 0xee, hundredths & 255, hundredths >> 8], 100 * block);
        for (let channel = 0; channel < 32; channel++) {
          const range = rangeAt(VLP16_ELEVATIONS[channel % 16], hundredths / 100 + 0.4 * (channel >> 4));
          bytes.writeUInt16LE(Math.round(range / 0.002), 100 * block + 4 + 3 * channel);
          bytes[100 * block + 6 + 3 * channel] = 40;
        }
      }
      bytes.set([0x37, 0x22], 1204);
    }),
  );

export const OUSTER_METADATA = {
  sensor_info: { prod_line: 'OS-1-32' },
  config_params: { lidar_mode: '32x10', udp_profile_lidar: 'RNG19_RFL8_SIG16_NIR16' },
  beam_intrinsics: { beam_altitude_angles: [7, 5, 3, 1, -1, -3, -5, -7] },
};

/** Two packets a frame. `millimetresAt(frame, row, column)`. */
export const ousterPackets = (frames, millimetresAt) =>
  Array.from({ length: 2 * frames }, (_, packet) =>
    bytesOf(64 + 16 * 108, (bytes) => {
      bytes.writeUInt16LE(packet >> 1, 2);
      for (let index = 0, at = 32; index < 16; index++, at += 108) {
        const column = 16 * (packet & 1) + index;
        bytes.set([column, 0, 1], at + 8);
        for (let row = 0; row < 8; row++)
          bytes.writeUInt32LE(millimetresAt(packet >> 1, row, column), at + 12 + 12 * row);
      }
    }),
  );

/** As k4arecorder lays it out. Each frame is its depth and its infrared levels. */
export function mkvOf(width, height, frames) {
  const element = (id, ...parts) => {
    const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
    return Buffer.concat([Buffer.from(id, 'hex'), words(0x10000000 + body.length).reverse(), body]);
  };
  const video = element('e0', element('b0', [width >> 8, width & 255]), element('ba', [height >> 8, height & 255]));
  const tracks = ['COLOR', 'DEPTH', 'IR'].map((name, at) =>
    element('ae', element('d7', [at + 1]), element('536e', name), video),
  );
  const blockOf = (levels, at) =>
    element('a3', [0x82 + at, 0, 0, 0x80], Buffer.from(Uint16Array.from(levels).buffer).swap16());
  const clusters = frames.map((images) => element('1f43b675', element('e7', [0]), ...images.map(blockOf)));
  return Buffer.concat([
    element('1a45dfa3', element('4282', 'matroska')),
    element('18538067', element('1654ae6b', ...tracks), ...clusters),
  ]);
}
