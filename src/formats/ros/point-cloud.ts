/** sensor_msgs/PointCloud2, with its fields where each lidar's own driver puts them. */
import { cloudOfFrame } from '../../sim/frame-cloud.js';
import type { Measurement } from '../../sim/measurement.js';
import type { Frame } from '../../sim/sensor.js';
import type { Driver } from './naming.js';

/** PointField's code, and the size. */
const TYPES = { Uint8: [2, 1], Uint16: [4, 2], Uint32: [6, 4], Float32: [7, 4], Float64: [8, 8] } as const;
/** What a white wall reads on Velodyne's and Ouster's scales. */
const WHITE = 100;

/** `offset` defaults to the end of the field before. */
type Field = readonly [name: string, type: keyof typeof TYPES, at: (point: number) => number, offset?: number];

interface Layout {
  /** Which point goes in each cell, row by row. -1 leaves a cell empty. */
  readonly order: ArrayLike<number>;
  readonly fields: readonly Field[];
  readonly height?: number;
  readonly step?: number;
  /** Fields that every cell has, by the cell's number. */
  readonly cellFields?: readonly Field[];
}

function pack({ order, fields, height = 1, step, cellFields = [] }: Layout): object {
  let end = 0;
  const placed = [...fields, ...cellFields].map(([name, type, at, offset = end], index) => {
    end = offset + TYPES[type][1];
    return { name, type, at, offset, isOfCell: index >= fields.length };
  });
  const pointStep = step ?? end;
  const view = new DataView(new ArrayBuffer(order.length * pointStep));
  let isDense = true;
  for (const { type, at, offset, isOfCell } of placed) {
    const set = view[`set${type}`].bind(view);
    for (let cell = 0; cell < order.length; cell++)
      if (isOfCell || order[cell] >= 0) set(cell * pointStep + offset, at(isOfCell ? cell : order[cell]), true);
      else isDense = false;
  }
  return {
    height,
    width: order.length / height,
    fields: placed
      .toSorted((a, b) => a.offset - b.offset)
      // By custom, the bytes of a colour are declared to be a float.
      .map(({ name, type, offset }) => ({
        name,
        offset,
        datatype: TYPES[name === 'rgb' ? 'Float32' : type][0],
        count: 1,
      })),
    is_bigendian: false,
    point_step: pointStep,
    row_step: view.byteLength / height,
    data: new Uint8Array(view.buffer),
    is_dense: isDense,
  };
}

const positionFields = (positions: Float32Array): Field[] =>
  ['x', 'y', 'z'].map((name, axis) => [name, 'Float32', (point) => positions[3 * point + axis]]);

const idFields = (ids: Record<string, ArrayLike<number> | undefined>): Field[] =>
  Object.entries(ids).flatMap(([name, values]): Field[] =>
    values ? [[name, 'Uint32', (point) => values[point]]] : [],
  );

export function cameraCloudFields(frame: Pick<Frame, 'points'> & Partial<Frame>): object {
  const { positions, colors, instance, semantic } = cloudOfFrame(frame);
  const fields = [...positionFields(positions), ...idFields({ instance, label: semantic })];
  if (colors)
    fields.push(['rgb', 'Uint32', (at) => (colors[3 * at] << 16) | (colors[3 * at + 1] << 8) | colors[3 * at + 2]]);
  return pack({ order: Int32Array.from({ length: positions.length / 3 }, (_, point) => point), fields });
}

/** The bits of a float that is not negative sort as the float does, so time and number make one key. */
function inOrderOf(times: Float32Array): Int32Array {
  const [keys, bits] = [new Uint32Array(2 * times.length), new Uint32Array(times.buffer)];
  for (let point = 0; point < times.length; point++) [keys[2 * point], keys[2 * point + 1]] = [point, bits[point]];
  new BigUint64Array(keys.buffer).sort();
  return new Int32Array(times.length).map((_, at) => keys[2 * at]);
}

/** Each row's rank from the lowest beam up, which is how Velodyne's driver and its users number rings. */
function ranksOf(elevations: readonly number[]): number[] {
  const ranks: number[] = [];
  [...elevations.keys()].sort((a, b) => elevations[a] - elevations[b]).forEach((row, rank) => (ranks[row] = rank));
  return ranks;
}

