/** The header of an OpenEXR file. It is checked here, since three.js's loader never ends on a damaged one. */
import { InputError } from '../../core/errors.js';
import { checkCount, checkImageSize, LIMITS } from '../../core/limits.js';

const MAGIC = 20_000_630;
const IS_DEEP = 0x08;
const IS_MULTI_PART = 0x10;
/** What follows a channel's name: its type, a flag and its sampling. */
const CHANNEL_BYTES = 16;
const MOST_CHANNELS = 4096;
/** The bytes of the types of attribute that have one size. */
const SIZES = new Map(
  Object.entries({
    compression: 1,
    lineOrder: 1,
    envmap: 1,
    deepImageState: 1,
    int: 4,
    float: 4,
    v2f: 8,
    rational: 8,
    timecode: 8,
    tiledesc: 9,
    v3f: 12,
    box2i: 16,
    chromaticities: 32,
  }),
);

export interface Part {
  readonly index: number;
  name: string;
  channels: string[];
  width: number;
  height: number;
  compression: number;
}

function textAt(bytes: Buffer, start: number): [text: string, next: number] {
  const end = bytes.indexOf(0, start);
  if (end < 0) throw new InputError('it ends within its header');
  return [bytes.toString('utf8', start, end), end + 1];
}

function channelNames(list: Buffer): string[] {
  const names: string[] = [];
  let at = 0;
  for (; list[at]; at = textAt(list, at)[1] + CHANNEL_BYTES)
    checkCount(names.push(textAt(list, at)[0]), MOST_CHANNELS, 'channels');
  if (at !== list.length - 1) throw new InputError('its list of channels is damaged');
  return names;
}

export function readParts(bytes: Buffer): Part[] {
  if (bytes.readUInt32LE(0) !== MAGIC) throw new InputError('not an OpenEXR file');
  if (bytes[5] & IS_DEEP) throw new InputError('it holds deep data, with many depths a pixel; flatten it first');
  const parts: Part[] = [];
  for (let at = 8; bytes[at] && (parts.length === 0 || bytes[5] & IS_MULTI_PART); at++) {
    const part: Part = { index: parts.length, name: '', channels: [], width: 0, height: 0, compression: 0 };
    while (bytes[at] !== 0) {
      const [attribute, typeAt] = textAt(bytes, at);
      const [type, sizeAt] = textAt(bytes, typeAt);
      at = sizeAt + 4 + bytes.readUInt32LE(sizeAt);
      const value = bytes.subarray(sizeAt + 4, at);
      if (at >= bytes.length) throw new InputError('it ends within its header');
      if (value.length !== (SIZES.get(type) ?? value.length)) throw new InputError(`its ${attribute} is damaged`);
      if (attribute === 'name') part.name = value.toString();
      else if (type === 'chlist') part.channels = channelNames(value);
      else if (attribute === 'compression') part.compression = value[0];
      else if (attribute === 'dataWindow')
        [part.width, part.height] = [0, 4].map((axis) => value.readInt32LE(8 + axis) - value.readInt32LE(axis) + 1);
    }
    checkImageSize(part.width, part.height);
    checkCount(parts.push(part), MOST_CHANNELS, 'parts');
  }
  const values = parts.reduce((sum, { width, height, channels }) => sum + width * height * channels.length, 0);
  checkCount(values, LIMITS.fileBytes / 4, 'values in all channels');
  return parts;
}
