import { slice, type Device, type DeviceBuffer } from '../compute/device.js';
import { RangeAllocator } from '../compute/range-allocator.js';
import { SLOT_BYTES } from '../compute/struct.js';
import { roundUp } from '../core/vector.js';

const GROWTH = 1.5;

/** One device buffer that many meshes or textures share. Offset 0 is never given out, so it can mean "none". */
export class Arena {
  readonly #ranges = new RangeAllocator(SLOT_BYTES);
  #buffer: DeviceBuffer;

  constructor(private readonly device: Device) {
    this.#buffer = device.allocate(4096);
  }

  get buffer(): DeviceBuffer {
    return this.#buffer;
  }

  /** Stores the pieces one after another, and returns the byte offset of the first. */
  store(...pieces: readonly ArrayBufferView[]): number {
    const bytes = pieces.reduce((sum, piece) => sum + piece.byteLength, 0);
    const start = this.#ranges.take(roundUp(Math.max(bytes, 1), SLOT_BYTES));
    try {
      if (this.#ranges.end > this.#buffer.byteLength) this.#grow();
    } catch (error) {
      this.#ranges.release(start);
      throw error;
    }
    this.overwrite(start, ...pieces);
    return start;
  }

  overwrite(offset: number, ...pieces: readonly ArrayBufferView[]): void {
    for (const piece of pieces) {
      this.device.write(slice(this.#buffer, offset, piece.byteLength), piece);
      offset += piece.byteLength;
    }
  }

  release(offset: number): void {
    this.#ranges.release(offset);
  }

  #grow(): void {
    const old = this.#buffer;
    const roomy = Math.min(roundUp(old.byteLength * GROWTH, SLOT_BYTES), this.device.maxBufferBytes);
    this.#buffer = this.device.allocate(Math.max(this.#ranges.end, roomy));
    this.device.copy(slice(this.#buffer, 0, old.byteLength), old);
    this.device.free(old);
  }
}
