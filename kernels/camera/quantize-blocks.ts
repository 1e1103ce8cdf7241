// Baseline JPEG (ITU-T T.81) there and back, without the entropy coding, which loses nothing.
import { add, mul, scale, splat, sub, zero } from '../common/math';
import { toSamples } from '../common/rounding';
import { rowScratch } from '../common/thread';
import { QuantizeBlocksJob } from '../generated/layout';
import { LEVEL, LEVEL_BITS, planeRow } from './planes';

/** A block is 8 rows of 8 floats. */
const ROW_BYTES = 32;
const BLOCK_BYTES = 8 * ROW_BYTES;

/** The matrix product. Two rows are made together, so that each row of `right` is loaded half as often. */
function multiply(target: usize, left: usize, right: usize): void {
  for (let row = 0; row < BLOCK_BYTES; row += 2 * ROW_BYTES) {
    let upperLeft = zero();
    let upperRight = zero();
    let lowerLeft = zero();
    let lowerRight = zero();
    for (let term = 0; term < 8; term++) {
      const upper = v128.load32_splat(left + row + term * 4);
      const lower = v128.load32_splat(left + row + term * 4, ROW_BYTES);
      const first = v128.load(right + term * ROW_BYTES);
      const second = v128.load(right + term * ROW_BYTES, 16);
      upperLeft = add(upperLeft, mul(upper, first));
      upperRight = add(upperRight, mul(upper, second));
      lowerLeft = add(lowerLeft, mul(lower, first));
      lowerRight = add(lowerRight, mul(lower, second));
    }
    v128.store(target + row, upperLeft);
    v128.store(target + row, upperRight, 16);
    v128.store(target + row, lowerLeft, 32);
    v128.store(target + row, lowerRight, 48);
  }
}

/** A signed byte's values, as the format holds them. */
function toBytes(levels: v128): v128 {
  return f32x4.pmin(f32x4.pmax(f32x4.nearest(levels), splat(-128)), splat(127));
}

/** Four sums of two samples each: those from column `x`, or with `halves` their pairs. The last column repeats. */
function sumsAt(line: usize, x: i32, halves: i32, width: i32): v128 {
  let at = line + x * 2;
  if (x + (4 << halves) > width) {
    at = rowScratch() + 2 * BLOCK_BYTES;
    for (let step = 0; step < 8; step++) store<i16>(at + step * 2, load<i16>(line + min(x + step, width - 1) * 2));
  }
  return halves ? i32x4.extadd_pairwise_i16x8_s(v128.load(at)) : i32x4.shl(v128.load16x4_s(at), 1);
}

export function quantizeBlocks(job: QuantizeBlocksJob, gridRow: i32): void {
  const blocksDown = (job.height + 7) >> 3;
  const plane = gridRow % 3;
  const top = ((gridRow / 3) % blocksDown) * 8;
  const firstRow = (gridRow / 3 / blocksDown) * job.height;
  const across = plane ? job.halvesAcross : 0;
  const down = plane ? job.halvesDown : 0;
  if (top << down >= job.height) return;
  const block = rowScratch();
  const other = block + BLOCK_BYTES;
  const dct = job.tables;
  const inverse = dct + BLOCK_BYTES;
  const steps = dct + (plane ? 3 : 2) * BLOCK_BYTES;
  const middle = splat(plane ? 0 : 128);
  const source = planeRow(job.source, job.pitch, firstRow, plane);
  const target = planeRow(job.planes, job.pitch, firstRow + top, plane);
  const stride = job.pitch * 6;

  for (let left = 0; left << across < job.width; left += 8) {
    for (let part = 0; part < 16; part++) {
      const x = (left + (part & 1) * 4) << across;
      const y = (top + (part >> 1)) << down;
      const upper = sumsAt(source + min(y, job.height - 1) * stride, x, across, job.width);
      const lower = down ? sumsAt(source + min(y + 1, job.height - 1) * stride, x, across, job.width) : upper;
      const levels = scale(f32x4.convert_i32x4_s(i32x4.add(upper, lower)), 0.25 / f32(LEVEL));
      v128.store(block + part * 16, toBytes(sub(levels, middle)));
    }
    multiply(other, dct, block);
    multiply(block, other, inverse);
    for (let at = 0; at < BLOCK_BYTES; at += 16) {
      const step = v128.load(steps + at);
      v128.store(block + at, mul(f32x4.nearest(f32x4.div(v128.load(block + at), step)), step));
    }
    multiply(other, inverse, block);
    multiply(block, other, dct);
    for (let part = 0, parts = 2 * min(8, job.height - top); part < parts; part++) {
      const samples = i16x8.shl(toSamples(add(toBytes(v128.load(block + part * 16)), middle)), LEVEL_BITS);
      v128.store64_lane(target + (part >> 1) * stride + (left + (part & 1) * 4) * 2, samples, 0);
    }
  }
}
