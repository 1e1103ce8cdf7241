import { z } from 'zod';
import { InputError } from '../core/errors.js';
import { validate } from '../core/validate.js';

/** Each has its values for one point after another. */
export interface CloudFields {
  readonly positions: Float32Array;
  readonly normals?: Float32Array;
  /** sRGB. */
  readonly colors?: Uint8Array;
  readonly intensity?: Float32Array;
  readonly time?: Float32Array;
  readonly ring?: Uint16Array;
  readonly instance?: Uint32Array;
  readonly semantic?: Uint32Array;
}

export type FieldName = keyof CloudFields;
export type FieldData = NonNullable<CloudFields[FieldName]>;

export const FIELDS = {
  positions: { size: 3, Array: Float32Array },
  normals: { size: 3, Array: Float32Array },
  colors: { size: 3, Array: Uint8Array },
  intensity: { size: 1, Array: Float32Array },
  time: { size: 1, Array: Float32Array },
  ring: { size: 1, Array: Uint16Array },
  instance: { size: 1, Array: Uint32Array },
  semantic: { size: 1, Array: Uint32Array },
} as const;

const FIELD_NAMES = Object.keys(FIELDS) as FieldName[];

export const fieldsOf = (cloud: CloudFields): [FieldName, FieldData][] =>
  FIELD_NAMES.flatMap((name): [FieldName, FieldData][] => (cloud[name] ? [[name, cloud[name]]] : []));

export const fromFields = (fields: readonly (readonly [FieldName, FieldData])[]): CloudFields =>
  Object.fromEntries(fields) as unknown as CloudFields;

const schema = z.strictObject(
  Object.fromEntries(
    FIELD_NAMES.map((name) => {
      const array = z.custom((value) => value instanceof FIELDS[name].Array, `must be a ${FIELDS[name].Array.name}`);
      return [name, name === 'positions' ? array : array.optional()];
    }),
  ),
);

export function checkFields(cloud: CloudFields): void {
  validate(schema, { ...cloud }, 'cloud');
  const count = Math.floor(cloud.positions.length / 3);
  for (const [name, { length }] of fieldsOf(cloud)) {
    if (length !== count * FIELDS[name].size)
      throw new InputError(
        `cloud: ${name} has ${length} values, but ${count} points need ${count * FIELDS[name].size}`,
      );
  }
  if (!cloud.positions.every(Number.isFinite)) throw new InputError('cloud: positions must be finite');
}

/** The points with these numbers, in this order. */
export function gather(cloud: CloudFields, indices: ArrayLike<number>): CloudFields {
  return fromFields(
    fieldsOf(cloud).map(([name, values]) => {
      const { size } = FIELDS[name];
      const picked = new FIELDS[name].Array(indices.length * size);
      for (let point = 0; point < indices.length; point++)
        for (let part = 0; part < size; part++) picked[point * size + part] = values[indices[point] * size + part];
      return [name, picked];
    }),
  );
}

export function indicesWhere(count: number, keep: (point: number) => boolean): Uint32Array {
  const indices = new Uint32Array(count);
  let kept = 0;
  for (let point = 0; point < count; point++) if (keep(point)) indices[kept++] = point;
  return indices.subarray(0, kept);
}

/** Without the points that are not finite, which is how files mark a miss. */
export function withoutMisses(cloud: CloudFields): CloudFields {
  const { positions: p } = cloud;
  return p.every(Number.isFinite)
    ? cloud
    : gather(
        cloud,
        indicesWhere(p.length / 3, (point) => Number.isFinite(p[point * 3] + p[point * 3 + 1] + p[point * 3 + 2])),
      );
}

/** A field that only some have is 0 for the others. */
export function concatenate(clouds: readonly CloudFields[]): CloudFields {
  const total = clouds.reduce((sum, { positions }) => sum + positions.length / 3, 0);
  const names = FIELD_NAMES.filter((name) => name === 'positions' || clouds.some((cloud) => cloud[name]));
  return fromFields(
    names.map((name) => {
      const { size } = FIELDS[name];
      const all = new FIELDS[name].Array(total * size);
      let first = 0;
      for (const cloud of clouds) {
        all.set(cloud[name] ?? [], first * size);
        first += cloud.positions.length / 3;
      }
      return [name, all];
    }),
  );
}
