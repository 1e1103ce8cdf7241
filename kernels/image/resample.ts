// An output pixel's footprint is the box of source pixels whose centres it holds, and at least the nearest one.
import { ResampleDepthJob, ResampleLevelsJob } from '../generated/layout';

/** A larger footprint is sampled at this many places a side. */
const MOST_SAMPLES = 16;
/** The RealSense SDK takes the median of up to 3 pixels a side, and the mean of more. */
const LARGEST_MEDIAN: f32 = 3.5;

function firstOf(centre: f32, size: f32, limit: i32): i32 {
  return min(max(i32(floor<f32>(centre + 1 - 0.5 * max<f32>(size, 1))), 0), limit - 1);
}

function endOf(centre: f32, size: f32, limit: i32): i32 {
  return min(max(i32(floor<f32>(centre + 1 + 0.5 * max<f32>(size, 1))), firstOf(centre, size, limit) + 1), limit);
}

function stepOf(first: i32, end: i32): i32 {
  return (end - first + MOST_SAMPLES - 1) / MOST_SAMPLES;
}

export function resampleLevels(job: ResampleLevelsJob, row: i32): void {
  const source = job.source + (row / job.height) * job.sourceWidth * job.sourceHeight;
  const v = f32(row % job.height);
  const top = firstOf(job.down * v + job.top, job.down, job.sourceHeight);
  const bottom = endOf(job.down * v + job.top, job.down, job.sourceHeight);
  for (let column = 0; column < job.columns; column++) {
    const centre = job.across * f32(column) + job.shear * v + job.left;
    const left = firstOf(centre, job.across, job.sourceWidth);
    const right = endOf(centre, job.across, job.sourceWidth);
    let sum = 0;
    let count = 0;
    for (let y = top, down = stepOf(top, bottom), across = stepOf(left, right); y < bottom; y += down) {
      for (let x = left; x < right; x += across, count++) sum += load<u8>(source + y * job.sourceWidth + x);
    }
    store<u8>(job.image + row * job.columns + column, (sum + count / 2) / count);
  }
}

function valueAt(job: ResampleDepthJob, source: usize, x: i32, y: i32): f32 {
  const value = load<f32>(source + (y * job.sourceWidth + x) * 4);
  return job.reciprocal && value > 0 ? 1 / value : value;
}

/** The least value that at least half of those that are no holes do not pass. */
function lowerMedian(job: ResampleDepthJob, source: usize, box: v128, count: i32): f32 {
  const left = i32x4.extract_lane(box, 0);
  const top = i32x4.extract_lane(box, 1);
  const width = i32x4.extract_lane(box, 2) - left;
  const size = width * (i32x4.extract_lane(box, 3) - top);
  let median = f32.MAX_VALUE;
  for (let at = 0; at < size; at++) {
    const value = valueAt(job, source, left + (at % width), top + at / width);
    let rank = 0;
    for (let other = 0; other < size; other++) {
      const compared = valueAt(job, source, left + (other % width), top + other / width);
      rank += i32(compared > 0 && compared <= value);
    }
    if (2 * rank >= count) median = min(median, value);
  }
  return median;
}

function decimate(job: ResampleDepthJob, source: usize, centreX: f32, centreY: f32): f32 {
  const left = firstOf(centreX, job.across, job.sourceWidth);
  const right = endOf(centreX, job.across, job.sourceWidth);
  const top = firstOf(centreY, job.down, job.sourceHeight);
  const bottom = endOf(centreY, job.down, job.sourceHeight);
  let sum: f32 = 0;
  let count = 0;
  for (let y = top, down = stepOf(top, bottom), across = stepOf(left, right); y < bottom; y += down) {
    for (let x = left; x < right; x += across) {
      const value = valueAt(job, source, x, y);
      sum += value;
      count += i32(value > 0);
    }
  }
  if (count == 0) return 0;
  const isSmall = max(job.across, job.down) < LARGEST_MEDIAN;
  const value = isSmall ? lowerMedian(job, source, i32x4(left, top, right, bottom), count) : sum / f32(count);
  if (job.reciprocal) return 1 / value;
  return job.unit > 0 ? nearest<f32>(value / job.unit) * job.unit : value;
}

export function resampleDepth(job: ResampleDepthJob, row: i32): void {
  const source = job.source + (row / job.height) * job.sourceWidth * job.sourceHeight * 4;
  const v = f32(row % job.height);
  const y = job.down * v + job.top;
  const line = source + firstOf(y, 1, job.sourceHeight) * job.sourceWidth * 4;
  for (let column = 0; column < job.columns; column++) {
    const x = job.across * f32(column) + job.shear * v + job.left;
    const value = job.decimates ? decimate(job, source, x, y) : load<f32>(line + firstOf(x, 1, job.sourceWidth) * 4);
    store<f32>(job.image + (row * job.columns + column) * 4, value * job.gain);
  }
}
