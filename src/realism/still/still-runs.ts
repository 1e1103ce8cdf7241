/** Finds the stretches of a recording in which nothing moves. */
import { InputError } from '../../core/errors.js';
import type { RangeFrame, Recording } from '../../formats/captures/recording.js';
import { medianOf } from '../filters.js';
import { tilesOf } from './tiles.js';

/** A tile has moved if its ranges shift together by this share and by more than they scatter, or scatter by this. */
const [LEAST_SHIFT, MOST_SCATTER] = [0.004, 0.04];
/** Metres. A smaller shift is rounding, and a smaller scatter is noise at any range. */
const [ROUNDING, NOISE] = [0.0015, 0.03];
/** The share of the view that may move, as a passer-by does. Medians leave it out of the figures. */
const MOST_MOVED = 0.2;

/** The share of the view that differs between two frames by more than noise explains. */
export function movedShare(a: RangeFrame, b: RangeFrame, kind: Recording['kind']): number {
  if (a.width !== b.width || a.height !== b.height) return 1;
  let [moved, compared] = [0, 0];
  for (const tile of tilesOf(a, kind)) {
    const shared = tile.filter((pixel) => a.data[pixel] > 0 && b.data[pixel] > 0);
    if (shared.length < tile.length / 2) continue;
    const changes = Float32Array.from(shared, (pixel) => b.data[pixel] - a.data[pixel]);
    const [range, shift] = [medianOf(Float32Array.from(shared, (pixel) => a.data[pixel])), medianOf(changes)];
    const scatter = medianOf(changes.map((change) => Math.abs(change - shift)));
    moved += Number(
      Math.abs(shift) > Math.max(LEAST_SHIFT * range, 2 * scatter, ROUNDING) || scatter > MOST_SCATTER * range + NOISE,
    );
    compared++;
  }
  if (compared === 0) throw new InputError(`${a.name} and ${b.name} have next to no returns in common`);
  return moved / compared;
}

const isCopy = (a: RangeFrame, b: RangeFrame): boolean =>
  a.data.length === b.data.length && a.data.every((value, pixel) => Object.is(value, b.data[pixel]));

/** Each run has two frames or more. */
export function stillRuns({ path, kind, frames: all }: Recording, warn: (message: string) => void): RangeFrame[][] {
  const frames = all.filter((frame, at) => !all.slice(0, at).some((earlier) => isCopy(frame, earlier)));
  if (frames.length < 2) {
    const has =
      all.length > 1 ? `${all.length} copies of one frame` : all.length === 1 ? 'only one frame' : 'no whole frame';
    throw new InputError(
      `too few captures: ${path} has ${has}, but noise is measured between two or more frames of a still scene`,
    );
  }
  const runs = [[frames[0]]];
  let worst = { share: 0, between: '' };
  for (const frame of frames.slice(1)) {
    const run = runs[runs.length - 1];
    const share = movedShare(run[0], frame, kind);
    if (share > worst.share) worst = { share, between: `${run[0].name} and ${frame.name}` };
    if (share > MOST_MOVED) runs.push([frame]);
    else run.push(frame);
  }
  const still = runs.filter(({ length }) => length > 1);
  const kept = still.flat().length;
  if (kept <= frames.length / 2) {
    throw new InputError(
      `the device or the scene is moving in ${path}: ${Math.round(100 * worst.share)}% of the view changes between ${worst.between}; ` +
        'fix the device in place, and record a still scene',
    );
  }
  if (runs.length > 1)
    warn(
      `the view is moving between some frames of ${path}; ${kept} of ${frames.length} are used, as ${still.length} still scene${still.length > 1 ? 's' : ''}`,
    );
  return still;
}
