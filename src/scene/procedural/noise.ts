/** Value noise that repeats at the edges of a square image. */
import { randomKey, scramble } from '../../core/random.js';

export const smoothstep = (from: number, to: number, value: number): number => {
  const share = Math.min(Math.max((value - from) / (to - from), 0), 1);
  return share * share * (3 - 2 * share);
};

/** Adds one octave. The lattice's rows are widened first, so that each texel costs one blend of two of them. */
function addOctave(
  into: Float32Array,
  side: number,
  key: number,
  across: number,
  down: number,
  amplitude: number,
): void {
  const [cellOf, blendOf] = [new Int32Array(side), new Float32Array(side)];
  for (let x = 0; x < side; x++) {
    cellOf[x] = Math.floor((x * across) / side);
    blendOf[x] = smoothstep(0, 1, (x * across) / side - cellOf[x]);
  }
  const lattice = new Float32Array(across + 1);
  const widen = (row: number, wide: Float32Array): void => {
    for (let cell = 0; cell < across; cell++)
      lattice[cell] = amplitude * ((scramble(key + row * across + cell) >>> 8) / 2 ** 23 - 1);
    lattice[across] = lattice[0];
    for (let x = 0; x < side; x++)
      wide[x] = lattice[cellOf[x]] + (lattice[cellOf[x] + 1] - lattice[cellOf[x]]) * blendOf[x];
  };
  let [upper, lower] = [new Float32Array(side), new Float32Array(side)];
  widen(0, lower);
  for (let y = 0, row = -1; y < side; y++) {
    const place = (y * down) / side;
    if (place >= row + 1) {
      [upper, lower] = [lower, upper];
      widen((++row + 1) % down, lower);
    }
    const blend = smoothstep(0, 1, place - row);
    for (let x = 0, at = y * side; x < side; x++, at++) into[at] += upper[x] + (lower[x] - upper[x]) * blend;
  }
}

/** Each octave has three times the cells of the last, which keeps their lattices from lining up. */
const OCTAVE_STEP = 3;

/** About -1 to 1, with a deviation of about 0.45. `cells` are those of the first octave, across and down. */
export function noise(
  side: number,
  key: number,
  cells: number | readonly [number, number],
  octaves = 1,
  gain = 0.6,
): Float32Array {
  const values = new Float32Array(side * side);
  const amplitudes = Array.from({ length: octaves }, (_, octave) => gain ** octave);
  amplitudes.forEach((amplitude, octave) => {
    const [across, down] = (typeof cells === 'number' ? [cells, cells] : cells).map((count) =>
      Math.min(count * OCTAVE_STEP ** octave + octave, side),
    );
    addOctave(values, side, randomKey(key, octave), across, down, amplitude / Math.hypot(...amplitudes));
  });
  return values;
}
