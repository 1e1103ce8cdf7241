// Orders rays along a Morton curve through their origins and directions, by a counting sort. Rays that follow each other
// then meet the same nodes, which are still in the cache, and take the same branches.
import { add, FAR, largestOf3, most, mul, splat, sub, zero } from '../common/math';
import { OrderRaysJob } from '../generated/layout';

export const RAY_BYTES = 32;
/** Each of the six coordinates has this many cells. */
const CELLS: f32 = 8;
const KEYS = 1 << 18;
/** The origins' box is taken from one ray in so many. */
const THINNING = 61;

/** Each lane's cell, with its three bits six apart. */
function spreadCells(places: v128): v128 {
  // Adding 2^23 rounds a float to a whole number in its low bits.
  const cells = add(f32x4.pmin(f32x4.pmax(zero(), sub(places, splat(0.5))), splat(CELLS - 1)), splat(8388608));
  return v128.and(i32x4.mul(v128.and(cells, i32x4.splat(7)), i32x4.splat(0x421)), i32x4.splat(0x1041));
}

export function orderRays(job: OrderRaysJob, _row: i32): void {
  let low = splat(FAR);
  let high = splat(-FAR);
  for (let ray = 0; ray < job.count; ray += THINNING) {
    low = f32x4.pmin(low, v128.load(job.rays + ray * RAY_BYTES));
    high = f32x4.pmax(high, v128.load(job.rays + ray * RAY_BYTES));
  }
  const cellsPerMetre = splat(CELLS / most(largestOf3(sub(high, low)), 1e-20));
  const starts = job.scratch;
  const keys = starts + KEYS * 4;
  memory.fill(starts, 0, KEYS * 4);
  for (let ray = 0; ray < job.count; ray++) {
    const origin = spreadCells(mul(sub(v128.load(job.rays + ray * RAY_BYTES), low), cellsPerMetre));
    const direction = spreadCells(mul(add(v128.load(job.rays + ray * RAY_BYTES, 16), splat(1)), splat(CELLS / 2)));
    const bits = v128.or(i32x4.shl(origin, 3), direction);
    const key = i32x4.extract_lane(bits, 0) | (i32x4.extract_lane(bits, 1) << 1) | (i32x4.extract_lane(bits, 2) << 2);
    store<i32>(keys + ray * 4, key);
    store<i32>(starts + key * 4, load<i32>(starts + key * 4) + 1);
  }
  for (let key = 0, sum = 0; key < KEYS; key++) {
    const count = load<i32>(starts + key * 4);
    store<i32>(starts + key * 4, sum);
    sum += count;
  }
  const order = job.rays + job.count * RAY_BYTES;
  for (let ray = 0; ray < job.count; ray++) {
    const start = starts + load<i32>(keys + ray * 4) * 4;
    store<i32>(order + load<i32>(start) * 4, ray);
    store<i32>(start, load<i32>(start) + 1);
  }
}
