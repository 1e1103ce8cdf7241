/** What frames of a still scene show of a device, with no ground truth. docs/your-device.md defines each figure. */
import { InputError } from '../../core/errors.js';
import type { Image } from '../../core/image.js';
import type { Recording } from '../../formats/captures/recording.js';
import { isSameSurface, type Surface } from './surface.js';
import { TILE, tileSizeOf, tilesOf } from './tiles.js';

type Frames = readonly Image<Float32Array>[];

/** Those that cannot be measured are NaN. */
export interface Figures {
  /** From frame to frame, in the thirds of the view with the strongest, the middling and the weakest signal. */
  readonly noiseStrongMm: number;
  readonly noiseMiddleMm: number;
  readonly noiseWeakMm: number;
  readonly neighbourCorrelation: number;
  readonly roughnessMm: number;
  readonly lost: number;
  readonly edgesWithoutHole: number;
}

/** The tiles that lie on one surface, the strongest first. */
export interface Patches {
  readonly kind: Recording['kind'];
  readonly tiles: readonly Int32Array[];
}

const LEAST_TILES = 6;
/** Metres. A larger change, unless it is a small share of the range, is a jump to another surface. */
const LARGEST_CHANGE = 0.3;
const meanOf = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Leaves out what moved, as a median does, but is not stuck on the steps of rounded ranges. */
function middleMean(values: readonly number[]): number {
  const sorted = values.filter(Number.isFinite).sort((a, b) => a - b);
  const quarter = sorted.length >> 2;
  return meanOf(sorted.slice(quarter, sorted.length - quarter));
}

export function patchesOf(surface: Surface, kind: Recording['kind'], name: string): Patches {
  const { data, brightness } = surface;
  const [columns] = tileSizeOf(kind);
  const isSmooth = (tile: Int32Array): boolean =>
    tile.every((pixel, at) =>
      isSameSurface(data[pixel], data[at % columns > 0 ? pixel - 1 : tile[Math.max(at - columns, 0)]]),
    );
  const signalAt = (pixel: number): number =>
    (brightness?.[pixel] ?? 1) / (brightness && kind === 'camera' ? 1 : data[pixel] ** 2);
  const tiles = tilesOf(surface, kind)
    .filter(isSmooth)
    .map((tile) => ({ tile, signal: tile.reduce((sum, pixel) => sum + signalAt(pixel), 0) }))
    .sort((a, b) => b.signal - a.signal)
    .map(({ tile }) => tile);
  if (tiles.length < LEAST_TILES)
    throw new InputError(`${name} shows too little smooth surface to measure; aim at walls and large objects`);
  return { kind, tiles };
}

/** Every other tile, so that both halves span the same signals. */
export const halfOf = (patches: Patches, half: 0 | 1): Patches => ({
  ...patches,
  tiles: patches.tiles.filter((_, at) => at % 2 === half),
});

/** From the changes between frames, less each one's mean, which is drift or a tremor. */
function noiseIn(tile: Int32Array, columns: number, frames: Frames): { noise: number; correlation: number } {
  const changes = new Float32Array(tile.length);
  let [squares, freedom, products, pairs, count] = [0, 0, 0, 0, 0];
  for (let frame = 1; frame < frames.length; frame++) {
    const [before, after] = [frames[frame - 1].data, frames[frame].data];
    let [sum, valid] = [0, 0];
    tile.forEach((pixel, at) => {
      const isValid =
        isSameSurface(before[pixel], after[pixel]) ||
        (before[pixel] > 0 && after[pixel] > 0 && Math.abs(after[pixel] - before[pixel]) < LARGEST_CHANGE);
      changes[at] = isValid ? after[pixel] - before[pixel] : NaN;
      if (isValid) [sum, valid] = [sum + changes[at], valid + 1];
    });
    if (valid < tile.length / 2) continue;
    for (let at = 0; at < tile.length; at++) {
      const [own, previous] = [changes[at] - sum / valid, at % columns > 0 ? changes[at - 1] - sum / valid : NaN];
      squares += own * own || 0;
      if (!Number.isNaN(own * previous)) [products, pairs] = [products + own * previous, pairs + 1];
    }
    [freedom, count] = [freedom + valid - 1, count + valid];
  }
  const variance = squares / freedom;
  // Taking the mean away has lowered the correlation by about one over the number of values.
  return { noise: Math.sqrt(variance / 2), correlation: products / pairs / variance + (count - freedom) / count };
}

