import ndarray, { type NdArray } from 'ndarray';
import { InputError } from './errors.js';

export interface ArrayOfDType {
  uint8: Uint8Array;
  uint16: Uint16Array;
  uint32: Uint32Array;
  float32: Float32Array;
}

export type DType = keyof ArrayOfDType;
export type TensorData = ArrayOfDType[DType];

const DLPACK_UINT = 1;
const DLPACK_FLOAT = 2;
const DLPACK_CPU = 1;

const ARRAY_TYPES = { uint8: Uint8Array, uint16: Uint16Array, uint32: Uint32Array, float32: Float32Array } as const;

export const elementCount = (shape: readonly number[]): number => shape.reduce((count, side) => count * side, 1);

export const byteLengthOf = (dtype: DType, shape: readonly number[]): number =>
  elementCount(shape) * ARRAY_TYPES[dtype].BYTES_PER_ELEMENT;

export const bytesOf = (data: ArrayBufferView): Uint8Array =>
  new Uint8Array(data.buffer, data.byteOffset, data.byteLength);

/** A dense row-major array in host memory, with the fields of a DLPack tensor. */
export class Tensor<Data extends TensorData = TensorData> {
  readonly data: Data;
  readonly shape: readonly number[];
  /** In elements, as in DLPack. */
  readonly strides: readonly number[];
  readonly dtype: DType;
  readonly device = { type: 'cpu', id: 0 } as const;

  /** Wraps `data` without copying it. */
  constructor(data: Data, shape: readonly number[]) {
    const dtype = (Object.keys(ARRAY_TYPES) as DType[]).find((name) => data instanceof ARRAY_TYPES[name]);
    if (!dtype) throw new InputError('a tensor holds a Uint8Array, Uint16Array, Uint32Array or Float32Array');
    if (!shape.every((side) => Number.isInteger(side) && side >= 0) || elementCount(shape) !== data.length) {
      throw new InputError(`the shape [${shape.join(', ')}] does not fit ${data.length} values`);
    }
    this.data = data;
    this.dtype = dtype;
    this.shape = [...shape];
    this.strides = shape.map((_, axis) => elementCount(shape.slice(axis + 1)));
  }

  static zeros<D extends DType>(dtype: D, shape: readonly number[]): Tensor<ArrayOfDType[D]> {
    return new Tensor(new ARRAY_TYPES[dtype](elementCount(shape)) as ArrayOfDType[D], shape);
  }

  /** Zeros in memory that worker threads share. Pass it as `into`, and post it to them without a copy. */
  static shared<D extends DType>(dtype: D, shape: readonly number[]): Tensor<ArrayOfDType[D]> {
    const Typed = ARRAY_TYPES[dtype] as unknown as new (buffer: SharedArrayBuffer) => ArrayOfDType[D];
    return new Tensor(new Typed(new SharedArrayBuffer(byteLengthOf(dtype, shape))), shape);
  }

  get ndim(): number {
    return this.shape.length;
  }

  /** Where the first element lies in `data.buffer`. */
  get byteOffset(): number {
    return this.data.byteOffset;
  }

  /** DLPack's `DLDataType`. */
  get dlDataType(): { code: number; bits: number; lanes: number } {
    const code = this.dtype === 'float32' ? DLPACK_FLOAT : DLPACK_UINT;
    return { code, bits: this.data.BYTES_PER_ELEMENT * 8, lanes: 1 };
  }

  /** DLPack's `DLDevice`. */
  get dlDevice(): { deviceType: number; deviceId: number } {
    return { deviceType: DLPACK_CPU, deviceId: this.device.id };
  }

  /** A strided view of the same memory. @example frame.depth.ndarray().get(row, column) */
  ndarray(): NdArray<Data> {
    return ndarray(this.data, [...this.shape], [...this.strides]);
  }
}
