// The census transform (Zabih and Woodfill 1994), 16 pixels at a time. Pixels outside the image are 0.
//
// A row of codes is one plane of `pitch` bytes for each 8 bits, then a plane that counts the comparisons with enough
// contrast. The right image's planes are stored backwards and run on past its first column, so that one load
// gives 16 rising disparities.
import { CensusJob } from './generated/layout';
import { zero } from './math';

/** Bytes before each plane, which a backwards store may spill into. */
const LEAD = 16;

export function planeCount(bits: i32): i32 {
  return (bits + 7) >> 3;
}

/** The first plane of a row, counting rows through all the stacked images. */
export function codeRow(codes: usize, row: i32, bits: i32, pitch: i32): usize {
  return codes + row * (planeCount(bits) + 1) * pitch + LEAD;
}

function loadPixels(job: CensusJob, image: usize, x: i32, y: i32): v128 {
  if (u32(y) >= u32(job.height)) return zero();
  const pixels = v128.load(image + y * job.columns + x);
  if (x >= 0 && x + 16 <= job.columns) return pixels;
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const afterStart = i8x16.ge_s(lanes, i8x16.splat(i8(max(-x, 0))));
  const beforeEnd = i8x16.lt_s(lanes, i8x16.splat(i8(min(job.columns - x, 16))));
  return v128.and(pixels, v128.and(afterStart, beforeEnd));
}

export function census(job: CensusJob, row: i32): void {
  const width = job.columns;
  const y = row % job.height;
  const image = job.source + (row - y) * width;
  const isRight = ((row / job.height) & 1) != 0;
  const planes = planeCount(job.bits);
  const codes = codeRow(job.codes, row, job.bits, job.pitch);
  const enough = i8x16.splat(i8(job.textureDifference));
  for (let x = 0; x < width; x += 16) {
    let contrasts = zero();
    for (let plane = 0; plane < planes; plane++) {
      let code = zero();
      for (let tap = job.taps + plane * 128, end = job.taps + min(plane * 8 + 8, job.bits) * 16; tap < end; tap += 16) {
        const a = loadPixels(job, image, x + load<i32>(tap), y + load<i32>(tap, 4));
        const b = loadPixels(job, image, x + load<i32>(tap, 8), y + load<i32>(tap, 12));
        const larger = i8x16.max_u(a, b);
        code = i8x16.sub(i8x16.add(code, code), i8x16.eq(larger, a));
        contrasts = i8x16.sub(contrasts, i8x16.ge_u(i8x16.sub(larger, i8x16.min_u(a, b)), enough));
      }
      const target = codes + plane * job.pitch;
      if (!isRight) v128.store(target + x, code);
      else {
        const backwards = i8x16.shuffle(code, code, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
        v128.store(target + width - 16 - x, backwards);
      }
    }
    v128.store(codes + planes * job.pitch + x, contrasts);
  }
  if (!isRight) return;
  for (let plane = 0; plane < planes; plane++) {
    const target = codes + plane * job.pitch;
    const firstColumn = v128.load8_splat(target + width - 1);
    for (let at = width; at + 16 + LEAD <= job.pitch; at += 16) v128.store(target + at, firstColumn);
  }
}
