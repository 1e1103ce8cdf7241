/** The Stanford polygon format, in text and both byte orders. three.js's loader has no triangle strips. */
import type { CloudFields } from '../../cloud/fields.js';
import { InputError } from '../../core/errors.js';
import { bytesOf } from '../../core/tensor.js';
import { checkCount, checkTriangleCount, LIMITS } from '../../core/limits.js';
import type { Mesh } from '../../scene/mesh.js';
import { cloudFromColumns, columnGroupsOf, interleave } from './cloud-columns.js';
import { colorFactorOf, decodeText } from '../common/text.js';

/** A triangle takes four. */
const MOST_LIST_VALUES = 4 * LIMITS.meshTriangles;

type Read = (view: DataView, at: number, little: boolean) => number;

const SIZED_TYPES: readonly [names: string, size: number, read: Read][] = [
  ['char int8', 1, (view, at) => view.getInt8(at)],
  ['uchar uint8', 1, (view, at) => view.getUint8(at)],
  ['short int16', 2, (view, at, little) => view.getInt16(at, little)],
  ['ushort uint16', 2, (view, at, little) => view.getUint16(at, little)],
  ['int int32', 4, (view, at, little) => view.getInt32(at, little)],
  ['uint uint32', 4, (view, at, little) => view.getUint32(at, little)],
  ['float float32', 4, (view, at, little) => view.getFloat32(at, little)],
  ['double float64', 8, (view, at, little) => view.getFloat64(at, little)],
];

interface NumberType {
  readonly size: number;
  readonly isFloat: boolean;
  readonly read: Read;
}

interface Element {
  readonly name: string;
  readonly count: number;
  readonly properties: { name: string; type: NumberType; countType?: NumberType }[];
}

/** A property's values for every row. A list's are run together, each after its length. */
interface Column {
  readonly values: Float32Array | Float64Array | number[];
  readonly type: NumberType;
}

export type PlyTables = Map<string, Map<string, Column>>;

function typeNamed(name: string): NumberType {
  const found = SIZED_TYPES.find(([names]) => names.split(' ').includes(name));
  if (!found) throw new InputError(`unknown property type "${name}"`);
  return { size: found[1], isFloat: /^(float|double)/.test(name), read: found[2] };
}

function parseHeader(header: string): { format: string; elements: Element[] } {
  const elements: Element[] = [];
  let format = '';
  for (const [keyword, ...words] of header.split(/[\r\n]+/).map((line) => line.trim().split(/\s+/))) {
    if (keyword === 'format') format = words[0];
    if (keyword === 'element') elements.push({ name: words[0], count: Number(words[1]), properties: [] });
    if (keyword !== 'property') continue;
    const isList = words[0] === 'list';
    const [type, name] = isList ? words.slice(2) : words;
    elements
      .at(-1)
      ?.properties.push({ name, type: typeNamed(type), countType: isList ? typeNamed(words[1]) : undefined });
  }
  if (!/^(ascii|binary_(little|big)_endian)$/.test(format)) throw new InputError(`unknown PLY format "${format}"`);
  return { format, elements };
}

function cutShort(): never {
  throw new InputError('it ends before the last element that its header promises');
}

function textReader(body: string): (type: NumberType) => number {
  const word = /\S+/g;
  return () => {
    const text = word.exec(body)?.[0] ?? cutShort();
    const value = Number(text);
    if (Number.isNaN(value) && !/^-?(nan|inf)/i.test(text))
      throw new InputError(`"${text.slice(0, 20)}" is not a number`);
    return value;
  };
}

function binaryReader(body: Uint8Array, little: boolean): (type: NumberType) => number {
  const view = new DataView(body.buffer, body.byteOffset, body.byteLength);
  let at = 0;
  return ({ size, read }) => ((at += size) > body.length ? cutShort() : read(view, at - size, little));
}

