import { z } from 'zod';
import { CONSTANTS } from '../compute/layout.js';
import type { MATCH_PARAMS } from '../compute/stereo-kernels.js';
import type { Values } from '../compute/struct.js';
import { InputError } from '../core/errors.js';
import { nonNegative, readOnly, share } from '../core/validate.js';
import { roundUp } from '../core/vector.js';

const odd = (max: number): z.ZodInt =>
  z
    .int()
    .min(1)
    .max(max)
    .refine((value) => value % 2 === 1, 'must be odd');

const step = z.int().min(1).max(8);

/** Costs and their thresholds are in census bits a pixel. */
export const matcherSchema = z.strictObject({
  census: z.strictObject({
    kind: z.enum(['symmetric', 'center']).describe('Compare opposite pixels, or each pixel with the centre'),
    width: odd(65),
    height: odd(65),
    step: z
      .union([step, z.tuple([step, step]).apply(readOnly)])
      .describe('Use every nth pixel of the window, or of a row and of a column'),
    border: z.enum(['zero', 'repeat']).describe('What lies outside the image'),
  }),
  block: z.strictObject({ width: odd(31), height: odd(31) }),
  disparities: z.int().min(4).max(512),
  disparityShift: z.int().min(0).max(1024).describe('The smallest disparity searched'),
  paths: z.literal([3, 4]).describe('Left, right and down; 4 adds up'),
  pathSpacing: z.literal([1, 2]).optional().describe('With 3 paths, so many rows share one set of them. Default: 1'),
  costBits: z.literal([8, 16]).describe('8 scales costs down and is about twice as fast'),
  p1: nonNegative.max(1000),
  p2: nonNegative.max(1000),
  p2AtEdge: share.describe('The share of p2 between pixels that differ by more than edgeContrast'),
  edgeContrast: z.int().min(0).max(255),
  uniqueness: z.int().min(0).max(99).describe('Percent by which the best cost must beat all but its neighbours'),
  peakMargin: nonNegative.max(1000).describe('The same as a difference'),
  minSlope: nonNegative.max(32).describe('How much a neighbouring disparity must cost more'),
  maxCost: nonNegative.max(32),
  texture: z.strictObject({
    difference: z.int().min(0).max(255).describe('Grey levels'),
    count: z.int().min(0).max(32).describe("How many of a pixel's comparisons must differ by that much"),
  }),
  dropsSaturated: z
    .boolean()
    .optional()
    .describe('Makes a hole where the left image is at its brightest level all around'),
  leftRightTolerance: z.int().min(0).max(255).nullable().describe('Pixels; null turns the check off'),
  subpixel: z.strictObject({
    method: z.enum(['parabola', 'equiangular']),
    steps: z.literal([2, 4, 8, 16, 32, 64, 128]).describe('Steps in a pixel'),
    blockShare: share.describe('0 fits the path costs, 1 the block costs'),
    bias: z.number().min(-0.25).max(0.25).describe('Pixels'),
    straightening: z.number().min(-1).max(1).optional().describe('Pushes results away from whole pixels'),
  }),
  median: z.literal([1, 3, 5, 7]),
  edgeJump: nonNegative.max(255).nullable().describe('A larger step in disparity becomes a hole; null for none'),
  islands: z.strictObject({ minSize: z.int().min(0).max(1e6), tolerance: nonNegative.max(255) }),
  smoothing: z.strictObject({
    radius: z.int().min(0).max(CONSTANTS.DISPARITY_BORDER),
    dither: z.boolean().optional().describe("Rounds the last mean unevenly, as a device's fixed-point arithmetic does"),
    tolerance: nonNegative.max(15).describe('Neighbours within this many pixels of disparity are averaged'),
    support: share.describe('A pixel that fewer of its neighbours agree with becomes a hole'),
  }),
  roi: z
    .strictObject({ x: z.int().min(0), y: z.int().min(0), width: z.int().min(1), height: z.int().min(1) })
    .nullable()
    .describe('Disparity outside this rectangle is 0'),
});

export type MatcherOptions = z.output<typeof matcherSchema>;
export type MatchParams = Values<typeof MATCH_PARAMS>;

const MAX_CENSUS_BITS = 32;
/** With 8 bits, the worst block cost is scaled to this, which leaves room for a penalty and for summing good paths. */
const BYTE_COST_RANGE = 96;
/** Shorter strips give more threads work, but each must warm up. */
const MAX_STRIP_ROWS = 64;

