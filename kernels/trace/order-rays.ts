// Orders rays along a Morton curve through their origins and directions, by a radix sort. Rays that follow each other
// then meet the same nodes, which are still in the cache, and take the same branches.
import { add, FAR, largestOf3, most, mul, splat, sub, zero } from '../common/math';
import { rowScratch } from '../common/thread';
import { OrderRaysJob } from '../generated/layout';

export const RAY_BYTES = 32;
/** Each of the six coordinates has this many cells. */
const CELLS: f32 = 16;
/** A key is sorted as two digits. The higher one shares a word with the ray's number, which has the other bits. */
const DIGIT_BITS = 12;
const DIGITS = 1 << DIGIT_BITS;
const NUMBER_BITS = 32 - DIGIT_BITS;
/** The origins' box is taken from one ray in so many. */
const THINNING = 61;

/** Each lane's cell, with its four bits six apart. */
function spreadCells(places: v128): v128 {
  // Adding 2^23 rounds a float to a whole number in its low bits.
  const cells = add(f32x4.pmin(f32x4.pmax(zero(), sub(places, splat(0.5))), splat(CELLS - 1)), splat(8388608));
  return v128.and(i32x4.mul(v128.and(cells, i32x4.splat(15)), i32x4.splat(0x8421)), i32x4.splat(0x41041));
}

/** Adds 1 to a digit's word of a table, and returns what it was. */
function next(table: usize, digit: u32): u32 {
  const before = load<u32>(table + digit * 4);
  store<u32>(table + digit * 4, before + 1);
  return before;
}

function countsToStarts(table: usize): void {
  for (let digit = 0, sum = 0; digit < DIGITS; digit++) {
    const count = load<i32>(table + digit * 4);
    store<i32>(table + digit * 4, sum);
    sum += count;
  }
}

export function orderRays(job: OrderRaysJob, _row: i32): void {
  let low = splat(FAR);
  let high = splat(-FAR);
  for (let ray = 0; ray < job.count; ray += THINNING) {
    low = f32x4.pmin(low, v128.load(job.rays + ray * RAY_BYTES));
    high = f32x4.pmax(high, v128.load(job.rays + ray * RAY_BYTES));
  }
  const cellsPerMetre = splat(CELLS / most(largestOf3(sub(high, low)), 1e-20));
  const lowStarts = rowScratch();
  const highStarts = lowStarts + DIGITS * 4;
  memory.fill(lowStarts, 0, 2 * DIGITS * 4);
  // The keys wait where the order will be.
  const order = job.rays + job.count * RAY_BYTES;
  for (let ray = 0; ray < job.count; ray++) {
    const origin = spreadCells(mul(sub(v128.load(job.rays + ray * RAY_BYTES), low), cellsPerMetre));
    const direction = spreadCells(mul(add(v128.load(job.rays + ray * RAY_BYTES, 16), splat(1)), splat(CELLS / 2)));
    const bits = v128.or(i32x4.shl(origin, 3), direction);
    const key = i32x4.extract_lane(bits, 0) | (i32x4.extract_lane(bits, 1) << 1) | (i32x4.extract_lane(bits, 2) << 2);
    store<u32>(order + ray * 4, key);
    next(lowStarts, key & (DIGITS - 1));
    next(highStarts, key >> DIGIT_BITS);
  }
  countsToStarts(lowStarts);
  countsToStarts(highStarts);
  for (let ray = 0; ray < job.count; ray++) {
    const key = load<u32>(order + ray * 4);
    store<u32>(job.scratch + next(lowStarts, key & (DIGITS - 1)) * 4, ((key >> DIGIT_BITS) << NUMBER_BITS) | ray);
  }
  for (let turn = 0; turn < job.count; turn++) {
    const word = load<u32>(job.scratch + turn * 4);
    store<u32>(order + next(highStarts, word >> NUMBER_BITS) * 4, word & ((1 << NUMBER_BITS) - 1));
  }
}