/** An image with the top beam first and the columns in the order of the sweep, each shifted to its true azimuth. */
function ousterGrid(
  { info: { scan }, frame, sweep }: Measurement,
  times: Float32Array,
): Omit<Layout, 'fields'> | undefined {
  if (!scan || !frame.range) return undefined;
  const { elevationsDeg, azimuthsDeg, azimuthOffsetsDeg } = scan;
  const [rows, columns, ranks] = [elevationsDeg.length, azimuthsDeg.length, ranksOf(elevationsDeg)];
  const spacing = (azimuthsDeg[columns - 1] - azimuthsDeg[0]) / (columns - 1) || 360;
  const isRound = Math.abs(Math.abs(spacing) * columns - 360) < Math.abs(spacing) / 2;
  const isReversed = spacing > 0 === sweep.clockwise;
  const [order, cellTimes] = [new Int32Array(rows * columns).fill(-1), new Float32Array(rows * columns)];
  const isReturn = (range = 0): boolean => range > 0 && range < Infinity;
  for (let beam = 0, point = 0; beam < rows * columns; beam++) {
    const [row, column] = [Math.floor(beam / columns), beam % columns];
    const shift = isRound ? Math.round((azimuthOffsetsDeg?.[row] ?? 0) / spacing) % columns : 0;
    const [fired, shown] = [column, (column + shift + columns) % columns].map((at) =>
      isReversed ? columns - 1 - at : at,
    );
    const cell = (rows - 1 - ranks[row]) * columns + shown;
    cellTimes[cell] = (sweep.duration * fired) / Math.max(columns - 1, 1);
    if (isReturn(frame.range.data[beam])) [order[cell], cellTimes[cell]] = [point, times[point++]];
    if (isReturn(frame.secondRange?.data[beam])) point++;
  }
  const cellFields: Field[] = [
    ['t', 'Uint32', (cell) => Math.round(cellTimes[cell] * 1e9), 20],
    ['ring', 'Uint16', (cell) => Math.floor(cell / columns), 26],
  ];
  return { order, height: rows, cellFields };
}

/** A lidar's sweep. `stamp` is its start. */
export function sweepFields(measurement: Measurement, driver: Driver | undefined, stamp: bigint): object {
  const { frame, info, sweep } = measurement;
  const positions = (frame as Frame).points.data;
  const times = new Float32Array(positions.length / 3);
  if (frame.time) frame.time.data.forEach((time, point) => (times[point] = Math.max(time + sweep.duration, 0)));
  const distance = (point: number): number =>
    Math.hypot(positions[3 * point], positions[3 * point + 1], positions[3 * point + 2]);
  const reflectivity = (point: number): number =>
    frame.pointReflectivity?.data[point] ??
    Math.min(Math.round(WHITE * (frame.pointIntensity?.data[point] ?? 0) * distance(point) ** 2), 255);
  const ranks = info.scan && ranksOf(info.scan.elevationsDeg);
  const ring = (point: number): number => ranks?.[frame.ring?.data[point] ?? 0] ?? frame.ring?.data[point] ?? 0;
  const xyz = positionFields(positions);
  const intensity: Field = ['intensity', 'Float32', reflectivity];

  if (driver === 'ouster') {
    const grid = ousterGrid(measurement, times);
    const fields: Field[] = [
      ...xyz,
      ['intensity', 'Float32', (point) => frame.pointSignal?.data[point] ?? reflectivity(point), 16],
      ['reflectivity', 'Uint16', reflectivity, 24],
      ['ambient', 'Uint16', (point) => frame.pointAmbient?.data[point] ?? 0, 28],
      ['range', 'Uint32', (point) => Math.round(1000 * distance(point)), 32],
    ];
    if (!grid)
      fields.push(['t', 'Uint32', (point) => Math.round(times[point] * 1e9), 20], ['ring', 'Uint16', ring, 26]);
    return pack({ ...(grid ?? { order: inOrderOf(times) }), fields, step: 48 });
  }
  const order = inOrderOf(times);
  const time: Field = ['time', 'Float32', (point) => times[point]];
  if (driver === 'velodyne') return pack({ order, fields: [...xyz, intensity, ['ring', 'Uint16', ring], time] });
  if (driver === 'livox') {
    const absolute: Field = ['timestamp', 'Float64', (point) => Number(stamp) + Math.round(times[point] * 1e9)];
    return pack({ order, fields: [...xyz, intensity, ['tag', 'Uint8', () => 0], ['line', 'Uint8', ring], absolute] });
  }
  const fields = [
    ...xyz,
    ...(frame.pointReflectivity || frame.pointIntensity ? [intensity] : []),
    ...(frame.time ? [time] : []),
    ...idFields({ instance: frame.instance?.data, label: frame.semantic?.data }),
  ];
  return pack({ order, fields: frame.ring ? [...fields, ['ring', 'Uint16', ring]] : fields });
}
