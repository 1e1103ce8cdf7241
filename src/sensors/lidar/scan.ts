/** Where and when a lidar's beams go. */
import { radians, type Vec3 } from '../../core/vector.js';
import { RAY_FLOATS } from '../../render/rays.js';
import { listOf, type LidarSettings } from './settings.js';

export interface Scan {
  readonly rows: number;
  readonly columns: number;
  /** Seconds from the first beam to the last. */
  readonly duration: number;
  /** The beams of the frame that ends at `timestamp`, row by row. It is the same table each time if the scan repeats. */
  beamsAt(timestamp: number): Float32Array;
}

interface Beam {
  readonly azimuthDeg: number;
  readonly elevationDeg: number;
  /** A share of the duration. */
  readonly time: number;
  readonly origin?: Vec3;
}

function tableOf(rows: number, columns: number, beamAt: (row: number, column: number) => Beam): Float32Array {
  const table = new Float32Array(rows * columns * RAY_FLOATS);
  for (let beam = 0, at = 0; beam < rows * columns; beam++, at += RAY_FLOATS) {
    const { azimuthDeg, elevationDeg, time, origin } = beamAt(Math.floor(beam / columns), beam % columns);
    const [azimuth, elevation] = [radians(azimuthDeg), radians(elevationDeg)];
    if (origin) table.set(origin, at);
    table[at + 4] = Math.cos(elevation) * Math.cos(azimuth);
    table[at + 5] = Math.cos(elevation) * Math.sin(azimuth);
    table[at + 6] = Math.sin(elevation);
    table[at + 7] = time;
  }
  return table;
}

/** The head turns once a frame, and a column's beams fire together. */
function spinningScan(settings: LidarSettings): Scan {
  const { azimuthOffsetsDeg, origins, clockwise, rate } = settings;
  const [elevations, azimuths] = [listOf(settings.elevationsDeg), listOf(settings.azimuthDeg)];
  const [least, most] = [azimuths.reduce((a, b) => Math.min(a, b)), azimuths.reduce((a, b) => Math.max(a, b))];
  const table = tableOf(elevations.length, azimuths.length, (row, column) => {
    const turned = most > least ? (azimuths[column] - least) / (most - least) : Number(!clockwise);
    const [cos, sin] = [Math.cos(radians(azimuths[column])), Math.sin(radians(azimuths[column]))];
    const [x, y, z] = origins?.[row] ?? [0, 0, 0];
    return {
      azimuthDeg: azimuths[column] + (azimuthOffsetsDeg?.[row] ?? 0),
      elevationDeg: elevations[row],
      time: clockwise ? 1 - turned : turned,
      origin: origins && [x * cos - y * sin, x * sin + y * cos, z],
    };
  });
  const duration = Math.min((most - least) / 360, 1) / rate;
  return { rows: elevations.length, columns: azimuths.length, duration, beamsAt: () => table };
}

/** Nods and turns a second. A nod has a number of turns that ends in the golden ratio, which fills gaps most evenly. */
const NODS = 5 * Math.E;
const TURNS = NODS * (12 + (Math.sqrt(5) + 1) / 2);

/** Each laser sweeps round quickly while it nods slowly, a share of a nod behind the one before. */
function nonRepeatingScan(pattern: NonNullable<LidarSettings['nonRepeating']>, rate: number): Scan {
  const { pointsPerSecond, lasers, minElevationDeg, maxElevationDeg } = pattern;
  const columns = Math.max(Math.round(pointsPerSecond / rate / lasers), 1);
  const beamsAt = (timestamp: number): Float32Array =>
    tableOf(lasers, columns, (laser, column) => {
      const time = (column + 1) / columns;
      const seconds = timestamp + (time - 1) / rate;
      const nod = seconds * NODS + laser / lasers;
      const elevationDeg = minElevationDeg + (maxElevationDeg - minElevationDeg) * 2 * Math.abs(nod - Math.round(nod));
      return { azimuthDeg: 360 * ((seconds * TURNS) % 1), elevationDeg, time };
    });
  return { rows: lasers, columns, duration: 1 / rate, beamsAt };
}

export function scanOf(settings: LidarSettings): Scan {
  const { beamsDeg, nonRepeating, rate } = settings;
  if (nonRepeating) return nonRepeatingScan(nonRepeating, rate);
  if (!beamsDeg) return spinningScan(settings);
  const table = tableOf(1, beamsDeg.length, (_, index) => {
    const [azimuthDeg, elevationDeg, time = (index + 1) / beamsDeg.length] = beamsDeg[index];
    return { azimuthDeg, elevationDeg, time };
  });
  return { rows: 1, columns: beamsDeg.length, duration: 1 / rate, beamsAt: () => table };
}
