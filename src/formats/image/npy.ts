/** NumPy's .npy format. */
import { InputError } from '../../core/errors.js';
import { checkImageSize } from '../../core/limits.js';
import { bytesOf, elementCount, type Tensor } from '../../core/tensor.js';
import { roundUp } from '../../core/vector.js';

const MAGIC = '\x93NUMPY';
const DESCRIPTORS = { uint8: '|u1', uint16: '<u2', uint32: '<u4', float32: '<f4' } as const;

export function encodeNpy({ data, dtype, shape }: Tensor): Uint8Array {
  const fields = `{'descr': '${DESCRIPTORS[dtype]}', 'fortran_order': False, 'shape': (${shape.map((side) => `${side},`).join(' ')}), }`;
  const header = `${fields.padEnd(roundUp(10 + fields.length + 1, 64) - 11)}\n`;
  const start = `${MAGIC}\x01\x00${String.fromCharCode(header.length & 255, header.length >> 8)}`;
  return Buffer.concat([Buffer.from(start + header, 'latin1'), bytesOf(data)]);
}

function fromHalf(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, (bits & 1023) / 1024];
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return sign * (exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14);
}

const READERS: Readonly<Record<string, (view: DataView, at: number, little: boolean) => number>> = {
  b1: (view, at) => view.getUint8(at),
  u1: (view, at) => view.getUint8(at),
  u2: (view, at, little) => view.getUint16(at, little),
  i2: (view, at, little) => view.getInt16(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  f2: (view, at, little) => fromHalf(view.getUint16(at, little)),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
};

/** An array of at most two long axes, in any order and byte order, as rows of floats. */
export function decodeNpyImage(bytes: Buffer): { width: number; height: number; data: Float32Array; whole: boolean } {
  if (bytes.toString('latin1', 0, 6) !== MAGIC) throw new InputError('not a NumPy .npy file');
  const [start, length] = bytes[6] === 1 ? [10, bytes.readUInt16LE(8)] : [12, bytes.readUInt32LE(8)];
  const header = bytes.toString('latin1', start, start + length);
  const [, order, type = 'a record'] = /'descr':\s*'([<>|=])(\w+)'/.exec(header) ?? [];
  if (!Object.hasOwn(READERS, type)) throw new InputError(`its element type (${type}) is not a plain number`);
  const shape = (/'shape':\s*\(([^)]*)\)/.exec(header)?.[1].match(/\d+/g) ?? []).map(Number);
  const sides = shape.length > 2 ? shape.filter((side) => side !== 1) : shape;
  if (sides.length !== 2)
    throw new InputError(`its shape is (${shape.join(', ')}), but one image of (height, width) is needed`);

  const [height, width] = sides;
  checkImageSize(width, height);
  const size = Number(type[1]);
  const view = new DataView(bytes.buffer, bytes.byteOffset + start + length, bytes.length - start - length);
  if (view.byteLength < elementCount(sides) * size) throw new InputError('it ends before its last value');
  const byColumns = /'fortran_order':\s*True/.test(header);
  const read = READERS[type];
  const data = new Float32Array(width * height).map((_, at) => {
    const index = byColumns ? (at % width) * height + Math.floor(at / width) : at;
    return read(view, index * size, order !== '>');
  });
  return { width, height, data, whole: type[0] !== 'f' };
}
