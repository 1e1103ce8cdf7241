/** A file that the client has mapped into its memory. Node cannot map one, so it reads and writes it: one copy each. */
import { closeSync, constants, fstatSync, openSync, readSync, writeSync } from 'node:fs';
import { z } from 'zod';
import { InputError } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import { bytesOf, elementCount } from '../core/tensor.js';
import { roundUp } from '../core/vector.js';
import { explainFileError } from '../formats/common/files.js';

const ARRAY_TYPES = {
  uint8: Uint8Array,
  uint16: Uint16Array,
  uint32: Uint32Array,
  float32: Float32Array,
  float64: Float64Array,
};
/** JAX takes memory without copying it only if it starts on a multiple of this. */
const ALIGNMENT = 64;

const size = z.int().min(0);
export const regionSchema = z.strictObject({ offset: size, size });
export const arraySchema = z.strictObject({
  dtype: z.enum(Object.keys(ARRAY_TYPES) as [WireType]),
  shape: z.array(size).max(8),
  offset: size,
});

export type WireType = keyof typeof ARRAY_TYPES;
export type WireData = InstanceType<(typeof ARRAY_TYPES)[WireType]>;
export type Region = z.output<typeof regionSchema>;
export type ArrayPlace = z.output<typeof arraySchema>;

const byteLengthOf = ({ dtype, shape }: Pick<ArrayPlace, 'dtype' | 'shape'>): number =>
  elementCount(shape) * ARRAY_TYPES[dtype].BYTES_PER_ELEMENT;

/** The reply did not fit. Nothing was done, so the client can ask again with `size` bytes. */
export class NeedsRoom extends Error {
  override readonly name = 'NeedsRoom';

  constructor(readonly size: number) {
    super(`the reply needs a region of ${size} bytes`);
  }
}

/** Where arrays go when they are laid one after another from `start`, and the bytes that they take. */
export function layOut(
  arrays: readonly { dtype: WireType; shape: readonly number[] }[],
  start = 0,
): { places: ArrayPlace[]; size: number } {
  let end = 0;
  const places = arrays.map(({ dtype, shape }) => {
    const place = { dtype, shape: [...shape], offset: start + end };
    end += roundUp(byteLengthOf(place), ALIGNMENT);
    return place;
  });
  return { places, size: end };
}

export class SharedMemory {
  #open = true;

  static open(path: string): SharedMemory {
    try {
      return new SharedMemory(openSync(path, constants.O_RDWR | constants.O_NONBLOCK | constants.O_NOFOLLOW));
    } catch (error) {
      throw explainFileError(error, 'open', path);
    }
  }

  /** Takes over the descriptor. */
  constructor(private readonly descriptor: number) {
    let isFile = false;
    try {
      isFile = fstatSync(descriptor).isFile();
    } catch {
      // A descriptor that is not open gets the same message.
    }
    if (!isFile) throw new InputError('the shared memory must be a regular file');
  }

  read(place: ArrayPlace): WireData {
    const bytes = byteLengthOf(place);
    if (bytes > LIMITS.fileBytes)
      throw new InputError(`an array of ${bytes} bytes is past the limit of ${LIMITS.fileBytes}`);
    this.#check({ offset: place.offset, size: bytes });
    const data = new ARRAY_TYPES[place.dtype](elementCount(place.shape));
    for (let done = 0; done < bytes;) {
      const count = readSync(this.descriptor, bytesOf(data), done, bytes - done, place.offset + done);
      if (count === 0) throw new InputError('the shared memory shrank while it was read');
      done += count;
    }
    return data;
  }

  /** Places arrays in a region that the client has set aside. */
  reserve(arrays: Parameters<typeof layOut>[0], region: Region = { offset: 0, size: 0 }): ArrayPlace[] {
    const { places, size: needed } = layOut(arrays, region.offset);
    if (needed > region.size) throw new NeedsRoom(needed);
    this.#check(region);
    return places;
  }

  write(offset: number, data: ArrayBufferView): void {
    // A capture may end after its client has gone, and by then the descriptor may be another file's.
    for (let done = 0; this.#open && done < data.byteLength;)
      done += writeSync(this.descriptor, bytesOf(data), done, data.byteLength - done, offset + done);
  }

  close(): void {
    if (this.#open) closeSync(this.descriptor);
    this.#open = false;
  }

  #check({ offset, size: bytes }: Region): void {
    const end = fstatSync(this.descriptor).size;
    if (bytes > 0 && offset + bytes > end)
      throw new InputError(`bytes ${offset} to ${offset + bytes} lie past the shared memory's ${end}`);
  }
}
