/** Where and when a lidar's beams go. */
import { radians, type Vec3 } from '../../core/vector.js';
import { RAY_FLOATS } from '../../render/rays.js';
import type { SensorInfo } from '../common/model.js';
import { listOf, type LidarSettings, type NoddingPattern, type WavePattern } from './settings.js';

export interface Scan {
  readonly rows: number;
  readonly columns: number;
  /** Seconds from the first beam to the last. */
  readonly duration: number;
  /** For a scan of rows and columns. */
  readonly angles?: SensorInfo['scan'];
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

/** How far before or after its column the head is when each row's beam fires, in degrees. */
function destaggering({ destagger, azimuthOffsetsDeg, azimuthDeg }: LidarSettings): readonly number[] | undefined {
  if (!destagger || !azimuthOffsetsDeg) return undefined;
  const step = 'count' in azimuthDeg ? (azimuthDeg.max - azimuthDeg.min) / Math.max(azimuthDeg.count - 1, 1) : 0;
  return azimuthOffsetsDeg.map((offset) => -(step > 0 ? Math.round(offset / step) * step : offset));
}

const boundsOf = (values: readonly number[]): number[] =>
  [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));

/** The head turns once a frame. A column's beams fire together, but for their delays. */
function spinningScan(settings: LidarSettings, ideal: boolean): Scan {
  const { azimuthOffsetsDeg, firingDelays, origins, clockwise, rate } = settings;
  const [elevations, azimuths] = [listOf(settings.elevationsDeg), listOf(settings.azimuthDeg)];
  const shifts = destaggering(settings) ?? elevations.map(() => 0);
  const lags = elevations.map((_, row) => (ideal ? 0 : (firingDelays?.[row] ?? 0)) * rate * (clockwise ? -360 : 360));
  const [[first, last], [leastLag, mostLag]] = [boundsOf(azimuths), boundsOf(lags)];
  const step = (last - first) / Math.max(azimuths.length - 1, 1);
  // In a whole turn, a row that is shifted past one end comes back at the other.
  const wraps = Math.abs(last - first + step - 360) < step / 2;
  const [leastShift, mostShift] = wraps ? [0, 0] : boundsOf(shifts);
  const [least, most] = [first + leastShift + leastLag, last + mostShift + mostLag];
  const table = tableOf(elevations.length, azimuths.length, (row, column) => {
    const shifted = azimuths[column] + shifts[row];
    const head = shifted + lags[row] - (wraps ? 360 * Math.floor((shifted - first + step / 2) / 360) : 0);
    const turned = most > least ? Math.min(Math.max((head - least) / (most - least), 0), 1) : Number(!clockwise);
    const [cos, sin] = [Math.cos(radians(head)), Math.sin(radians(head))];
    const [x, y, z] = origins?.[row] ?? [0, 0, 0];
    return {
      azimuthDeg: head + (azimuthOffsetsDeg?.[row] ?? 0),
      elevationDeg: elevations[row],
      time: clockwise ? 1 - turned : turned,
      origin: origins && [x * cos - y * sin, x * sin + y * cos, z],
    };
  });
  const offsets = lags.map((lag, row) => lag + shifts[row] + (azimuthOffsetsDeg?.[row] ?? 0));
  return {
    rows: elevations.length,
    columns: azimuths.length,
    duration: Math.min((most - least) / 360, 1) / rate,
    angles: {
      elevationsDeg: elevations,
      azimuthsDeg: azimuths,
      ...(offsets.some(Boolean) && { azimuthOffsetsDeg: offsets }),
    },
    beamsAt: () => table,
  };
}

/** Where each laser points at a moment. */
type Aim = (seconds: number) => (laser: number) => readonly [azimuthDeg: number, elevationDeg: number];

/** Nods and turns a second. A nod has a number of turns that ends in the golden ratio, which fills gaps most evenly. */
const NODS = 5 * Math.E;
const TURNS = NODS * (12 + (Math.sqrt(5) + 1) / 2);

/** Each laser sweeps round quickly while it nods slowly, a share of a nod behind the one before. */
function nodding({ lasers, minElevationDeg, maxElevationDeg }: NoddingPattern): Aim {
  return (seconds) => (laser) => {
    const nod = seconds * NODS + laser / lasers;
    const elevationDeg = minElevationDeg + (maxElevationDeg - minElevationDeg) * 2 * Math.abs(nod - Math.round(nod));
    return [360 * ((seconds * TURNS) % 1), elevationDeg];
  };
}

function sumOf(waves: WavePattern['waves'], seconds: number): [azimuthDeg: number, elevationDeg: number] {
  const sum: [number, number] = [0, 0];
  for (const [hertz, azimuthDeg, elevationDeg] of waves) {
    const phase = 2 * Math.PI * ((hertz * seconds) % 1);
    sum[0] += azimuthDeg * Math.sin(phase);
    sum[1] += elevationDeg * Math.cos(phase);
  }
  return sum;
}

/** Spinning prisms and mirrors swing a beam at their own rates, and at sums and differences of those. */
function swinging({ lasers, turnsPerSecond = 0, waves, laserWaves = [] }: WavePattern): Aim {
  return (seconds) => {
    const [centre, fan] = [sumOf(waves, seconds), sumOf(laserWaves, seconds)];
    const turned = 360 * ((seconds * turnsPerSecond) % 1);
    return (laser) => {
      const place = lasers > 1 ? 1 - (2 * laser) / (lasers - 1) : 0;
      return [turned + centre[0] + place * fan[0], centre[1] + place * fan[1]];
    };
  };
}

/** A row for each laser. */
function nonRepeatingScan(pattern: NoddingPattern | WavePattern, rate: number): Scan {
  const { pointsPerSecond, lasers } = pattern;
  const columns = Math.max(Math.round(pointsPerSecond / rate / lasers), 1);
  const aim = 'waves' in pattern ? swinging(pattern) : nodding(pattern);
  const beamsAt = (timestamp: number): Float32Array => {
    const aims = Array.from({ length: columns }, (_, column) => aim(timestamp + ((column + 1) / columns - 1) / rate));
    return tableOf(lasers, columns, (laser, column) => {
      const [azimuthDeg, elevationDeg] = aims[column](laser);
      return { azimuthDeg, elevationDeg, time: (column + 1) / columns };
    });
  };
  return { rows: lasers, columns, duration: 1 / rate, beamsAt };
}

/** An ideal lidar fires all its beams at once. */
export function scanOf(settings: LidarSettings, ideal: boolean): Scan {
  const { beamsDeg, nonRepeating, rate } = settings;
  if (nonRepeating) return nonRepeatingScan(nonRepeating, rate);
  if (!beamsDeg) return spinningScan(settings, ideal);
  const table = tableOf(1, beamsDeg.length, (_, index) => {
    const [azimuthDeg, elevationDeg, time = (index + 1) / beamsDeg.length] = beamsDeg[index];
    return { azimuthDeg, elevationDeg, time };
  });
  return { rows: 1, columns: beamsDeg.length, duration: 1 / rate, beamsAt: () => table };
}
