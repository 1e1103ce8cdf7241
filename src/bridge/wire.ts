/** Values as JSON carries them: arrays by their place in shared memory, and numbers that JSON lacks by name. */
import { z } from 'zod';
import { InputError } from '../core/errors.js';
import { Pose } from '../core/pose.js';
import { Tensor } from '../core/tensor.js';
import { validate } from '../core/validate.js';
import { arraySchema, type Region, type SharedMemory, type WireData, type WireType } from './shared-memory.js';

const MAX_DEPTH = 64;
const numberSchema = z.enum(['Infinity', '-Infinity', 'NaN']);
const shapes = new WeakMap<object, readonly number[]>();

/** An array for a reply. Unlike a Tensor, it may hold doubles. */
export class Outgoing {
  constructor(
    readonly dtype: WireType,
    readonly data: ArrayBufferView,
    readonly shape: readonly number[],
  ) {}
}

/** A request's array, with the shape that it came in. */
export const shapedArray = z
  .custom<WireData>((value) => ArrayBuffer.isView(value) && shapes.has(value), 'must be an array in shared memory')
  .transform((data) => ({ data, shape: shapes.get(data) ?? [] }));

function needed(memory: SharedMemory | undefined): SharedMemory {
  if (!memory) throw new InputError('arrays need shared memory; name it in hello');
  return memory;
}

/** Arrays become flat typed arrays, which is what scenes take. */
export function fromWire(value: unknown, memory: SharedMemory | undefined, depth = 0): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (depth > MAX_DEPTH) throw new InputError(`the request is nested past the limit of ${MAX_DEPTH}`);
  if (Array.isArray(value)) return value.map((item) => fromWire(item, memory, depth + 1));
  if ('$number' in value) return Number(validate(numberSchema, value.$number, '$number'));
  if (!('$array' in value))
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, fromWire(item, memory, depth + 1)]));
  const place = validate(arraySchema, value.$array, '$array');
  const data = needed(memory).read(place);
  shapes.set(data, place.shape);
  return data;
}

/** Writes a result's arrays into `region`, and gives the rest as plain data. */
export function toWire(result: unknown, memory: SharedMemory | undefined, region?: Region): unknown {
  const arrays: [array: Outgoing | Tensor, reference: { $array?: unknown }][] = [];
  const convert = (value: unknown): unknown => {
    if (typeof value === 'number') return Number.isFinite(value) ? value : { $number: `${value}` };
    if (typeof value !== 'object' || value === null) return value;
    if (value instanceof Tensor || value instanceof Outgoing) return arrays[arrays.push([value, {}]) - 1][1];
    if (value instanceof Pose) return [...value.position, ...value.wxyz];
    return Array.isArray(value)
      ? value.map(convert)
      : Object.fromEntries(Object.entries(value).map(([key, item]) => [key, convert(item)]));
  };
  const converted = convert(result);
  if (arrays.length === 0) return converted;
  needed(memory)
    .reserve(
      arrays.map(([array]) => array),
      region,
    )
    .forEach((place, index) => {
      needed(memory).write(place.offset, arrays[index][0].data);
      arrays[index][1].$array = place;
    });
  return converted;
}
