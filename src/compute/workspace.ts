import { slice, type Device, type DeviceBuffer } from './device.js';

/** Named buffers that last from frame to frame, so that a steady loop allocates nothing. */
export class Workspace {
  readonly #buffers = new Map<string, DeviceBuffer>();

  constructor(readonly device: Device) {}

  /** The buffer of this name. It is replaced by one of zeros when it has to grow. */
  buffer(name: string, byteLength: number): DeviceBuffer {
    const held = this.#buffers.get(name);
    if (held && held.byteLength >= byteLength) return slice(held, 0, byteLength);
    if (held) this.device.free(held);
    this.#buffers.delete(name);
    const buffer = this.device.allocate(byteLength);
    this.#buffers.set(name, buffer);
    return buffer;
  }

  upload(name: string, data: ArrayBufferView): DeviceBuffer {
    const buffer = this.buffer(name, data.byteLength);
    this.device.write(buffer, data);
    return buffer;
  }

  /** Stands in for an input that a kernel will not read. */
  get nothing(): DeviceBuffer {
    return this.buffer('nothing', 16);
  }

  release(): void {
    for (const buffer of this.#buffers.values()) this.device.free(buffer);
    this.#buffers.clear();
  }
}
