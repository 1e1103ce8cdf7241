// From Y, Cb and Cr to RGB bytes, as the computer at the other end of the cable does it.
import { clampInt, zero } from '../common/math';
import { rowScratch } from '../common/thread';
import { DecodeColorJob } from '../generated/layout';
import { clampSamples, columnsFrom, fraction, halfway, LEVEL, LEVEL_BITS, planeRow, times } from './planes';

/** YUYV has BT.601's narrower range of levels. */
const LUMA_LEVELS: f32 = 219;
const CHROMA_LEVELS: f32 = 224;

function throughLevels(samples: v128, narrowing: v128, widening: v128): v128 {
  const whole = v128.and(i16x8.add(times(samples, narrowing), i16x8.splat(LEVEL / 2)), i16x8.splat(-LEVEL));
  return i16x8.add(whole, times(whole, widening));
}

/** Both pixels of a pair get their mean. */
function paired(samples: v128, isLast: v128): v128 {
  const partners = v128.bitselect(samples, i16x8.shuffle(samples, samples, 1, 0, 3, 2, 5, 4, 7, 6), isLast);
  return clampSamples(halfway(samples, partners), -128 * LEVEL, 128 * LEVEL);
}

function quarterWay(near: v128, far: v128): v128 {
  return i16x8.add(near, i16x8.shr_s(i16x8.sub(far, near), 2));
}

/** Halved chroma, interpolated as libjpeg does it. `far` is the second nearest row. */
function doubled(near: usize, far: usize, x: i32, isAtEdge: v128): v128 {
  const around = quarterWay(v128.load(near + x - 2), v128.load(far + x - 2));
  const own = i16x8.shuffle(around, around, 1, 1, 2, 2, 3, 3, 4, 4);
  return quarterWay(own, v128.bitselect(own, i16x8.shuffle(around, around, 0, 2, 1, 3, 2, 4, 3, 5), isAtEdge));
}

function toLevels(rounded: v128, difference: v128): v128 {
  return i16x8.shr_s(i16x8.add_sat_s(rounded, difference), LEVEL_BITS);
}

function storePixels(address: usize, red: v128, green: v128, blue: v128, count: i32): void {
  const redGreen = i8x16.narrow_i16x8_u(red, green);
  const blues = i8x16.narrow_i16x8_u(blue, blue);
  const at = count >= 8 ? address : rowScratch();
  v128.store(at, i8x16.shuffle(redGreen, blues, 0, 8, 16, 1, 9, 17, 2, 10, 18, 3, 11, 19, 4, 12, 20, 5));
  v128.store64_lane(at, i8x16.shuffle(redGreen, blues, 13, 21, 6, 14, 22, 7, 15, 23, 0, 0, 0, 0, 0, 0, 0, 0), 0, 16);
  if (count < 8) for (let byte = 0; byte < count * 3; byte++) store<u8>(address + byte, load<u8>(at + byte));
}

export function decodeColor(job: DecodeColorJob, row: i32): void {
  const width = job.columns / 3;
  const y = row % job.height;
  const plane = job.pitch * 2;
  const nearRow = y >> job.halvesDown;
  const farRow = job.halvesDown ? clampInt(nearRow + (y & 1) * 2 - 1, 0, (job.height - 1) >> 1) : y;
  const lumas = planeRow(job.source, job.pitch, row, 0);
  const near = planeRow(job.source, job.pitch, row - y + nearRow, 1);
  const far = planeRow(job.source, job.pitch, row - y + farRow, 1);
  const last = i16x8.splat(i16(width - 1));
  const lumaNarrowing = fraction(LUMA_LEVELS / 255);
  const lumaWidening = fraction(255 / LUMA_LEVELS - 1);
  const chromaNarrowing = fraction(CHROMA_LEVELS / 255);
  const chromaWidening = fraction(255 / CHROMA_LEVELS - 1);
  const crToRed = fraction(0.402);
  const cbToGreen = fraction(-0.344136);
  const crToGreen = fraction(-0.714136);
  const cbToBlue = fraction(0.772);
  for (let x = 0; x < width; x += 8) {
    let luma = v128.load(lumas + x * 2);
    let cb = v128.load(near + x * 2);
    let cr = v128.load(near + x * 2 + plane);
    const columns = columnsFrom(x);
    if (job.yuyv) {
      const isAlone = width & 1 ? i16x8.eq(columns, last) : zero();
      luma = throughLevels(luma, lumaNarrowing, lumaWidening);
      cb = throughLevels(paired(cb, isAlone), chromaNarrowing, chromaWidening);
      cr = throughLevels(paired(cr, isAlone), chromaNarrowing, chromaWidening);
    } else if (job.halvesAcross) {
      const isAtEdge = v128.or(i16x8.eq(columns, zero()), width & 1 ? zero() : i16x8.eq(columns, last));
      cb = doubled(near, far, x, isAtEdge);
      cr = doubled(near + plane, far + plane, x, isAtEdge);
    }
    const rounded = i16x8.add(luma, i16x8.splat(LEVEL / 2));
    const red = toLevels(rounded, i16x8.add_sat_s(cr, times(cr, crToRed)));
    const green = toLevels(rounded, i16x8.add(times(cb, cbToGreen), times(cr, crToGreen)));
    const blue = toLevels(rounded, i16x8.add_sat_s(cb, times(cb, cbToBlue)));
    storePixels(job.image + row * job.columns + x * 3, red, green, blue, width - x);
  }
}
