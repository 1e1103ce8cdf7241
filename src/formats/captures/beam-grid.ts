/** Puts a spinning lidar's returns into rows and columns that are the same in every turn. */
import type { CloudFields } from '../../cloud/fields.js';
import { InputError } from '../../core/errors.js';
import { checkImageSize } from '../../core/limits.js';
import { degrees } from '../../core/vector.js';
import type { RangeFrame, ReadOptions } from './recording.js';

export interface Beam {
  /** Turns, clockwise from above. */
  readonly azimuth: number;
  readonly range: number;
  readonly reflectivity?: number;
}

/** The returns of each laser in one turn, the top one first. */
export interface Sweep {
  readonly name: string;
  readonly rows: Beam[][];
}

/** Returns nearer in azimuth than this many turns are of one beam. */
const SAME_BEAM = 2e-5;
/** A gap of more steps than this has lost a return, and neighbours that differ by more than this share are apart. */
const [GAP_STEPS, SAME_SURFACE] = [1.6, 0.05];
const MOST_ROWS = 512;

const middleOf = (values: number[]): number => values.sort((a, b) => a - b)[values.length >> 1];

function inOrder(row: readonly Beam[]): Beam[] {
  const sorted = row
    .map((beam) => ({ ...beam, azimuth: beam.azimuth - Math.floor(beam.azimuth) }))
    .sort((a, b) => a.azimuth - b.azimuth);
  return sorted.filter((beam, at) => at === 0 || beam.azimuth - sorted[at - 1].azimuth > SAME_BEAM);
}

function columnsOf(rows: readonly Beam[][]): number {
  const gaps = rows.flatMap((row) => row.slice(1).map(({ azimuth }, at) => azimuth - row[at].azimuth));
  const usual = middleOf(gaps);
  const single = gaps.filter((gap) => Math.abs(gap / usual - 1) < 0.5);
  if (single.length < 16) throw new InputError('its first scan has too few returns');
  return Math.round(single.length / single.reduce((sum, gap) => sum + gap));
}

/** Where between two columns a row's beams mostly fall. */
function phaseOf(row: readonly Beam[], width: number): number {
  const [sine, cosine] = [Math.sin, Math.cos].map((part) =>
    row.reduce((sum, { azimuth }) => sum + part(2 * Math.PI * azimuth * width), 0),
  );
  return Math.atan2(sine, cosine) / (2 * Math.PI);
}

/** A Velodyne fires at other azimuths in each turn, so on a slanted surface its range is moved to the column's own. */
function rangeAt(row: readonly Beam[], at: number, azimuth: number, width: number): number {
  const [before, own, after] = [row[at - 2], row[at], row[at + 2]] as [Beam?, ...Beam[]];
  if (!before || !after || (after.azimuth - before.azimuth) * width > 6) return own.range;
  if (Math.abs(before.range + after.range - 2 * own.range) > SAME_SURFACE * own.range) return own.range;
  return own.range + ((after.range - before.range) * (azimuth - own.azimuth)) / (after.azimuth - before.azimuth);
}

export function gridsOf(sweeps: readonly Sweep[]): RangeFrame[] {
  if (sweeps.length === 0) return [];
  const height = Math.max(...sweeps.map(({ rows }) => rows.length));
  const first = Array.from({ length: height }, (_, row) => inOrder(sweeps[0].rows[row] ?? []));
  const width = columnsOf(first);
  checkImageSize(width, height);
  const phases = first.map((row) => phaseOf(row, width));
  const isBright = first.some((row) => row[0]?.reflectivity !== undefined);
  return sweeps.map(({ name, rows }) => {
    const [data, brightness] = [new Float32Array(width * height).fill(NaN), new Float32Array(width * height)];
    rows.forEach((given, y) => {
      const row = inOrder(given);
      const columns = row.map(({ azimuth }) => Math.round(azimuth * width - phases[y]));
      const cellOf = (column: number): number => y * width + ((column + width) % width);
      row.forEach(({ azimuth, reflectivity = 0 }, at) => {
        data[cellOf(columns[at])] = rangeAt(row, at, (columns[at] + phases[y]) / width, width);
        brightness[cellOf(columns[at])] = reflectivity;
        if (at === 0 || (azimuth - row[at - 1].azimuth) * width < GAP_STEPS) return;
        for (let column = columns[at - 1] + 1; column < columns[at]; column++) data[cellOf(column)] = 0;
      });
    });
    return { name, width, height, data, brightness: isBright ? brightness : undefined };
  });
}

