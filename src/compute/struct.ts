import { roundUp } from '../core/vector.js';

/** Packed records are addressed in slots: one SIMD register on the CPU, one `vec4` on the GPU. */
export const SLOT_BYTES = 16;

export type FieldType = 'i32' | 'u32' | 'f32' | 'vec4';
export type Fields = Readonly<Record<string, FieldType>>;
export type Values<F extends Fields> = { readonly [K in keyof F]: F[K] extends 'vec4' ? readonly number[] : number };

/** A record's memory layout. AssemblyScript and WGSL declarations are generated from it. */
export class Struct<F extends Fields = Fields> {
  readonly members: readonly { name: string; type: FieldType; offset: number }[];
  readonly bytes: number;
  readonly slots: number;

  constructor(fields: F) {
    let end = 0;
    this.members = Object.entries(fields).map(([name, type]) => {
      const size = type === 'vec4' ? SLOT_BYTES : 4;
      const offset = roundUp(end, size);
      end = offset + size;
      return { name, type, offset };
    });
    this.bytes = roundUp(end, SLOT_BYTES);
    this.slots = this.bytes / SLOT_BYTES;
  }

  /** A `vec4` given three numbers gets 0 as its fourth. */
  write(target: DataView, byteOffset: number, values: Values<F>): void {
    for (const { name, type, offset } of this.members) {
      const value: number | readonly number[] = values[name];
      const at = byteOffset + offset;
      if (typeof value !== 'number') {
        for (let lane = 0; lane < 4; lane++) target.setFloat32(at + lane * 4, value[lane] ?? 0, true);
      } else if (type === 'f32') target.setFloat32(at, value, true);
      else target.setUint32(at, value, true);
    }
  }

  pack(records: readonly Values<F>[]): Uint8Array {
    const packed = new Uint8Array(records.length * this.bytes);
    const view = new DataView(packed.buffer);
    records.forEach((record, index) => this.write(view, index * this.bytes, record));
    return packed;
  }
}