/** Orthogonal and of unit length over a tile. */
const QUADRATICS = ((): number[][] => {
  const [half, meanSquare] = [(TILE - 1) / 2, (TILE * TILE - 1) / 12];
  const terms = Array.from({ length: TILE * TILE }, (_, at) => {
    const [x, y] = [(at % TILE) - half, Math.floor(at / TILE) - half];
    return [1, x, y, x * y, x * x - meanSquare, y * y - meanSquare];
  });
  return terms[0]
    .map((_, term) => terms.map((all) => all[term]))
    .map((values) => values.map((value) => value / Math.hypot(...values)));
})();

/** The spread about a quadratic, which also holds the error that is the same in each frame. */
function roughnessIn(tile: Int32Array, { data }: Image<Float32Array>): number {
  if (!tile.every((pixel) => data[pixel] > 0)) return NaN;
  const sumOf = (term: (value: number, at: number) => number): number =>
    tile.reduce((sum, pixel, at) => sum + term(data[pixel] - data[tile[0]], at), 0);
  const explained = QUADRATICS.reduce((sum, basis) => sum + sumOf((value, at) => value * basis[at]) ** 2, 0);
  return Math.sqrt(Math.max(sumOf((value) => value * value) - explained, 0) / tile.length);
}

/** A depth edge is a step of this many metres between level stretches that are at most this many pixels apart. */
const EDGE = { step: 0.2, span: 40 };

function edgesWithoutHole({ width, data }: Image<Float32Array>): number {
  let [edges, bare] = [0, 0];
  for (let start = 0; start < data.length; start += width) {
    for (let pixel = start, last = -Infinity; pixel + 2 < start + width; pixel++) {
      const [low, high] = [
        Math.min(data[pixel], data[pixel + 1], data[pixel + 2]),
        Math.max(data[pixel], data[pixel + 1], data[pixel + 2]),
      ];
      if (!(low > 0 && high - low < 0.02 * low + 0.005)) continue;
      if (pixel > last && pixel - last < EDGE.span && Math.abs(data[pixel] - data[last]) > EDGE.step) {
        edges++;
        bare += Number(data.subarray(last, pixel).every((depth) => depth > 0));
      }
      last = pixel + 2;
    }
  }
  return bare / edges;
}

function lostIn(tiles: Patches['tiles'], frames: Frames): number {
  let [lost, measured] = [0, 0];
  for (const { data } of frames) {
    for (const tile of tiles) {
      for (const pixel of tile) {
        lost += Number(data[pixel] === 0);
        measured += Number(data[pixel] >= 0);
      }
    }
  }
  return lost / measured;
}

export function figuresOf(frames: Frames, { kind, tiles }: Patches): Figures {
  const noises = tiles.map((tile) => noiseIn(tile, tileSizeOf(kind)[0], frames));
  const [noiseStrongMm, noiseMiddleMm, noiseWeakMm] = [0, 1, 2].map((third) => {
    const [first, end] = [third, third + 1].map((thirds) => Math.round((thirds * tiles.length) / 3));
    return 1000 * middleMean(noises.slice(first, end).map(({ noise }) => noise));
  });
  const isCamera = kind === 'camera';
  return {
    noiseStrongMm,
    noiseMiddleMm,
    noiseWeakMm,
    neighbourCorrelation: middleMean(noises.map(({ correlation }) => correlation)),
    roughnessMm: isCamera ? 1000 * middleMean(tiles.map((tile) => roughnessIn(tile, frames[0]))) : NaN,
    lost: lostIn(tiles, frames),
    edgesWithoutHole: isCamera ? edgesWithoutHole(frames[0]) : NaN,
  };
}
