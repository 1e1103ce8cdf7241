// From an imager's readings to Y, Cb and Cr as JPEG defines them (ITU-T T.871).
import { zero } from '../common/math';
import { DevelopColorJob } from '../generated/layout';
import { columnsFrom, fraction, halfway, planeRow, times } from './planes';

/** Between the samples on either side. The image is mirrored at its edges, which keeps the filters' pattern. */
function betweenColumns(at: usize, columns: v128, last: i32): v128 {
  if (last == 0) return v128.load(at);
  const left = v128.load(at - 2);
  const right = v128.load(at + 2);
  return halfway(
    v128.bitselect(right, left, i16x8.eq(columns, zero())),
    v128.bitselect(left, right, i16x8.eq(columns, i16x8.splat(i16(last)))),
  );
}

/** Bilinear demosaicing of rows of red and green, and of green and blue. Its fringes are those of a cheap camera. */
function demosaiced(job: DevelopColorJob, row: i32, channel: i32, x: i32): v128 {
  const y = row % job.height;
  const step = job.height > 1 ? job.pitch * 6 : 0;
  const at = planeRow(job.source, job.pitch, row, channel) + x * 2;
  const above = y > 0 ? at - step : at + step;
  const below = y < job.height - 1 ? at + step : at - step;
  const columns = columnsFrom(x);
  const last = job.columns - 1;
  const parity = channel == 1 ? ~y & 1 : channel >> 1;
  const isOwn = i16x8.eq(v128.and(columns, i16x8.splat(1)), i16x8.splat(i16(parity)));
  const upright = halfway(v128.load(above), v128.load(below));
  if (channel == 1) return v128.bitselect(v128.load(at), halfway(upright, betweenColumns(at, columns, last)), isOwn);
  if ((y & 1) == parity) return v128.bitselect(v128.load(at), betweenColumns(at, columns, last), isOwn);
  const diagonal = halfway(betweenColumns(above, columns, last), betweenColumns(below, columns, last));
  return v128.bitselect(upright, diagonal, isOwn);
}

function toned(tones: usize, readings: v128): v128 {
  const at = i16x8.shl(i16x8.shr_u(i16x8.max_s(readings, zero()), 2), 1);
  let levels = v128.load16_splat(tones + i16x8.extract_lane_u(at, 0));
  levels = v128.load16_lane(tones + i16x8.extract_lane_u(at, 1), levels, 1);
  levels = v128.load16_lane(tones + i16x8.extract_lane_u(at, 2), levels, 2);
  levels = v128.load16_lane(tones + i16x8.extract_lane_u(at, 3), levels, 3);
  levels = v128.load16_lane(tones + i16x8.extract_lane_u(at, 4), levels, 4);
  levels = v128.load16_lane(tones + i16x8.extract_lane_u(at, 5), levels, 5);
  levels = v128.load16_lane(tones + i16x8.extract_lane_u(at, 6), levels, 6);
  return v128.load16_lane(tones + i16x8.extract_lane_u(at, 7), levels, 7);
}

export function developColor(job: DevelopColorJob, row: i32): void {
  const plane = job.pitch * 2;
  const source = planeRow(job.source, job.pitch, row, 0);
  const target = planeRow(job.planes, job.pitch, row, 0);
  const tones = job.tones;
  const redShare = fraction(0.299);
  const blueShare = fraction(0.114);
  // Halved, since a factor is at most 1.
  const toCb = fraction(job.saturation / 1.772 / 2);
  const toCr = fraction(job.saturation / 1.402 / 2);
  for (let x = 0; x < job.columns; x += 8) {
    const at = source + x * 2;
    const red = toned(tones, job.bayer ? demosaiced(job, row, 0, x) : v128.load(at));
    const green = toned(tones, job.bayer ? demosaiced(job, row, 1, x) : v128.load(at + plane));
    const blue = toned(tones, job.bayer ? demosaiced(job, row, 2, x) : v128.load(at + 2 * plane));
    const tinge = i16x8.add(times(i16x8.sub(red, green), redShare), times(i16x8.sub(blue, green), blueShare));
    const luma = i16x8.add(green, tinge);
    v128.store(target + x * 2, luma);
    v128.store(target + x * 2 + plane, times(i16x8.shl(i16x8.sub(blue, luma), 1), toCb));
    v128.store(target + x * 2 + 2 * plane, times(i16x8.shl(i16x8.sub(red, luma), 1), toCr));
  }
}
