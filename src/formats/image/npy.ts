/** NumPy's .npy format. */
import { InputError } from '../../core/errors.js';
import { checkImageSize } from '../../core/limits.js';
import { bytesOf, elementCount, type Tensor } from '../../core/tensor.js';
import { roundUp } from '../../core/vector.js';

const MAGIC = '\x93NUMPY';
const MOST_AXES = 8;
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
  i1: (view, at) => view.getInt8(at),
  u2: (view, at, little) => view.getUint16(at, little),
  i2: (view, at, little) => view.getInt16(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
  f2: (view, at, little) => fromHalf(view.getUint16(at, little)),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
};

/** The type and shape of an array, and its values as floats in row-major order. */
export interface NpyArray {
  readonly shape: readonly number[];
  readonly data: Float32Array;
  /** The size of its values, if they are whole numbers. */
  readonly wholeBits?: number;
}

/** Where each element, counted in row-major order, lies in a column-major array. */
function columnMajorIndex(shape: readonly number[]): (at: number) => number {
  return (at) => {
    let index = 0;
    for (let axis = shape.length - 1; axis >= 0; at = Math.floor(at / shape[axis--]))
      index = index * shape[axis] + (at % shape[axis]);
    return index;
  };
}

/** An array of numbers in any order and byte order. */
export function decodeNpy(bytes: Buffer): NpyArray {
  if (bytes.toString('latin1', 0, 6) !== MAGIC) throw new InputError('not a NumPy .npy file');
  const [start, length] = bytes[6] === 1 ? [10, bytes.readUInt16LE(8)] : [12, bytes.readUInt32LE(8)];
  const header = bytes.toString('latin1', start, start + length);
  const [, order, type = 'a record'] = /'descr':\s*'([<>|=])(\w+)'/.exec(header) ?? [];
  if (!Object.hasOwn(READERS, type)) throw new InputError(`its element type (${type}) is not a plain number`);
  const shape = (/'shape':\s*\(([^)]*)\)/.exec(header)?.[1].match(/\d+/g) ?? []).map(Number);
  if (shape.length > MOST_AXES) throw new InputError(`it has ${shape.length} axes`);
  const [size, count] = [Number(type[1]), elementCount(shape)];
  const body = bytes.subarray(start + length);
  if (!(body.length >= count * size)) {
    if (shape.length === 2) checkImageSize(shape[1], shape[0]);
    throw new InputError('it ends before its last value');
  }
  const data = new Float32Array(count);
  const indexOf = /'fortran_order':\s*True/.test(header) ? columnMajorIndex(shape) : undefined;
  if (type === 'f4' && order !== '>' && !indexOf) bytesOf(data).set(body.subarray(0, data.byteLength));
  else {
    const [view, read] = [new DataView(body.buffer, body.byteOffset, body.length), READERS[type]];
    for (let at = 0; at < count; at++) data[at] = read(view, (indexOf ? indexOf(at) : at) * size, order !== '>');
  }
  return { shape, data, wholeBits: type[0] === 'f' ? undefined : 8 * size };
}

/** The size of an array that has two long axes. */
export function imageSizeOf(shape: readonly number[]): { width: number; height: number } {
  const sides = shape.length > 2 ? shape.filter((side) => side !== 1) : shape;
  if (sides.length !== 2)
    throw new InputError(`its shape is (${shape.join(', ')}), but one image of (height, width) is needed`);
  const [height, width] = sides;
  checkImageSize(width, height);
  return { width, height };
}
