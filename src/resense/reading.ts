/** From depth as another program stores it to metres along z. */
import { z } from 'zod';
import { InputError } from '../core/errors.js';
import type { Intrinsics } from '../core/intrinsics.js';
import { nonNegative, positive } from '../core/validate.js';

export const ENCODINGS = ['z', 'negative', 'range', 'opengl', 'opengl-reversed', 'normalized'] as const;
type Encoding = (typeof ENCODINGS)[number];

export const READING_OPTIONS = {
  /** Stored units for a metre: 1000 for millimetres. */
  depthScale: positive.optional(),
  encoding: z.enum(ENCODINGS).optional(),
  /** The clipping planes, in metres. Depth at or past `far` is sky. */
  near: nonNegative.optional(),
  far: positive.optional(),
};

export type ReadingOptions = z.output<z.ZodObject<typeof READING_OPTIONS>>;

export interface StoredDepth {
  readonly shape: readonly number[];
  readonly data: Float32Array | Uint8Array | Uint16Array | Uint32Array;
  /** The size of its values, if they are whole numbers. */
  readonly wholeBits?: number;
}

export interface Reading extends ReadingOptions {
  readonly depthScale: number;
  readonly encoding: Encoding;
}

/** How the user writes an option: as a flag, or a key in TypeScript or Python. */
export type Spelling = (option: string, value?: string | number) => string;

const quoted = (value: string | number): string => (typeof value === 'string' ? `'${value}'` : `${value}`);
const separated = (option: string, mark: string): string => option.replace(/[A-Z]/g, `${mark}$&`).toLowerCase();

export const SPELLINGS: Readonly<Record<'typescript' | 'python' | 'flags', Spelling>> = {
  typescript: (option, value) => (value === undefined ? option : `${option}: ${quoted(value)}`),
  python: (option, value) => separated(option, '_') + (value === undefined ? '' : `=${quoted(value)}`),
  flags: (option, value) => `--${separated(option, '-')}${value === undefined ? '' : ` ${value}`}`,
};

/** Renderers give the far plane's own depth only to within rounding. */
const FAR_TOLERANCE = 1e-3;
/** Blender's sky is at 1e10, and other programs' at the largest float. */
const ALWAYS_SKY = 1e6;

/** These run from 0 to 1 between the clipping planes. */
export const isBuffer = (encoding?: Encoding): boolean =>
  encoding === 'opengl' || encoding === 'opengl-reversed' || encoding === 'normalized';

export function checkPlanes({ encoding, near, far }: ReadingOptions, say: Spelling): void {
  if (!isBuffer(encoding)) {
    if (near === undefined) return;
    throw new InputError(`${say('near')} is for a depth buffer; add ${say('encoding', 'opengl')} or another such`);
  }
  if (near === undefined || far === undefined)
    throw new InputError(`${say('encoding', encoding)} needs ${say('near')} and ${say('far')}, in metres`);
  if (near >= far) throw new InputError(`${say('near')} must be below ${say('far')}`);
  if (near === 0 && encoding !== 'normalized') throw new InputError(`${say('near')} must be above 0`);
}

/** How many images a shape holds, and their size. */
export function layoutOf(shape: readonly number[]): { count: number; height: number; width: number } {
  let sides = shape;
  if (shape.length > 2 && shape.at(-1) === 1) sides = shape.slice(0, -1);
  else if (shape.length === 4 && shape[1] === 1) sides = shape.toSpliced(1, 1);
  const [width, height, count = 1] = sides.toReversed();
  const isColor = sides.length === 3 && width <= 4;
  if (sides.length >= 2 && sides.length <= 3 && !isColor && width > 0 && height > 0) return { count, height, width };
  throw new InputError(
    `depth must have the shape [H, W], [N, H, W] or [N, H, W, 1], not [${shape.join(', ')}]` +
      (isColor ? ', which looks like an image of several channels' : ''),
  );
}

function undoBuffer(values: Float32Array, { encoding, near = 0, far = 0 }: Reading): void {
  for (let at = 0; at < values.length; at++) {
    const share = encoding === 'opengl-reversed' ? 1 - values[at] : values[at];
    if (share >= 1) values[at] = Infinity;
    // What is nearer than the near plane is clamped to it, so its depth is unknown.
    else if (!(share > 0)) values[at] = 0;
    else if (encoding === 'normalized') values[at] = near + share * (far - near);
    else values[at] = (near * far) / (far - share * (far - near));
  }
}

/** Metres, still along the ray for `range`. Infinity is sky, and 0 is unknown. */
export function toMetres(stored: ArrayLike<number>, reading: Reading, metres: Float32Array): Float32Array {
  const { depthScale, encoding, far = ALWAYS_SKY } = reading;
  const units = encoding === 'negative' ? -depthScale : depthScale;
  metres.set(stored);
  if (units !== 1) for (let at = 0; at < metres.length; at++) metres[at] /= units;
  if (isBuffer(encoding)) undoBuffer(metres, reading);
  const sky = far * (1 - FAR_TOLERANCE);
  for (let at = 0; at < metres.length; at++) {
    if (metres[at] >= sky) metres[at] = Infinity;
    else if (!(metres[at] > 0)) metres[at] = 0;
  }
  return metres;
}

/** Turns lengths along the ray into depth, in place. */
export function rangeToDepth(metres: Float32Array, { width, height, fx, fy, cx, cy, skew }: Intrinsics): void {
  for (let y = 0; y < height; y++) {
    const down = (y - cy) / fy;
    for (let x = 0; x < width; x++) {
      const right = (x - cx - skew * down) / fx;
      metres[y * width + x] /= Math.sqrt(1 + right * right + down * down);
    }
  }
}
