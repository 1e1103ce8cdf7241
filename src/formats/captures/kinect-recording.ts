/** The Matroska files of k4arecorder, whose DEPTH and IR tracks are raw big-endian 16-bit images. */
import { InputError } from '../../core/errors.js';
import { checkImageSize } from '../../core/limits.js';
import { hasEnough, metresOf, type RangeFrame } from './recording.js';

const MAGIC = 0x1a45dfa3;
const IDS = { entry: 0xae, number: 0xd7, name: 0x536e, width: 0xb0, height: 0xba };
/** Segment, tracks, a track's entry, its video settings, cluster and block group. */
const CONTAINERS = [0x18538067, 0x1654ae6b, IDS.entry, 0xe0, 0x1f43b675, 0xa0];
const BLOCKS = [0xa3, 0xa1];
/** After its track's number, a block has a time and flags. */
const BLOCK_HEADER = 3;

interface Track {
  number?: number;
  name?: string;
  width: number;
  height: number;
  readonly images: Buffer[];
}

/** The first byte's leading zeros tell a number's length. */
const lengthAt = (bytes: Buffer, at: number): number => Math.min(Math.clz32(bytes[at]) - 23, 8);
const numberOf = (bytes: Buffer): number => bytes.reduce((value, byte) => value * 256 + byte, 0);
const sizeAt = (bytes: Buffer, at: number): number =>
  bytes
    .subarray(at + 1, at + lengthAt(bytes, at))
    .reduce((value, byte) => value * 256 + byte, bytes[at] & (255 >> lengthAt(bytes, at)));

function tracksOf(bytes: Buffer): Track[] {
  const tracks: Track[] = [];
  for (let at = 0; at + 2 < bytes.length;) {
    const sizeStart = at + lengthAt(bytes, at);
    const [id, start] = [numberOf(bytes.subarray(at, sizeStart)), sizeStart + lengthAt(bytes, sizeStart)];
    if (id === IDS.entry) tracks.push({ width: 0, height: 0, images: [] });
    at = CONTAINERS.includes(id) ? start : start + sizeAt(bytes, sizeStart);
    if (at > bytes.length || tracks.length > 127) break;
    const [body, track] = [bytes.subarray(start, at), tracks.at(-1)];
    if (!track) continue;
    if (id === IDS.name) track.name = body.toString('latin1').replace(/\0.*/s, '');
    for (const key of ['number', 'width', 'height'] as const) if (id === IDS[key]) track[key] = numberOf(body);
    if (BLOCKS.includes(id))
      tracks
        .find(({ number }) => number === sizeAt(body, 0))
        ?.images.push(body.subarray(lengthAt(body, 0) + BLOCK_HEADER));
  }
  return tracks;
}

export function decodeKinectRecording(bytes: Buffer, name: string): RangeFrame[] {
  if (bytes.length < 4 || bytes.readUInt32BE(0) !== MAGIC) throw new InputError('not a Matroska file');
  const tracks = tracksOf(bytes);
  const [depth, ir] = ['DEPTH', 'IR'].map((wanted) => tracks.find((track) => track.name === wanted));
  if (!depth) throw new InputError('it has no DEPTH track');
  const { width, height } = depth;
  checkImageSize(width, height);
  const levelsOf = (image?: Buffer): Float32Array | undefined =>
    image?.length === 2 * width * height
      ? new Float32Array(width * height).map((_, at) => image.readUInt16BE(2 * at))
      : undefined;
  const frames: RangeFrame[] = [];
  for (let index = 0; index < depth.images.length && !hasEnough(frames); index++) {
    const stored = levelsOf(depth.images[index]);
    if (!stored) throw new InputError('its DEPTH track is not raw 16-bit images, as k4arecorder writes');
    frames.push({
      name: `${name} frame ${index}`,
      width,
      height,
      data: metresOf(stored, true),
      brightness: levelsOf(ir?.images[index]),
    });
  }
  return frames;
}
