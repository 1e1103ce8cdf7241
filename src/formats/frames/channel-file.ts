/** Writes a channel of one frame in a format that other tools read. */
import { InputError } from '../../core/errors.js';
import type { Image } from '../../core/image.js';
import type { Tensor } from '../../core/tensor.js';
import { CHANNELS, type Channel } from '../../sensors/common/channels.js';
import { cloudOfFrame } from '../../sim/frame-cloud.js';
import type { Frame } from '../../sim/sensor.js';
import { encodePng } from '../image/image-codec.js';
import { encodeNpy } from '../image/npy.js';
import { encodePfm } from '../image/pfm.js';
import { encodePlyCloud } from '../cloud/ply.js';

export const FILE_FORMATS = ['png', 'npy', 'pfm'] as const;
export type FileFormat = (typeof FILE_FORMATS)[number];

export interface Encoding {
  readonly extension: FileFormat | 'ply';
  /** value = stored * scale + offset */
  readonly scale: number;
  readonly offset: number;
}

/** Steps of a 16-bit PNG: millimetres, and KITTI's 1/256 px. */
const PNG_STEPS: Readonly<Record<string, number | undefined>> = { m: 0.001, px: 1 / 256 };

/** `preferred` where it can hold the channel, otherwise the channel's usual format. No picture holds lists or infinity. */
export function encodingFor(channel: Channel, preferred: FileFormat, isImage = true): Encoding {
  const { dtype, unit, components } = CHANNELS[channel];
  const exact = { scale: 1, offset: 0 };
  if (preferred === 'npy') return { extension: 'npy', ...exact };
  if (channel === 'points') return { extension: 'ply', ...exact };
  if (!isImage || components === 2) return { extension: 'npy', ...exact };
  if (channel === 'radiance' || (preferred === 'pfm' && dtype === 'float32')) return { extension: 'pfm', ...exact };
  if (channel === 'normal') return { extension: 'png', scale: 1 / 127, offset: -128 / 127 };
  return { extension: 'png', ...exact, scale: PNG_STEPS[unit] ?? 1 };
}

export const imageOf = <Data extends Tensor['data']>({ shape, data }: Tensor<Data>): Image<Data> => ({
  height: shape[0],
  width: shape[1],
  data,
});

const MOST_STORED = 65_535;

/** This and `copyInto` give whether a value was too large. */
function roundInto(stored: Uint8Array | Uint16Array, data: Tensor['data'], scale: number, offset: number): boolean {
  let overflows = false;
  for (let at = 0; at < data.length; at++) {
    // Storing it drops the fraction.
    const value = (data[at] - offset) / scale + 0.5;
    if (value >= MOST_STORED + 1) overflows = true;
    else stored[at] = value;
  }
  return overflows;
}

function copyInto(stored: Uint8Array | Uint16Array, whole: Tensor['data']): boolean {
  stored.set(whole);
  for (let at = 0; at < whole.length; at++) if (whole[at] > MOST_STORED) return true;
  return false;
}

function toStored(
  channel: Channel,
  data: Tensor['data'],
  { scale, offset }: Encoding,
  warn: (message: string) => void,
): Uint8Array | Uint16Array {
  if (data instanceof Uint8Array) return data;
  const stored = channel === 'normal' ? new Uint8Array(data.length) : new Uint16Array(data.length);
  const overflows =
    data instanceof Float32Array || scale !== 1 ? roundInto(stored, data, scale, offset) : copyInto(stored, data);
  if (!overflows) return stored;
  const { unit } = CHANNELS[channel];
  if (unit === 'id') throw new InputError(`${channel} ids above 65535 do not fit a PNG; write npy instead`);
  warn(
    `${channel} past ${(MOST_STORED * scale).toFixed(3)} ${unit} does not fit a 16-bit PNG and is written as 0; npy and pfm keep it`,
  );
  return stored;
}

export async function encodeChannel(
  channel: Channel,
  tensor: Tensor,
  encoding: Encoding,
  { frame, warn }: { frame?: Partial<Frame>; warn: (message: string) => void },
): Promise<Uint8Array> {
  switch (encoding.extension) {
    case 'npy':
      return encodeNpy(tensor);
    case 'ply':
      return encodePlyCloud(cloudOfFrame({ ...frame, points: tensor as Tensor<Float32Array> }));
    case 'pfm':
      return encodePfm(imageOf(tensor as Tensor<Float32Array>));
    case 'png':
      return encodePng(
        { ...imageOf(tensor), data: toStored(channel, tensor.data, encoding, warn) },
        { isFlat: CHANNELS[channel].unit === 'id' },
      );
  }
}
