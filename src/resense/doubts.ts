/** Looks at the values for signs that they do not mean what they are about to be read as. */
import { InputError } from '../core/errors.js';
import type { SensorInfo } from '../sensors/common/model.js';
import { isBuffer, toMetres, type Reading, type ReadingOptions, type Spelling, type StoredDepth } from './reading.js';

/** About this many values stand for the whole. */
const SAMPLES = 4096;
const NEARLY_ALL = 0.9;
/** So many pixels share the largest value only where a far plane cuts them off, or a wall faces the camera. */
const CUT_OFF_SHARE = 0.02;
/** No wall of a room is this many metres away. */
const NEAREST_LIKELY_FAR_PLANE = 10;
/** Nearly all of a depth buffer's values lie above this. */
const BUFFER_LOW = 0.9;
/** Whole numbers are suspect when they put a view beyond this many baselines: 5 m for a D435. */
const USUAL_BASELINES = 100;
const BUFFER_TOLERANCE = 1e-3;

type Warn = (message: string) => void;

export interface Examined {
  readonly reading: Reading;
  /** Warns if the depths that this reading gives do not suit the sensor. */
  checkAgainst(info: SensorInfo): void;
}

/** Spread by the golden ratio, so that they fall in no one column of an image. */
function sampleOf({ data }: StoredDepth): Float32Array {
  if (data.length <= SAMPLES) return Float32Array.from(data);
  const sample = new Float32Array(SAMPLES);
  for (let at = 0; at < SAMPLES; at++) sample[at] = data[Math.floor(((at * 0.6180339887498949) % 1) * data.length)];
  return sample;
}

const shareOf = (values: Float32Array, test: (value: number) => boolean): number =>
  values.reduce((count, value) => count + Number(test(value)), 0) / (values.length || 1);

const known = (values: Float32Array): Float32Array => values.filter((value) => value !== 0 && Number.isFinite(value));

function usualScale(
  { wholeBits }: StoredDepth,
  { encoding }: ReadingOptions,
  say: Spelling,
  wholeScale?: number,
): number {
  if (!wholeBits) return 1;
  if (isBuffer(encoding) && wholeBits <= 16) return 2 ** wholeBits - 1;
  if (wholeBits <= 8) {
    throw new InputError(
      'this is an 8-bit image, but depth must be 16-bit or floats; it is probably a picture of depth. ' +
        `If it is not, give ${say('depthScale')}, or ${say('encoding', 'normalized')} with ${say('near')} and ${say('far')}`,
    );
  }
  if (wholeScale && !isBuffer(encoding)) return wholeScale;
  throw new InputError(
    `depth holds whole numbers; give metres as floats, or say how many units make ${isBuffer(encoding) ? '1' : 'a metre'}, ` +
      `such as ${isBuffer(encoding) ? `${say('depthScale', 2 ** 24 - 1)} for 24 bits` : `${say('depthScale', 1000)} for millimetres`}`,
  );
}

function likelySign(values: Float32Array, say: Spelling, warn: Warn): 'z' | 'negative' {
  if (shareOf(values, (value) => value < 0) < 1) return 'z';
  const option = say('encoding', 'negative');
  if (values.every((value) => value === -1)) {
    warn(`every depth is -1, which is read as unknown; if it is a wall 1 m away, give ${option}`);
    return 'z';
  }
  warn(`every depth is negative, as Isaac Gym's is, so the sign is dropped; give ${option} to say so`);
  return 'negative';
}

