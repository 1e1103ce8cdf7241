// The census transform (Zabih and Woodfill 1994), 16 pixels at a time.
//
// A row of codes is one plane of `pitch` bytes for each 8 bits, then a plane that counts the comparisons with enough
// contrast. The right image's planes are stored backwards and run on past its first column, so that one load
// gives 16 rising disparities.
import { clampInt, zero } from '../common/math';
import { rowScratch } from '../common/thread';
import { CensusJob } from '../generated/layout';

/** Bytes before each plane, which a backwards store may spill into. */
const LEAD = 16;

export function planeCount(bits: i32): i32 {
  return (bits + 7) >> 3;
}

/** The first plane of a row, counting rows through all the stacked images. */
export function codeRow(codes: usize, row: i32, bits: i32, pitch: i32): usize {
  return codes + row * (planeCount(bits) + 1) * pitch + LEAD;
}

function loadAtBorder(job: CensusJob, image: usize, x: i32, y: i32): v128 {
  const first = clampInt(x, 0, job.columns - 1);
  const pixels = v128.load(image + clampInt(y, 0, job.height - 1) * job.columns + first);
  const wanted = i8x16.add(i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15), i8x16.splat(i8(x - first)));
  const nearest = i8x16.min_s(i8x16.max_s(wanted, zero()), i8x16.splat(i8(min(job.columns - 1 - first, 15))));
  const repeated = i8x16.swizzle(pixels, nearest);
  if (job.repeatsBorder) return repeated;
  return u32(y) < u32(job.height) ? v128.and(repeated, i8x16.eq(wanted, nearest)) : zero();
}

/** Writes each tap's two offsets in bytes to `rowScratch`. Returns how far any tap reaches, across or down. */
function prepareTaps(job: CensusJob): i32 {
  let reach = 0;
  for (let point = 0; point < 2 * job.bits; point++) {
    const x = load<i32>(job.taps + point * 8);
    const y = load<i32>(job.taps + point * 8, 4);
    store<i32>(rowScratch() + point * 4, y * job.columns + x);
    reach = max(reach, max(abs(x), abs(y)));
  }
  return reach;
}

function withBit(code: v128, centre: usize, tap: usize): v128 {
  const a = v128.load(centre + load<i32>(tap));
  return i8x16.sub(i8x16.add(code, code), i8x16.ge_u(a, v128.load(centre + load<i32>(tap, 4))));
}

function saturatedAt(job: CensusJob, image: usize, x: i32, y: i32): v128 {
  const brightest = i8x16.splat(-1);
  const centre = i8x16.eq(v128.load(image + y * job.columns + x), brightest);
  if (!v128.any_true(centre)) return centre;
  const across = load<i32>(job.taps);
  const down = load<i32>(job.taps, 4);
  const corners = v128.and(
    loadAtBorder(job, image, x + across, y + down),
    loadAtBorder(job, image, x - across, y - down),
  );
  return v128.and(centre, i8x16.eq(corners, brightest));
}

export function census(job: CensusJob, row: i32): void {
  const width = job.columns;
  const y = row % job.height;
  const image = job.source + (row - y) * width;
  const isRight = ((row / job.height) & 1) != 0;
  const planes = planeCount(job.bits);
  const codes = codeRow(job.codes, row, job.bits, job.pitch);
  const enough = i8x16.splat(i8(job.textureDifference));
  const countsContrast = job.textureDifference > 0;
  const reach = prepareTaps(job);
  const offsets = rowScratch();
  for (let x = 0; x < width; x += 16) {
    const isInside = min(x, y) >= reach && x + 16 + reach <= width && y + reach < job.height;
    const centre = image + y * width + x;
    let contrasts = countsContrast ? zero() : i8x16.splat(i8(job.bits));
    for (let plane = 0; plane < planes; plane++) {
      let code = zero();
      let bit = plane * 8;
      const end = min(bit + 8, job.bits);
      if (isInside && !countsContrast)
        for (; bit + 4 <= end; bit += 4) {
          const taps = offsets + bit * 8;
          code = withBit(
            withBit(withBit(withBit(code, centre, taps), centre, taps + 8), centre, taps + 16),
            centre,
            taps + 24,
          );
        }
      for (; bit < end; bit++) {
        let a: v128;
        let b: v128;
        if (isInside) {
          a = v128.load(centre + load<i32>(offsets + bit * 8));
          b = v128.load(centre + load<i32>(offsets + bit * 8, 4));
        } else {
          const tap = job.taps + bit * 16;
          a = loadAtBorder(job, image, x + load<i32>(tap), y + load<i32>(tap, 4));
          b = loadAtBorder(job, image, x + load<i32>(tap, 8), y + load<i32>(tap, 12));
        }
        const larger = i8x16.max_u(a, b);
        code = i8x16.sub(i8x16.add(code, code), i8x16.eq(larger, a));
        if (countsContrast) contrasts = i8x16.sub(contrasts, i8x16.ge_u(i8x16.sub(larger, i8x16.min_u(a, b)), enough));
      }
      const target = codes + plane * job.pitch;
      if (!isRight) v128.store(target + x, code);
      else {
        const backwards = i8x16.shuffle(code, code, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
        v128.store(target + width - 16 - x, backwards);
      }
    }
    if (job.dropsSaturated && !isRight) contrasts = v128.andnot(contrasts, saturatedAt(job, image, x, y));
    v128.store(codes + planes * job.pitch + x, contrasts);
  }
  if (!isRight) return;
  for (let plane = 0; plane < planes; plane++) {
    const target = codes + plane * job.pitch;
    const firstColumn = v128.load8_splat(target + width - 1);
    for (let at = width; at + 16 + LEAD <= job.pitch; at += 16) v128.store(target + at, firstColumn);
  }
}
