import { RectifyJob, REMAP_FRACTION_BITS } from '../generated/layout';

const ONE = 1 << REMAP_FRACTION_BITS;

function pixelAt(job: RectifyJob, image: usize, x: i32, y: i32): i32 {
  return u32(x) < u32(job.columns) && u32(y) < u32(job.height) ? load<u8>(image + y * job.columns + x) : 0;
}

export function rectify(job: RectifyJob, row: i32): void {
  const image = job.source + (row - (row % job.height)) * job.columns;
  const map = job.maps + (row % (2 * job.height)) * job.columns * 8;
  for (let column = 0; column < job.columns; column++) {
    const sourceX = load<i32>(map + column * 8);
    const sourceY = load<i32>(map + column * 8, 4);
    const x = sourceX >> REMAP_FRACTION_BITS;
    const y = sourceY >> REMAP_FRACTION_BITS;
    const across = sourceX & (ONE - 1);
    const down = sourceY & (ONE - 1);
    const upper = pixelAt(job, image, x, y) * (ONE - across) + pixelAt(job, image, x + 1, y) * across;
    const lower = pixelAt(job, image, x, y + 1) * (ONE - across) + pixelAt(job, image, x + 1, y + 1) * across;
    const value = (upper * (ONE - down) + lower * down + (ONE * ONE) / 2) >> (2 * REMAP_FRACTION_BITS);
    store<u8>(job.image + row * job.columns + column, value);
  }
}
