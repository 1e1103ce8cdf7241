// Gaussian noise reduction of luma and of chroma, and an unsharp mask on luma.
import { clampInt, least, most } from '../common/math';
import { rowScratch } from '../common/thread';
import { FilterColorJob } from '../generated/layout';
import { clampSamples, fraction, LEVEL, planeRow, RUN, times } from './planes';

/** More than the widest filter's radius and a vector. */
const MARGIN = 32;
const LINE_BYTES = (RUN + 2 * MARGIN) * 2;
/** A weight, and the addresses of the rows that far above and below. */
const TAP_BYTES = 32;
const FILTER_BYTES = MARGIN * TAP_BYTES;
/** The most that `sharpening` can be is 2 to this power. */
const SHARPENING_BITS = 2;

/** Lays out one of a row's four filters in scratch memory. */
function prepare(job: FilterColorJob, row: i32, slot: i32, plane: i32, firstTap: i32, radius: i32): usize {
  const filter = rowScratch() + 2 * LINE_BYTES + slot * FILTER_BYTES;
  const y = row % job.height;
  for (let step = 0; step <= radius; step++) {
    const tap = filter + step * TAP_BYTES;
    v128.store(tap, fraction(load<f32>(job.taps + (firstTap + step) * 4)));
    store<usize>(tap, planeRow(job.source, job.pitch, row - y + clampInt(y - step, 0, job.height - 1), plane), 16);
    store<usize>(tap, planeRow(job.source, job.pitch, row - y + clampInt(y + step, 0, job.height - 1), plane), 20);
  }
  return filter;
}

/** Writes `count` samples from column `start` to `target`. Two vectors a turn halve the cost of the taps' loop. */
function blurRun(filter: usize, radius: i32, columns: i32, start: i32, count: i32, target: usize): void {
  const line = rowScratch() + (MARGIN - start) * 2;
  const lastTap = filter + radius * TAP_BYTES;
  const centre = v128.load(filter);
  const own = load<usize>(filter, 16);
  for (let at = max(start - radius, 0) * 2, end = min(start + count + radius, columns) * 2; at < end; at += 32) {
    let first = times(v128.load(own + at), centre);
    let second = times(v128.load(own + at, 16), centre);
    for (let tap = filter + TAP_BYTES; tap <= lastTap; tap += TAP_BYTES) {
      const above = load<usize>(tap, 16) + at;
      const below = load<usize>(tap, 20) + at;
      first = addPair(first, above, below, tap);
      second = addPair(second, above + 16, below + 16, tap);
    }
    v128.store(line + at, first);
    v128.store(line + at, second, 16);
  }
  for (let x = start - radius; x < 0; x++) store<i16>(line + x * 2, load<i16>(line));
  for (let x = columns; x < start + count + radius; x++) store<i16>(line + x * 2, load<i16>(line + (columns - 1) * 2));

  for (let offset = 0; offset < count * 2; offset += 32) {
    const at = line + start * 2 + offset;
    let first = times(v128.load(at), centre);
    let second = times(v128.load(at, 16), centre);
    for (let tap = filter + TAP_BYTES, step = 2; tap <= lastTap; tap += TAP_BYTES, step += 2) {
      first = addPair(first, at - step, at + step, tap);
      second = addPair(second, at - step + 16, at + step + 16, tap);
    }
    v128.store(target + offset, first);
    v128.store(target + offset, second, 16);
  }
}

function addPair(sum: v128, one: usize, other: usize, tap: usize): v128 {
  return i16x8.add(sum, times(i16x8.add_sat_s(v128.load(one), v128.load(other)), v128.load(tap)));
}

/** Replaces the narrowly blurred luma at `target` by the finished one. */
function finishLuma(job: FilterColorJob, source: usize, target: usize, wide: usize, count: i32, limit: i16): void {
  const amount = fraction(job.sharpening / f32(i32(1) << SHARPENING_BITS));
  const largest = i16((i32(LEVEL) * 255) >> SHARPENING_BITS);
  for (let at = 0; at < count * 2; at += 16) {
    const own = v128.load(source + at);
    const narrow = v128.load(target + at);
    const smoothed = i16x8.add(own, clampSamples(i16x8.sub(narrow, own), -limit, limit));
    const detail = clampSamples(times(i16x8.sub(narrow, v128.load(wide + at)), amount), -largest, largest);
    v128.store(
      target + at,
      clampSamples(i16x8.add_sat_s(smoothed, i16x8.shl(detail, SHARPENING_BITS)), 0, 255 * LEVEL),
    );
  }
}

export function filterColor(job: FilterColorJob, row: i32): void {
  const chromaTaps = job.narrowRadius + job.wideRadius + 2;
  const narrow = prepare(job, row, 0, 0, 0, job.narrowRadius);
  const wide = prepare(job, row, 1, 0, job.narrowRadius + 1, job.wideRadius);
  const cb = prepare(job, row, 2, 1, chromaTaps, job.chromaRadius);
  const cr = prepare(job, row, 3, 2, chromaTaps, job.chromaRadius);
  // Noise reduction grows bolder with gain, as the noise does.
  const gain = most(load<f32>(job.gains + (row / job.height) * 16, 12), 1);
  const limit = i16(least(job.smoothingLimit * sqrt<f32>(gain), 255) * f32(LEVEL));
  const widelyBlurred = rowScratch() + LINE_BYTES;
  for (let start = 0; start < job.columns; start += RUN) {
    const count = min(RUN, job.columns - start);
    const luma = planeRow(job.planes, job.pitch, row, 0) + start * 2;
    blurRun(narrow, job.narrowRadius, job.columns, start, count, luma);
    blurRun(cb, job.chromaRadius, job.columns, start, count, luma + job.pitch * 2);
    blurRun(cr, job.chromaRadius, job.columns, start, count, luma + job.pitch * 4);
    if (job.sharpening > 0) blurRun(wide, job.wideRadius, job.columns, start, count, widelyBlurred);
    finishLuma(job, planeRow(job.source, job.pitch, row, 0) + start * 2, luma, widelyBlurred, count, limit);
  }
}