/** Degrees by which a point may miss its laser's elevation, in the median. */
const MOST_MISFIT = 0.25;

/** For each point, the number of the nearest laser, from the lowest. */
function ringsByElevation({ positions }: CloudFields, { elevationsDeg }: ReadOptions): number[] {
  if (!elevationsDeg) throw new InputError('its points have no ring; give --preset, whose beams they are matched to');
  const lasers = elevationsDeg.toSorted((a, b) => a - b);
  const misfits: number[] = [];
  const rings = Array.from({ length: positions.length / 3 }, (_, point) => {
    const [x, y, z] = positions.subarray(3 * point, 3 * point + 3);
    const elevation = degrees(Math.atan2(z, Math.hypot(x, y)));
    const next = lasers.findIndex((laser, ring) => elevation < (laser + (lasers[ring + 1] ?? Infinity)) / 2);
    misfits.push(Math.abs(elevation - lasers[Math.max(next, 0)]));
    return Math.max(next, 0);
  });
  const spacing = lasers.length > 1 ? (lasers[lasers.length - 1] - lasers[0]) / (lasers.length - 1) : Infinity;
  if (middleOf(misfits) > Math.min(MOST_MISFIT, spacing / 5))
    throw new InputError(
      "its points have no ring, and do not lie on the preset's beams; save them in the sensor's frame, or give --calibration",
    );
  return rings;
}

/** One turn as a cloud in the sensor's frame. */
export function sweepOf(
  name: string,
  cloud: CloudFields,
  options: ReadOptions,
  reflectivity?: ArrayLike<number>,
): Sweep {
  const { positions, intensity, ring: rings = ringsByElevation(cloud, options) } = cloud;
  const isLevels =
    options.intensityIsReflectivity && intensity?.every((level) => Number.isInteger(level) && level < 256);
  const levels = reflectivity ?? (isLevels ? intensity : undefined);
  const rows: Beam[][] = [];
  const rises: number[] = [];
  for (let point = 0; point < rings.length; point++) {
    const [x, y, z] = positions.subarray(3 * point, 3 * point + 3);
    const [range, ring] = [Math.hypot(x, y, z), rings[point]];
    if (!(range > 0 && range < Infinity)) continue;
    if (ring >= MOST_ROWS) throw new InputError(`a ring of ${ring} is past the limit of ${MOST_ROWS} lasers`);
    (rows[ring] ??= []).push({ azimuth: 0.5 - Math.atan2(y, x) / (2 * Math.PI), range, reflectivity: levels?.[point] });
    rises[ring] = z / range;
  }
  const known = rises.filter(Number.isFinite);
  const count = Math.max(rows.length, options.elevationsDeg?.length ?? 0);
  const all = Array.from({ length: count }, (_, ring) => rows[ring] ?? []);
  return { name, rows: known[0] < known[known.length - 1] ? all.reverse() : all };
}

/** Firings in order of time, cut into whole turns. */
export function turnsOf(
  name: string,
  azimuthsDeg: ArrayLike<number>,
  lasers: number,
  beamAt: (laser: number, firing: number) => Omit<Beam, 'azimuth'>,
  most: number,
): Sweep[] {
  const sweeps: Sweep[] = [];
  let turned = 0;
  for (let firing = 0; firing < azimuthsDeg.length && turned < most; firing++) {
    const { rows } = (sweeps[Math.floor(turned)] ??= {
      name: `${name} turn ${Math.floor(turned)}`,
      rows: Array.from({ length: lasers }, () => []),
    });
    for (let laser = 0; laser < lasers; laser++) {
      const beam = beamAt(laser, firing);
      if (beam.range > 0) rows[laser].push({ ...beam, azimuth: azimuthsDeg[firing] / 360 + 0.5 });
    }
    const step = (azimuthsDeg[firing + 1] - azimuthsDeg[firing]) / 360 || 0;
    turned += Math.abs(step - Math.round(step));
  }
  return sweeps.slice(0, Math.max(Math.floor(turned + 0.01), 1));
}