/** What the values suggest by themselves, before any option says what they are. */
function doubtOfValues(values: Float32Array, say: Spelling): string | undefined {
  const most = values.reduce((a, b) => Math.max(a, b), 0);
  const atMost = shareOf(values, (value) => value === most);
  const isCutOff = atMost >= CUT_OFF_SHARE && atMost < 1;
  const planes = `with ${say('near')} and ${say('far')}`;
  if (most === 1 && atMost === 1) return undefined;
  if (most <= 1 && shareOf(values, (value) => value >= BUFFER_LOW) >= NEARLY_ALL) {
    return (
      'the depths lie between 0.9 and 1, as in an OpenGL depth buffer, but are read as metres; ' +
      `give ${say('encoding', 'opengl')} ${planes}, or ${say('encoding', 'z')} if they are metres`
    );
  }
  if (most === 1 && isCutOff) {
    return (
      'the depths stop at exactly 1, as in a depth buffer, but are read as metres; ' +
      `give ${say('encoding')} (opengl or normalized) ${planes}, or ${say('encoding', 'z')} if they are metres`
    );
  }
  return undefined;
}

function doubtOfRange(
  metres: Float32Array,
  { minDepth, maxDepth, baseline = Infinity }: SensorInfo,
  { depthScale, far }: Reading,
  isScaleAssumed: boolean,
  say: Spelling,
): string | undefined {
  const units = `A metre is taken to be ${depthScale} of the stored units; ${say('depthScale')} changes that`;
  const examples = `${units} (1000 for millimetres, 5000 for TUM RGB-D, 256 for KITTI)`;
  if (shareOf(metres, (depth) => depth > maxDepth) >= NEARLY_ALL)
    return `nearly all depths are out of range, past the sensor's ${maxDepth.toFixed(1)} m. ${examples}`;
  if (shareOf(metres, (depth) => depth < minDepth) >= NEARLY_ALL)
    return `nearly all depths are out of range, nearer than the sensor's minimum depth of ${minDepth.toFixed(3)} m. ${examples}`;
  const usual = USUAL_BASELINES * baseline;
  if (isScaleAssumed && shareOf(metres, (depth) => depth > usual) >= NEARLY_ALL)
    return `nearly all depths are past ${usual.toFixed(0)} m, which is far for this sensor. ${examples}`;
  const most = metres.reduce((a, b) => Math.max(a, b), 0);
  const atMost = shareOf(metres, (depth) => depth === most);
  if (far !== undefined || most < NEAREST_LIKELY_FAR_PLANE || most > maxDepth) return undefined;
  if (atMost < CUT_OFF_SHARE || atMost === 1) return undefined;
  const value = Number(most.toPrecision(6));
  return `many depths are exactly ${value} m and are read as a wall; if that is the far plane, give ${say('far', value)}`;
}

/** Completes the options from the values. `wholeScale` is the `depthScale` of whole numbers, if they have a usual one. */
export function examine(
  stored: StoredDepth,
  options: ReadingOptions,
  { say, warn, wholeScale }: { say: Spelling; warn: Warn; wholeScale?: number },
): Examined {
  const values = known(sampleOf(stored));
  const depthScale = options.depthScale ?? usualScale(stored, options, say, wholeScale);
  const encoding = options.encoding ?? likelySign(values, say, warn);
  const reading = { depthScale, encoding, near: options.near, far: options.far };
  const isOutside = (value: number): boolean => Math.abs(value / depthScale - 0.5) > 0.5 + BUFFER_TOLERANCE;
  if (isBuffer(encoding) && values.some(isOutside))
    throw new InputError(`${say('encoding', encoding)} is for values from 0 to 1, but these are not`);
  const metres = known(toMetres(values, reading, new Float32Array(values.length)));
  const isAssumed = options.depthScale === undefined && options.encoding === undefined;
  const doubt = isAssumed && !stored.wholeBits ? doubtOfValues(values, say) : undefined;
  if (doubt) warn(doubt);
  const hasWrongSign = !isBuffer(encoding) && shareOf(values, (value) => value < 0 !== (encoding === 'negative')) === 1;
  if (hasWrongSign && options.encoding)
    warn(`every depth has the wrong sign for ${say('encoding', encoding)}, and is read as unknown`);
  return {
    reading,
    checkAgainst(info) {
      const isScaleAssumed = Boolean(stored.wholeBits) && options.depthScale === undefined && !isBuffer(encoding);
      const message = doubt ? undefined : doubtOfRange(metres, info, reading, isScaleAssumed, say);
      if (message) warn(message);
    },
  };
}
