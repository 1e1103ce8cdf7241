/** Samples that look wrong, and why. */
import { percent } from '../../pictures/panels.js';
import type { SampleRecord } from '../store.js';
import type { Figures } from './figures.js';
import { labelledCameraOf, type Labels } from './labels.js';

/** The headings, from the surest fault to the least sure. */
export const KINDS = {
  inside: 'Sensor inside an object',
  black: 'Black',
  blownOut: 'Blown out',
  flat: 'Featureless',
  noDepth: 'No depth',
  empty: 'Empty',
  blocked: 'View blocked',
  hidden: 'Objects hidden',
  repeated: 'Repeated',
  unusual: 'Unlike the others',
};

export type Kind = keyof typeof KINDS;

export interface Suspect {
  readonly index: number;
  readonly kind: Kind;
  readonly sensor?: string;
  readonly reason: string;
}

type Finding = Omit<Suspect, 'index'>;

/** Shares of the pixels, but for `contrast`, which is in levels, and `hidden`, which is a share of an object. */
const LIMITS = { black: 0.95, white: 0.5, contrast: 6, fill: 0.05, blocked: 0.9, hidden: 0.1 };
/** Among fewer samples than this, none is unusual. */
const LEAST_TO_COMPARE = 20;
/** In standard deviations, as the median absolute deviation estimates them. */
const UNUSUAL = 5;
const DEVIATIONS_A_MEDIAN = 1.4826;

function* faultsOfFrame({ sensor, inside, brightness }: Figures): Generator<Finding> {
  if (inside !== undefined) yield { kind: 'inside', sensor, reason: `${sensor} is inside ${inside}` };
  if (!brightness) return;
  const { black, white, contrast } = brightness;
  if (black >= LIMITS.black) yield { kind: 'black', sensor, reason: `${percent(black)} of ${sensor}'s image is black` };
  else if (white >= LIMITS.white)
    yield { kind: 'blownOut', sensor, reason: `${percent(white)} of ${sensor}'s image is blown out to white` };
  else if (contrast < LIMITS.contrast)
    yield { kind: 'flat', sensor, reason: `${sensor}'s image is one flat tone, within ${contrast + 1} of 256 levels` };
}

function* faultsOfLabels({ objects, sensors }: Labels): Generator<Finding> {
  for (const [sensor, view] of Object.entries(sensors)) {
    const { width = 0, height = 0 } = labelledCameraOf(view)?.intrinsics ?? {};
    const seen = view.objects.filter(({ visiblePixels }) => visiblePixels > 0);
    const filling = seen.find(({ visiblePixels }) => visiblePixels >= LIMITS.blocked * width * height);
    if (filling) {
      const name = objects.find(({ instanceId }) => instanceId === filling.instanceId)?.name;
      const share = percent(filling.visiblePixels / (width * height));
      yield { kind: 'blocked', sensor, reason: `${name} fills ${share} of ${sensor}'s image` };
    }
    const most = seen.reduce((best, { visibleFraction }) => Math.max(best, visibleFraction), 0);
    if (most > 0 && most < LIMITS.hidden)
      yield { kind: 'hidden', sensor, reason: `${sensor} sees at most ${percent(most)} of any object` };
  }
}

/** What is wrong with a sample by itself. A recipe that labels nothing has no empty samples. */
export function* faultsOf(
  { figures = [], fill, seen }: SampleRecord,
  labels: Labels,
  hasClasses: boolean,
): Generator<Finding> {
  for (const one of figures) yield* faultsOfFrame(one);
  const cameras = Object.entries(labels.sensors).filter(([, view]) => Object.keys(view.cameras).length > 0);
  for (const [sensor, share] of fill) {
    // A single beam often has no return.
    const isImage = cameras.some(([name]) => name === sensor);
    const hasMany = isImage || figures.some((one) => one.sensor === sensor && (one.beams ?? 0) > 1);
    if (hasMany && share < LIMITS.fill)
      yield {
        kind: 'noDepth',
        sensor,
        reason: `${percent(1 - share)} of ${sensor}'s ${isImage ? 'pixels' : 'beams'} have no depth`,
      };
  }
  const seesLabels = cameras.some(([, view]) => labelledCameraOf(view)) || figures.some(({ objects }) => objects);
  if (hasClasses && seesLabels && seen.length === 0) {
    const { length } = labels.objects;
    const reason =
      length > 0 ? `no sensor sees a labelled object, and the scene has ${length}` : 'the scene has no labelled object';
    yield { kind: 'empty', reason };
  }
  yield* faultsOfLabels(labels);
}

/** The samples whose values are far from the median, and at least `least` from it. NaN is a sample without a value. */
export function outliersOf(values: Float32Array, least: number): { median: number; indices: number[] } {
  const medianOf = (some: Float32Array): number => some.toSorted()[some.length >> 1];
  const known = values.filter(Number.isFinite);
  const median = medianOf(known);
  const spread = DEVIATIONS_A_MEDIAN * medianOf(known.map((value) => Math.abs(value - median)));
  const limit = known.length < LEAST_TO_COMPARE ? Infinity : Math.max(UNUSUAL * spread, least);
  return { median, indices: [...values.keys()].filter((index) => Math.abs(values[index] - median) > limit) };
}
