/** A cloud as named columns, which is how both PLY and PCD hold one. */
import {
  FIELDS,
  fieldsOf,
  fromFields,
  withoutMisses,
  type CloudFields,
  type FieldData,
  type FieldName,
} from '../../cloud/fields.js';
import { InputError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { bytesOf } from '../../core/tensor.js';

/** For each field, the names that its columns go by. The first is the one that is written. */
const NAMES: Readonly<Record<FieldName, readonly string[]>> = {
  positions: ['x y z'],
  normals: ['nx ny nz', 'normal_x normal_y normal_z'],
  colors: ['red green blue', 'r g b', 'diffuse_red diffuse_green diffuse_blue'],
  intensity: ['intensity', 'scalar_intensity', 'reflectance'],
  time: ['time'],
  ring: ['ring'],
  instance: ['instance'],
  semantic: ['label', 'semantic'],
};

const TOLERATED_ROUNDING = 1e-3;

export function checkPointCount(count: number): void {
  if (count > LIMITS.cloudPoints) throw new InputError(`${count} points are past the limit of ${LIMITS.cloudPoints}`);
}

/** A cloud holds floats, whose steps are half a metre in survey coordinates and two minutes in Unix time. */
function checkPrecision(
  sources: readonly ArrayLike<number>[],
  names: readonly string[],
  warn: (message: string) => void,
): void {
  let worst = 0;
  for (const source of sources)
    for (let point = 0; point < source.length; point++)
      worst = Math.max(worst, Math.abs(Math.fround(source[point]) - source[point]) || 0);
  if (worst > TOLERATED_ROUNDING)
    warn(
      `${names.join(', ')} lose up to ${worst.toPrecision(2)} in single precision; subtract an offset from them in the file`,
    );
}

export function cloudFromColumns(
  columns: ReadonlyMap<string, ArrayLike<number>>,
  warn: (message: string) => void,
): CloudFields {
  const unused = new Set(columns.keys());
  const fields = Object.entries(NAMES).flatMap(([field, spellings]): [FieldName, FieldData][] => {
    const names = spellings
      .map((spelling) => spelling.split(' '))
      .find((group) => group.every((name) => columns.has(name)));
    if (!names) return [];
    const sources = names.map((name) => (unused.delete(name), columns.get(name) as ArrayLike<number>));
    if (FIELDS[field as FieldName].Array === Float32Array) checkPrecision(sources, names, warn);
    const values = new FIELDS[field as FieldName].Array(sources[0].length * names.length);
    sources.forEach((source, part) => {
      for (let point = 0; point < source.length; point++) values[point * names.length + part] = source[point];
    });
    return [[field as FieldName, values]];
  });
  if (fields[0]?.[0] !== 'positions') throw new InputError('its points have no x, y and z');
  if (unused.size > 0) warn(`not used: ${[...unused].join(', ')}`);
  return withoutMisses(fromFields(fields));
}

/** One field's columns. */
export interface ColumnGroup {
  readonly field: FieldName;
  readonly names: readonly string[];
  readonly values: FieldData;
}

export const columnGroupsOf = (cloud: CloudFields): ColumnGroup[] =>
  fieldsOf(cloud).map(([field, values]) => ({ field, names: NAMES[field][0].split(' '), values }));

/** Each point's values side by side, in this machine's byte order, which for WebAssembly's hosts is little-endian. */
export function interleave(groups: readonly ColumnGroup[], count: number): Uint8Array {
  const widths = groups.map(({ names, values }) => names.length * values.BYTES_PER_ELEMENT);
  const stride = widths.reduce((sum, width) => sum + width, 0);
  const rows = new Uint8Array(count * stride);
  let offset = 0;
  groups.forEach(({ values }, group) => {
    const [bytes, width] = [bytesOf(values), widths[group]];
    for (let point = 0; point < count; point++)
      for (let byte = 0; byte < width; byte++) rows[point * stride + offset + byte] = bytes[point * width + byte];
    offset += width;
  });
  return rows;
}