export function decodePlyTables(file: Buffer): { tables: PlyTables; header: string } {
  // A text file may have been saved with a byte order mark, or as UTF-16.
  const bytes = file.toString('latin1', 0, 3) === 'ply' ? file : Buffer.from(decodeText(file).trimStart());
  const header = /^ply\s[^]*?\bend_header[ \t]*(\r\n|\r|\n)/.exec(bytes.toString('latin1', 0, 65_536))?.[0];
  if (!header) throw new InputError('not a PLY file');
  const { format, elements } = parseHeader(header);
  checkTriangleCount(elements.find(({ name }) => name === 'face')?.count ?? 0);
  const body = bytes.subarray(header.length);
  const next = format === 'ascii' ? textReader(body.toString('latin1')) : binaryReader(body, format.includes('little'));
  const tables: PlyTables = new Map();
  for (const { name, count, properties } of elements) {
    if (!(Number.isInteger(count) && count >= 0 && count * Math.max(properties.length, 1) <= body.length)) cutShort();
    const columns = properties.map(({ type, countType }) => ({
      type,
      values: countType
        ? []
        : new (type.size > 4 || (type.size === 4 && !type.isFloat) || format === 'ascii' ? Float64Array : Float32Array)(
            count,
          ),
    }));
    for (let row = 0; row < count; row++) {
      for (let index = 0; index < properties.length; index++) {
        const { type, countType } = properties[index];
        const values: Column['values'] = columns[index].values;
        if (!countType) values[row] = next(type);
        else {
          const length = (values[values.length] = next(countType));
          checkCount(values.length + length, MOST_LIST_VALUES, 'values in the lists of one property');
          for (let left = length; left > 0; left--) values[values.length] = next(type);
        }
      }
    }
    tables.set(name, new Map(properties.map((property, index) => [property.name, columns[index]])));
  }
  return { tables, header };
}

/** Several columns of an element side by side, if the file has them all. */
export function fieldsIn(tables: PlyTables, element: string, ...names: string[]): Float64Array | undefined {
  const columns = names.map((name) => tables.get(element)?.get(name)?.values);
  if (!columns.every((column) => ArrayBuffer.isView(column))) return undefined;
  const fields = new Float64Array(columns[0].length * columns.length);
  columns.forEach((column, index) => column.forEach((value, row) => (fields[row * columns.length + index] = value)));
  return fields;
}

export function colorsIn(tables: PlyTables, element: string): Uint8Array | undefined {
  const spellings = ['red green blue', 'diffuse_red diffuse_green diffuse_blue', 'r g b'].map((names) =>
    names.split(' '),
  );
  const names = spellings.find(([red]) => tables.get(element)?.has(red)) ?? spellings[0];
  const [type, colors] = [tables.get(element)?.get(names[0])?.type, fieldsIn(tables, element, ...names)];
  if (!colors) return undefined;
  const factor = type?.isFloat ? colorFactorOf(colors) : type?.size === 2 ? 1 / 257 : 1;
  return new Uint8Array(new Uint8ClampedArray(colors.map((value) => value * factor)).buffer);
}

export function decodePlyCloud(bytes: Buffer, warn: (message: string) => void): CloudFields {
  const { tables } = decodePlyTables(bytes);
  const columns = new Map<string, ArrayLike<number>>();
  const colors = colorsIn(tables, 'vertex');
  for (const [name, { values }] of tables.get('vertex') ?? []) {
    const channel = ['red', 'green', 'blue'].indexOf(name.replace('diffuse_', ''));
    if (!Array.isArray(values) && name !== 'alpha')
      columns.set(
        name.toLowerCase(),
        colors && channel >= 0 ? values.map((_, point) => colors[point * 3 + channel]) : values,
      );
  }
  return cloudFromColumns(columns, warn);
}

const TYPE_NAMES: Readonly<Record<string, string>> = {
  Float32Array: 'float',
  Uint8Array: 'uchar',
  Uint16Array: 'ushort',
  Uint32Array: 'uint',
};

export function encodePlyCloud(cloud: CloudFields): Uint8Array {
  const [groups, count] = [columnGroupsOf(cloud), cloud.positions.length / 3];
  const properties = groups.flatMap(({ names, values }) =>
    names.map((name) => `property ${TYPE_NAMES[values[Symbol.toStringTag]]} ${name}`),
  );
  const header = ['ply', 'format binary_little_endian 1.0', `element vertex ${count}`, ...properties, 'end_header', ''];
  return Buffer.concat([Buffer.from(header.join('\n')), interleave(groups, count)]);
}

export function encodePlyMesh({ positions, indices }: Mesh): Uint8Array {
  const faces = Buffer.alloc((indices.length / 3) * 13, 3);
  indices.forEach((vertex, at) => faces.writeInt32LE(vertex, Math.floor(at / 3) + 1 + 4 * at));
  const header = [
    'ply\nformat binary_little_endian 1.0',
    `element vertex ${positions.length / 3}\nproperty float x\nproperty float y\nproperty float z`,
    `element face ${indices.length / 3}\nproperty list uchar int vertex_indices\nend_header\n`,
  ];
  return Buffer.concat([Buffer.from(header.join('\n')), bytesOf(positions), faces]);
}
