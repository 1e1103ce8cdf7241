// While a band is drawn, a pixel holds its depth's bits less one, so that an empty pixel is the largest word.
import { DrawSplatsJob } from '../generated/layout';

function keepNearer(pixel: usize, word: u32): void {
  store<u32>(pixel, min<u32>(load<u32>(pixel), word));
}

function drawGroup(depths: usize, count: i32, image: usize, stride: i32, bandTop: i32, bandEnd: i32): void {
  for (let at = 0; at < count; at++) {
    const rectangle = depths + count * 4 + at * 8;
    const top = max<i32>(load<u16>(rectangle, 4), bandTop);
    const bottom = min<i32>(load<u16>(rectangle, 6), bandEnd);
    if (top >= bottom) continue;
    const word = load<u32>(depths + at * 4) - 1;
    const upper = image + top * stride + i32(load<u16>(rectangle)) * 4;
    const across = (i32(load<u16>(rectangle, 2)) - i32(load<u16>(rectangle)) - 1) * 4;
    const lower = upper + (bottom - top - 1) * stride;
    if (across <= 4 && bottom - top <= 2) {
      // Its corners are all of it. Drawing one twice costs less than a branch on its size.
      keepNearer(upper, word);
      keepNearer(lower, word);
      keepNearer(upper + across, word);
      keepNearer(lower + across, word);
    } else {
      for (let line = upper; line <= lower; line += stride)
        for (let pixel = line; pixel <= line + across; pixel += 4) keepNearer(pixel, word);
    }
  }
}

export function drawSplats(job: DrawSplatsJob, band: i32): void {
  const bands = (job.alignedHeight + job.bandRows - 1) / job.bandRows;
  const index = band / bands;
  const top = (band % bands) * job.bandRows;
  const end = min(top + job.bandRows, job.alignedHeight);
  const stride = job.alignedWidth * 4;
  const image = job.aligned + index * job.alignedHeight * stride;
  memory.fill(image + top * stride, 0xff, (end - top) * stride);
  for (let group = index * job.height * job.groups, last = group + job.height * job.groups; group < last; group++) {
    if (i32(load<u16>(job.bounds + group * 4)) < end && i32(load<u16>(job.bounds + group * 4, 2)) > top)
      drawGroup(job.splats + group * job.groupSize * 12, job.groupSize, image, stride, top, end);
  }
  let at = image + top * stride;
  const last = image + end * stride;
  for (; at + 16 <= last; at += 16) v128.store(at, i32x4.add(v128.load(at), i32x4.splat(1)));
  for (; at < last; at += 4) store<u32>(at, load<u32>(at) + 1);
}
