/** What a sample's record keeps of its frames, so that the report needs no writer's files. */
import { z } from 'zod';
import type { Tensor } from '../../core/tensor.js';
import { fillOf } from '../../pictures/panels.js';
import type { Channel } from '../../sensors/common/channels.js';
import { validPixels } from '../masks.js';
import type { Sample, SampleObject, SampleView } from '../sample.js';
import { LOGARITHMIC } from './histogram.js';

/** Brightness and depth are taken from about this many pixels, spread over the image. */
const PROBES = 12_000;
/** Levels out of 255: at most the first is black, and at least the second is blown out. */
const [BLACK, WHITE] = [16, 250];
/** Depths are counted from a tenth of a millimetre to 100 km. */
const [FIRST_BIN, LAST_BIN] = [1e-4, 1e5].map(LOGARITHMIC.binOf);

const count = z.int().min(0);
const share = z.number().min(0).max(1);

export const figuresSchema = z.object({
  sensor: z.string(),
  /** How many pixels or beams measure depth. */
  beams: count.optional(),
  /** Of `rgb`: the mean level, the levels between its 1st and 99th percentiles, and the shares that are clipped. */
  brightness: z.object({ mean: z.number().min(0).max(255), contrast: count, black: share, white: share }).optional(),
  /** Counts in the bins of `LOGARITHMIC`, from the bin `first` up. */
  depths: z.object({ first: z.int().min(FIRST_BIN).max(LAST_BIN), counts: z.array(count) }).optional(),
  /** For each object that it sees: its instance id, its pixels or points, and how many of those pixels have no depth. */
  objects: z.array(z.tuple([count, count, count.nullable()])).optional(),
  /** The actor that it lies inside. */
  inside: z.string().optional(),
});

export type Figures = z.output<typeof figuresSchema>;

/** The first of these channels that was rendered through the camera that has the labels, at that camera's size. */
export function inLabelledCamera({ camera, info, frame }: SampleView, ...wanted: Channel[]): Tensor | undefined {
  const lens = camera && info.cameras[camera.name];
  return wanted
    .map((channel) => (lens?.channels.includes(channel) ? frame[channel] : undefined))
    .find((tensor) => tensor !== undefined && tensor.shape[0] === lens?.intrinsics.height);
}

export const depthOf = ({ frame }: SampleView): Tensor<Float32Array> | undefined =>
  frame.depth ?? frame.depthAligned ?? frame.range;

/** Odd, so that it does not keep to a few columns of an image whose width is even. */
const strideFor = (pixels: number): number => Math.floor(pixels / PROBES) | 1;

function brightnessOf(rgb: Uint8Array): Figures['brightness'] {
  const counts = new Uint32Array(256);
  const stride = 3 * strideFor(rgb.length / 3);
  let [total, sum, black] = [0, 0, 0];
  for (let at = 0; at < rgb.length; at += stride, total++) {
    const level = Math.round(0.299 * rgb[at] + 0.587 * rgb[at + 1] + 0.114 * rgb[at + 2]);
    counts[level]++;
    sum += level;
    if (level <= BLACK) black++;
  }
  const [low, high] = [0.01, 0.99].map((part) => {
    let below = 0;
    return counts.findIndex((inLevel) => (below += inLevel) >= part * total);
  });
  const white = counts.subarray(WHITE).reduce((all, inLevel) => all + inLevel);
  const rounded = (value: number): number => Number((value / total).toFixed(4));
  return { mean: rounded(sum), contrast: high - low, black: rounded(black), white: rounded(white) };
}

function depthsOf(metres: Float32Array): Figures['depths'] {
  const counts = new Uint32Array(LAST_BIN - FIRST_BIN + 1);
  // A typed array drops what falls outside it, as holes and infinities do.
  for (let at = 0, stride = strideFor(metres.length); at < metres.length; at += stride)
    if (metres[at] > 0 && metres[at] < Infinity) counts[LOGARITHMIC.binOf(metres[at]) - FIRST_BIN]++;
  const first = counts.findIndex(Boolean);
  if (first < 0) return undefined;
  return { first: FIRST_BIN + first, counts: [...counts.subarray(first, counts.findLastIndex(Boolean) + 1)] };
}

function objectsOf(view: SampleView, objects: readonly SampleObject[]): Figures['objects'] {
  const { camera, sightings, frame } = view;
  if (camera) {
    const depth = inLabelledCamera(view, 'depthAligned', 'depth', 'range');
    return sightings
      .filter(({ visiblePixels }) => visiblePixels > 0)
      .map(({ object, visiblePixels, visibleRuns }) => [
        object.instanceId,
        visiblePixels,
        depth ? visiblePixels - validPixels(visibleRuns, depth.data) : null,
      ]);
  }
  if (!frame.instance) return undefined;
  const points = new Uint32Array(objects.reduce((most, { instanceId }) => Math.max(most, instanceId), 0) + 1);
  for (const id of frame.instance.data) if (id < points.length) points[id]++;
  return objects
    .filter(({ instanceId }) => points[instanceId])
    .map(({ instanceId }) => [instanceId, points[instanceId], null]);
}

export function summaryOf({ objects, views }: Sample): {
  seen: string[];
  fill: [sensor: string, share: number][];
  figures: Figures[];
} {
  const figures = views.map((view): Figures => {
    const [depth, { rgb }] = [depthOf(view), view.frame];
    return {
      sensor: view.name,
      beams: depth?.data.length,
      brightness: rgb && brightnessOf(rgb.data),
      depths: depth && depthsOf(depth.data),
      objects: objectsOf(view, objects),
      inside: view.inside,
    };
  });
  const ids = new Set(figures.flatMap((one) => one.objects?.map(([id]) => id) ?? []));
  const fill = views.flatMap((view): [string, number][] => {
    const depth = depthOf(view);
    return depth ? [[view.name, fillOf(depth.data)]] : [];
  });
  return { seen: objects.filter(({ instanceId }) => ids.has(instanceId)).map(({ label }) => label), fill, figures };
}
