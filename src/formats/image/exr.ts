/** Finds the depth among the channels of an OpenEXR file. */
import { InputError } from '../../core/errors.js';
import type { Image } from '../../core/image.js';
import { unknownName } from '../../core/validate.js';
import { readParts, type Part } from './exr-header.js';
import { decodeHighRange } from './high-range.js';
import { decodeExrChannels } from './image-codec.js';

/** DWAA's number. It and those after it are not read by exrs. */
const FIRST_NEWER_COMPRESSION = 8;
/** Where programs put a layer's single value, the likeliest first. */
const VALUE_CHANNELS = ['z', 'depth', 'v', 'y', 't', 'r'];

interface Channel {
  readonly part: Part;
  readonly name: string;
  /** Its name after that of its part, where the file has several. */
  readonly path: string;
  /** The path up to its last dot, and the rest in lower case. */
  readonly layer: string;
  readonly leaf: string;
}

function channelsIn(parts: readonly Part[]): Channel[] {
  return parts.flatMap((part) =>
    part.channels.map((name) => {
      const isBare = parts.length > 1 && part.name && !name.startsWith(`${part.name}.`);
      const path = isBare ? `${part.name}.${name}` : name;
      const dot = path.lastIndexOf('.');
      return { part, name, path, layer: path.slice(0, Math.max(dot, 0)), leaf: path.slice(dot + 1).toLowerCase() };
    }),
  );
}

const listOf = (channels: readonly Channel[]): string =>
  channels
    .slice(0, 24)
    .map(({ path }) => path)
    .join(', ');

/** The one channel of a layer that holds its value. Several layers are for the user to choose between. */
function valueOf(channels: readonly Channel[], option: string): Channel {
  if (new Set(channels.map(({ layer }) => layer)).size > 1)
    throw new InputError(`it has several depths (${listOf(channels)}); choose one with ${option}`);
  return VALUE_CHANNELS.flatMap((leaf) => channels.filter((channel) => channel.leaf === leaf))[0] ?? channels[0];
}

function namedChannel(channels: readonly Channel[], wanted: string, option: string): Channel {
  const lower = wanted.toLowerCase();
  const found = [
    channels.filter(({ path }) => path === wanted),
    channels.filter(({ path }) => `.${path.toLowerCase()}`.endsWith(`.${lower}`)),
    channels.filter(({ layer }) => `.${layer.toLowerCase()}`.endsWith(`.${lower}`)),
  ].find((some) => some.length > 0);
  if (found) return valueOf(found, option);
  throw new InputError(
    unknownName(
      'channel',
      wanted,
      channels.map(({ path }) => path),
    ),
  );
}

function depthChannel(channels: readonly Channel[], option: string): Channel | undefined {
  // The Z of a normal or a position is no depth.
  const vectors = new Set(channels.filter(({ leaf }) => leaf === 'x').map(({ layer }) => layer));
  const found = [
    channels.filter(({ path }) => /(^|\.)depth(\.[^.]+)?$/i.test(path)),
    channels.filter(({ leaf, layer }) => leaf === 'z' && !vectors.has(layer) && !/mist/i.test(layer)),
    channels.filter(({ path }) => /depth|distance_to_image_plane/i.test(path)),
    channels.filter(({ path }) => path === 'V'),
  ].find((some) => some.length > 0);
  if (found) return valueOf(found, option);
  const opaque = channels.filter(({ leaf }) => leaf !== 'a');
  return opaque.length === 1 ? opaque[0] : undefined;
}

async function decode(bytes: Buffer<ArrayBuffer>, { part, name }: Channel): Promise<Float32Array> {
  const isOlder = part.compression < FIRST_NEWER_COMPRESSION;
  const data = isOlder ? await decodeExrChannels(bytes, part.index, [name]) : undefined;
  if (data?.length === part.width * part.height) return data;
  const lane = ['R', 'G', 'B'].indexOf(name === 'Y' ? 'R' : name);
  if (lane < 0 || part.index > 0 || !part.channels.every((one) => /^[RGBAY]$/.test(one))) {
    const cause = isOlder ? 'cannot be read here' : 'is compressed by DWAA, DWAB or HTJ2K, which is not read';
    throw new InputError(`its channel ${name} ${cause}; save it with ZIP compression, or as .npy`);
  }
  return (await decodeHighRange(bytes, '.exr', 3)).data.filter((_, at) => at % 3 === lane);
}

/** `wanted` names a channel or a layer, and `option` is how the user gives it. */
export async function decodeExrDepth(
  bytes: Buffer<ArrayBuffer>,
  wanted: string | undefined,
  option: string,
): Promise<Image<Float32Array>> {
  const channels = channelsIn(readParts(bytes));
  const named = wanted === undefined ? depthChannel(channels, option) : namedChannel(channels, wanted, option);
  const [red, green] = ['r', 'g'].map((leaf) => channels.filter((channel) => channel.leaf === leaf));
  const chosen = named ?? (red.length === 1 ? red[0] : undefined);
  const refusal = `it has no depth channel; choose one of ${listOf(channels)} with ${option}`;
  if (!chosen) throw new InputError(refusal);
  const data = await decode(bytes, chosen);
  if (!named && green.length > 0) {
    // Many programs save depth as grey, or in red alone.
    const other = await decode(bytes, green[0]);
    if (other.some(Boolean) && !other.every((value, at) => Object.is(value, data[at]))) throw new InputError(refusal);
  }
  return { width: chosen.part.width, height: chosen.part.height, data };
}
