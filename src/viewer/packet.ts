/** JSON with typed arrays in it: the text's length, the text, then each array on a multiple of 4 bytes. */
import { roundUp } from '../core/vector.js';

const ARRAY_TYPES = { Uint8Array, Uint16Array, Uint32Array, Float32Array };
const LENGTH_BYTES = 4;

export function pack(value: unknown): Uint8Array[] {
  const pieces: Uint8Array[] = [];
  const padding = (length: number): Uint8Array => new Uint8Array(roundUp(length, 4) - length);
  let offset = 0;
  // `this[key]` is the value before a Buffer's toJSON has turned it into a list.
  const text = JSON.stringify(value, function (this: Record<string, unknown>, key, item: unknown) {
    const array = this[key];
    const [type] = Object.entries(ARRAY_TYPES).find(([, Typed]) => array instanceof Typed) ?? [];
    if (!type) return item;
    const { buffer, byteOffset, byteLength, length } = array as Uint8Array;
    const place = { $array: [type, offset, length] };
    pieces.push(new Uint8Array(buffer, byteOffset, byteLength), padding(byteLength));
    offset += roundUp(byteLength, 4);
    return place;
  });
  const head = new TextEncoder().encode(text);
  return [new Uint8Array(Uint32Array.of(head.length).buffer), head, padding(head.length), ...pieces];
}

export function unpack<T>(buffer: ArrayBuffer): T {
  const [length] = new Uint32Array(buffer, 0, 1);
  const start = LENGTH_BYTES + roundUp(length, 4);
  const text = new TextDecoder().decode(new Uint8Array(buffer, LENGTH_BYTES, length));
  return JSON.parse(text, (_, item: { $array?: [keyof typeof ARRAY_TYPES, number, number] } | null) => {
    if (!Array.isArray(item?.$array)) return item;
    const [type, offset, count] = item.$array;
    return new ARRAY_TYPES[type](buffer, start + offset, count);
  }) as T;
}
