/** Gauss-Newton on the logarithms of a few positive settings, each held near its start unless the data object. */
import { clamp } from '../../core/vector.js';
import type { Knob } from './knobs.js';

/** In logarithms: the step that slopes are measured over, and the longest that is taken. */
const [PROBE, LONGEST_STEP] = [0.25, 1.2];
/** Doubling a setting costs as much as a figure that is 3% off. */
const STIFFNESS = 0.002;
const SWEEPS = 200;

const dot = (a: readonly number[], b: readonly number[]): number =>
  a.reduce((sum, value, at) => sum + value * b[at], 0);

/** Minimises the linear model one setting at a time, which also keeps each within its bounds. */
function stepOf(
  slopes: readonly number[][],
  misfits: readonly number[],
  place: readonly number[],
  bounds: readonly number[][],
): number[] {
  const [step, left] = [place.map(() => 0), [...misfits]];
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    slopes.forEach((slope, knob) => {
      const move = -(dot(slope, left) + STIFFNESS * (place[knob] + step[knob])) / (dot(slope, slope) + STIFFNESS);
      const [least, most] = bounds[knob].map((bound) => clamp(bound - place[knob], -LONGEST_STEP, LONGEST_STEP));
      const taken = clamp(step[knob] + move, least, most) - step[knob];
      step[knob] += taken;
      slope.forEach((value, at) => (left[at] += value * taken));
    });
  }
  return step;
}

export async function leastSquares(
  knobs: readonly Knob[],
  misfitsOf: (values: number[]) => Promise<number[]>,
  { rounds, onProgress }: { rounds: number; onProgress: (done: number) => void },
): Promise<number[]> {
  const bounds = knobs.map(({ start, least, most }) => [Math.log(least / start), Math.log(most / start)]);
  const valuesAt = (place: readonly number[]): number[] =>
    knobs.map(({ start }, knob) => start * Math.exp(place[knob]));
  const tryAt = async (place: number[]): Promise<{ place: number[]; misfits: number[]; loss: number }> => {
    const misfits = await misfitsOf(valuesAt(place));
    return { place, misfits, loss: dot(misfits, misfits) + STIFFNESS * dot(place, place) };
  };
  let best = await tryAt(knobs.map(() => 0));
  for (let round = 0; round < rounds; round++) {
    const { place, misfits, loss } = best;
    const slopes: number[][] = [];
    for (const [knob, [, most]] of bounds.entries()) {
      const probe = place[knob] + PROBE <= most ? PROBE : -PROBE;
      const probed = await tryAt(place.with(knob, place[knob] + probe));
      slopes.push(probed.misfits.map((misfit, at) => (misfit - misfits[at]) / probe));
      onProgress((round + (knob + 1) / knobs.length) / rounds);
    }
    const step = stepOf(slopes, misfits, place, bounds);
    for (const share of [1, 0.5, 0.2]) {
      const tried = await tryAt(place.map((value, knob) => value + share * step[knob]));
      if (tried.loss < best.loss) best = tried;
      if (best === tried) break;
    }
    if (best.loss > 0.97 * loss) break;
  }
  return valuesAt(best.place);
}
