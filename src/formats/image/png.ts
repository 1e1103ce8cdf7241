/**
 * Writes PNG. sharp tries every filter on every row or none, and compresses every pixel of a mask, which is too slow
 * for the thirty images of a data set's sample.
 */
import { promisify } from 'node:util';
import { constants, crc32, deflate } from 'node:zlib';
import { channelsOf, type Image } from '../../core/image.js';
import { bytesOf } from '../../core/tensor.js';
import { SparseDeflate } from './sparse-deflate.js';

type Size = Omit<Image, 'data'>;

const SIGNATURE = Buffer.from('\x89PNG\r\n\x1a\n', 'latin1');
/** By the number of channels: grey, grey and alpha, RGB, and RGBA. */
const COLOR_TYPES = [NaN, 0, 4, 2, 6];
/** These store each byte as it is, less the one to its left, and less the one above it. */
const FILTERS = { none: 0, sub: 1, up: 2 };
const HIGH_BITS = 0x80808080 | 0;

function chunkOf(type: string, data: Uint8Array): Uint8Array[] {
  const [head, check] = [Buffer.alloc(8, type), Buffer.alloc(4)];
  head.writeUInt32BE(data.length);
  check.writeUInt32BE(data.length > 0 ? crc32(data, crc32(type)) : crc32(type));
  return [head, data, check];
}

/** Each row behind the byte that names its filter. */
function scanlinesOf(bytes: Uint8Array, height: number): Uint8Array {
  const length = bytes.length / height;
  const lines = Buffer.allocUnsafe(bytes.length + height);
  const [from, to] = [bytes, lines].map(
    ({ buffer, byteOffset, byteLength }) => new DataView(buffer, byteOffset, byteLength),
  );
  for (let row = 0; row < height; row++) {
    const start = row * length;
    lines[start + row] = row > 0 ? FILTERS.up : FILTERS.none;
    if (row > 0) subtractAbove(from, to, start, start + length, row + 1);
    else lines.set(bytes.subarray(0, length), 1);
  }
  return lines;
}

/** Four bytes at a time, with their high bits set aside so that none borrows from the next. */
function subtractAbove(from: DataView, to: DataView, start: number, end: number, shift: number): void {
  const length = end - start;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    const own = from.getInt32(at, true);
    const above = from.getInt32(at - length, true);
    to.setInt32(at + shift, ((own | HIGH_BITS) - (above & ~HIGH_BITS)) ^ ((own ^ ~above) & HIGH_BITS), true);
  }
  for (; at < end; at++) to.setUint8(at + shift, from.getUint8(at) - from.getUint8(at - length));
}

function pngOf({ width, height }: Size, sampleBytes: number, channels: number, packed: Uint8Array): Uint8Array {
  const header = Buffer.alloc(13);
  header.writeUInt32BE(width, 0);
  header.writeUInt32BE(height, 4);
  header.set([8 * sampleBytes, COLOR_TYPES[channels]], 8);
  return Buffer.concat([
    SIGNATURE,
    ...chunkOf('IHDR', header),
    ...chunkOf('IDAT', packed),
    ...chunkOf('IEND', new Uint8Array()),
  ]);
}

/**
 * A grey image of a few flat areas, such as a mask. Each row begins as 0, and `draw` calls `step` wherever its value
 * changes, row by row and from left to right.
 */
export function encodeStepsPng(
  size: Size,
  sampleBytes: number,
  draw: (step: (row: number, column: number, from: number, to: number) => void) => void,
): Uint8Array {
  const lineBytes = 1 + size.width * sampleBytes;
  const lines = new SparseDeflate(lineBytes * size.height);
  let lastRow = -1;
  draw((row, column, from, to) => {
    if (row !== lastRow) lines.set(row * lineBytes, FILTERS.sub);
    lastRow = row;
    const at = row * lineBytes + (column + 1) * sampleBytes;
    if (sampleBytes === 2) lines.set(at - 1, ((to >> 8) - (from >> 8)) & 255);
    lines.set(at, (to - from) & 255);
  });
  return pngOf(size, sampleBytes, 1, lines.finish());
}

/** An image that `isFlat` has one channel, of ids. */
export async function encodePng(image: Image<Uint8Array | Uint16Array>, { isFlat = false } = {}): Promise<Uint8Array> {
  const { width, height, data } = image;
  if (isFlat)
    return encodeStepsPng(image, data.BYTES_PER_ELEMENT, (step) => {
      for (let row = 0, at = 0; row < height; row++)
        for (let column = 0, last = 0; column < width; column++, at++)
          if (data[at] !== last) step(row, column, last, (last = data[at]));
    });
  const isWide = data instanceof Uint16Array;
  const lines = scanlinesOf(isWide ? Buffer.from(bytesOf(data)).swap16() : data, height);
  // Looking only for runs is quicker, but finds no repeats of two bytes.
  const strategy = isWide ? constants.Z_DEFAULT_STRATEGY : constants.Z_RLE;
  const packed = await promisify(deflate)(lines, { level: 1, strategy, chunkSize: Math.max(lines.length >> 1, 1024) });
  return pngOf(image, data.BYTES_PER_ELEMENT, channelsOf(image), packed);
}
