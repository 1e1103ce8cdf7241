/** The Point Cloud Library's format, as text, binary and compressed. */
import type { CloudFields } from '../../cloud/fields.js';
import { InputError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { checkPointCount, cloudFromColumns, columnGroupsOf, interleave, type ColumnGroup } from './cloud-columns.js';
import { decodeText } from '../common/text.js';

interface Field {
  readonly name: string;
  /** Such as F4. */
  readonly type: string;
  readonly size: number;
  readonly count: number;
}

const READERS: Readonly<Record<string, ((view: DataView, at: number) => number) | undefined>> = {
  F4: (view, at) => view.getFloat32(at, true),
  F8: (view, at) => view.getFloat64(at, true),
  I1: (view, at) => view.getInt8(at),
  I2: (view, at) => view.getInt16(at, true),
  I4: (view, at) => view.getInt32(at, true),
  I8: (view, at) => Number(view.getBigInt64(at, true)),
  U1: (view, at) => view.getUint8(at),
  U2: (view, at) => view.getUint16(at, true),
  U4: (view, at) => view.getUint32(at, true),
  U8: (view, at) => Number(view.getBigUint64(at, true)),
};
/** Three bytes of LZF repeat at most 264. */
const LZF_MOST_GAIN = 88;

const isColor = ({ name }: Field): boolean => name === 'rgb' || name === 'rgba';

function cutShort(): never {
  throw new InputError('it ends before the last point that its header promises');
}

/** Marc Lehmann's LZF: runs of plain bytes, and references to earlier output. */
function decompress(input: Uint8Array, size: number): Uint8Array {
  const output = new Uint8Array(size);
  let [from, to] = [0, 0];
  while (from < input.length && to < size) {
    const control = input[from++];
    let run = control < 32 ? control + 1 : (control >> 5) + 2 + (control >> 5 === 7 ? input[from++] : 0);
    const back = control < 32 ? 0 : ((control & 31) << 8) + input[from++] + 1;
    if (!(back <= to && to + run <= size)) throw new InputError('its compressed data is damaged');
    for (; run > 0; run--, to++) output[to] = back ? output[to - back] : input[from++];
  }
  return to === size && from <= input.length ? output : cutShort();
}

function parseHeader(header: string): { fields: Field[]; points: number; encoding: string } {
  const lines = new Map(
    header
      .split(/[\r\n]+/)
      .map((line) => line.trim().split(/\s+/))
      .map(([key, ...words]) => [key.toUpperCase(), words]),
  );
  const fields = (lines.get('FIELDS') ?? lines.get('COLUMNS') ?? []).map((name, index): Field => {
    const [size, count] = [Number(lines.get('SIZE')?.[index] ?? 4), Number(lines.get('COUNT')?.[index] ?? 1)];
    const type = `${lines.get('TYPE')?.[index] ?? 'F'}${size}`.toUpperCase();
    if (!READERS[type] || !Number.isInteger(count) || count < 0)
      throw new InputError(`the field "${name}" has an unknown type or count`);
    return { name: name.toLowerCase(), type, size, count };
  });
  const points = Number(
    lines.get('POINTS')?.[0] ?? Number(lines.get('WIDTH')?.[0]) * Number(lines.get('HEIGHT')?.[0] ?? 1),
  );
  if (!Number.isInteger(points) || points < 0 || !fields.some(({ count }) => count > 0))
    throw new InputError('its header lacks FIELDS or POINTS');
  checkPointCount(points);
  return { fields, points, encoding: lines.get('DATA')?.[0].toLowerCase() ?? '' };
}

function textColumns(body: string, fields: readonly Field[], points: number): Float64Array[] {
  if (points * fields.reduce((sum, { count }) => sum + count, 0) * 2 > body.length + 1) cutShort();
  const [columns, word, float] = [
    fields.map(({ count }) => new Float64Array(count > 0 ? points : 0)),
    /\S+/g,
    new Float32Array(1),
  ];
  for (let point = 0; point < points; point++) {
    fields.forEach((field, index) => {
      for (let item = 0; item < field.count; item++) {
        const text = word.exec(body)?.[0] ?? cutShort();
        float[0] = columns[index][point] = Number(text);
        if (Number.isNaN(float[0]) && !/^[-+]?(nan|inf)/i.test(text))
          throw new InputError(`"${text.slice(0, 20)}" is not a number`);
        // PCL writes a colour as a whole number; older files have the float with the same bits.
        if (isColor(field) && !/^-?\d+$/.test(text)) columns[index][point] = new Uint32Array(float.buffer)[0];
      }
    });
  }
  return columns;
}

/** Compressed data has each field's values together, and plain data each point's. */
function binaryColumns(
  body: Uint8Array,
  fields: readonly Field[],
  points: number,
  isCompressed: boolean,
): Float64Array[] {
  const stride = fields.reduce((sum, { size, count }) => sum + size * count, 0);
  const size = stride * points;
  if (size > LIMITS.fileBytes)
    throw new InputError(`its points take more than the limit of ${LIMITS.fileBytes / 2 ** 20} MiB`);
  if (size > body.length * (isCompressed ? LZF_MOST_GAIN : 1)) cutShort();
  const data = isCompressed ? decompress(body.subarray(8), size) : body;
  const view = new DataView(data.buffer, data.byteOffset, data.byteLength);
  let offset = 0;
  return fields.map((field) => {
    const [width, read = cutShort] = [
      field.size * field.count,
      READERS[isColor(field) && field.size === 4 ? 'U4' : field.type],
    ];
    const [start, step] = isCompressed ? [offset * points, width] : [offset, stride];
    offset += width;
    return new Float64Array(width > 0 ? points : 0).map((_, point) => read(view, start + point * step));
  });
}

export function decodePcd(file: Buffer, warn: (message: string) => void): CloudFields {
  const bytes = /^[#A-Za-z][^\0]/.test(file.toString('latin1', 0, 2)) ? file : Buffer.from(decodeText(file));
  const header = /^[^]*?^[ \t]*DATA[ \t]+\w+[ \t]*(\r\n|\r|\n|$)/im.exec(bytes.toString('latin1', 0, 65_536))?.[0];
  if (!header) throw new InputError('not a PCD file');
  const { fields, points, encoding } = parseHeader(header);
  if (!['ascii', 'binary', 'binary_compressed'].includes(encoding))
    throw new InputError(`unknown PCD encoding "${encoding}"`);
  const body = bytes.subarray(header.length);
  const values =
    encoding === 'ascii'
      ? textColumns(body.toString('latin1'), fields, points)
      : binaryColumns(body, fields, points, encoding !== 'binary');
  const columns = fields.flatMap((field, index): [string, Float64Array][] => {
    if (field.name === '_' || field.count === 0) return [];
    return isColor(field)
      ? ['blue', 'green', 'red'].map((name, byte) => [
          name,
          values[index].map((packed) => (packed >>> (8 * byte)) & 255),
        ])
      : [[field.name, values[index]]];
  });
  return cloudFromColumns(new Map(columns), warn);
}

function inPclSpelling(group: ColumnGroup): ColumnGroup {
  if (group.field === 'normals') return { ...group, names: ['normal_x', 'normal_y', 'normal_z'] };
  if (group.field !== 'colors') return group;
  const { values } = group;
  const packed = new Uint32Array(values.length / 3).map(
    (_, point) => (values[point * 3] << 16) | (values[point * 3 + 1] << 8) | values[point * 3 + 2],
  );
  return { ...group, names: ['rgb'], values: packed };
}

/** In text a colour is a whole number, as PCL writes it, since printing it as a float would change it. */
export function encodePcd(cloud: CloudFields, ascii = false): Uint8Array {
  const [groups, count] = [columnGroupsOf(cloud).map(inPclSpelling), cloud.positions.length / 3];
  const row = (key: string, of: (group: ColumnGroup, name: string) => string | number): string =>
    `${key} ${groups.flatMap((group) => group.names.map((name) => of(group, name))).join(' ')}`;
  const header = [
    '# .PCD v0.7\nVERSION 0.7',
    row('FIELDS', (_, name) => name),
    row('SIZE', ({ values }) => values.BYTES_PER_ELEMENT),
    row('TYPE', ({ values, field }) => (values instanceof Float32Array || (field === 'colors' && !ascii) ? 'F' : 'U')),
    row('COUNT', () => 1),
    `WIDTH ${count}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS ${count}\nDATA ${ascii ? 'ascii' : 'binary'}\n`,
  ].join('\n');
  if (!ascii) return Buffer.concat([Buffer.from(header), interleave(groups, count)]);
  const printed = (value: number): number => (Number.isInteger(value) ? value : Number(value.toPrecision(9)));
  const lineOf = (point: number): string =>
    groups
      .flatMap(({ names, values }) => names.map((_, part) => printed(values[point * names.length + part])))
      .join(' ');
  return Buffer.from(header + Array.from({ length: count }, (_, point) => `${lineOf(point)}\n`).join(''));
}