/** For each bit, the offsets (x, y) of the two pixels that it compares. */
export function censusTaps({ kind, width, height, step }: MatcherOptions['census']): Int32Array {
  const [across, down] = typeof step === 'number' ? [step, step] : step;
  const taps: number[] = [];
  for (let y = -(height >> 1); y <= height >> 1; y += down) {
    for (let x = -(width >> 1); x <= width >> 1; x += across) {
      const beforeCentre = y < 0 || (y === 0 && x < 0);
      if (kind === 'symmetric' && beforeCentre) taps.push(x, y, -x, -y);
      else if (kind === 'center' && (x !== 0 || y !== 0)) taps.push(x, y, 0, 0);
    }
  }
  return Int32Array.from(taps);
}

function checkFit(options: MatcherOptions, bits: number, width: number, height: number): void {
  const { census, block, costBits, disparities, disparityShift, subpixel, roi, p1, p2 } = options;
  const fail = (message: string): never => {
    throw new InputError(`matcher: ${message}`);
  };
  if (bits < 1 || bits > MAX_CENSUS_BITS) {
    fail(`a ${census.width}x${census.height} ${census.kind} census has ${bits} bits, but 1 to ${MAX_CENSUS_BITS} fit`);
  }
  if (costBits === 8 && bits * block.height > 255) {
    fail(`${bits} census bits in a block ${block.height} high do not fit 8 bits; set costBits to 16`);
  }
  if ((disparityShift + disparities) * subpixel.steps > 65_536) {
    fail(
      `${disparityShift + disparities} px of disparity in ${subpixel.steps} steps each do not fit 16 bits; lower subpixel.steps`,
    );
  }
  if (p1 > p2) fail(`p1 (${p1}) must not be above p2 (${p2})`);
  if (roi && (roi.x + roi.width > width || roi.y + roi.height > height)) {
    fail(`roi reaches past the ${width}x${height} image`);
  }
}

/** The whole numbers that the kernels work with, so that every backend gives the same result. */
export function matchParams(options: MatcherOptions, width: number, height: number): MatchParams {
  const { block, subpixel, paths } = options;
  const bits = censusTaps(options.census).length / 4;
  checkFit(options, bits, width, height);
  const pathSpacing = paths === 3 ? (options.pathSpacing ?? 1) : 1;
  const area = block.width * block.height;
  const costLimit = 2 ** options.costBits - 1;
  const costScale = options.costBits === 8 ? Math.floor((256 * BYTE_COST_RANGE) / (bits * area)) : 256;
  const inPathUnits = (cost: number): number => Math.min(Math.round((cost * area * costScale) / 256), costLimit);
  // The weights are as fine as the subpixel fit's 32-bit products allow.
  const largestSum = Math.min(paths * inPathUnits(bits + options.p2), paths * costLimit);
  const weight = Math.min(64, Math.floor(2 ** 22 / largestSum));
  return {
    width,
    height,
    bits,
    disparities: options.disparities,
    lanes: roundUp(options.disparities, 16),
    shift: options.disparityShift,
    blockWidth: block.width,
    blockHeight: block.height,
    costScale,
    costLimit,
    paths,
    pathSpacing,
    stripRows: roundUp(Math.ceil(height / Math.ceil(height / MAX_STRIP_ROWS)), pathSpacing),
    p1: inPathUnits(options.p1),
    p2: inPathUnits(options.p2),
    p2AtEdge: inPathUnits(options.p2 * options.p2AtEdge),
    edgeContrast: options.edgeContrast,
    uniqueness: options.uniqueness,
    peakMargin: inPathUnits(options.peakMargin * paths),
    minSlope: Math.round(options.minSlope * area),
    maxCost: Math.round(options.maxCost * area),
    textureCount: Math.max(options.texture.count, options.dropsSaturated ? 1 : 0),
    leftRightTolerance: options.leftRightTolerance ?? -1,
    equiangular: Number(subpixel.method === 'equiangular'),
    pathWeight: Math.round(weight * (1 - subpixel.blockShare)),
    blockWeight: Math.round((weight * subpixel.blockShare * paths * costScale) / 256),
    steps: subpixel.steps,
    rounding: Math.round(16 * (0.5 + subpixel.bias * subpixel.steps)),
    straightening: Math.round(64 * (subpixel.straightening ?? 0)),
  };
}
