import { add, addScaled, clampInt, loadVec3, mul, scale, splat, storeVec3, zero } from '../common/math';
import { scramble4, toNormal4 } from '../common/random';
import { viewAt } from '../common/view';
import { MosaicJob, View } from '../generated/layout';

/** What a pixel would read behind each of the three filters. */
function reading(job: MosaicJob, view: View, image: usize, x: i32, y: i32): v128 {
  const pixel = y * job.columns + x;
  const right = (f32(x) - view.cx) / view.fx;
  const down = (f32(y) - view.cy) / view.fy;
  const dimming: f32 = 1 + job.vignetting * (right * right + down * down);
  const signal = scale(loadVec3(image + pixel * 12), job.exposure / (dimming * dimming));
  const counters = i32x4.add(i32x4.splat(pixel * 4), i32x4(0, 1, 2, 3));
  const noise = toNormal4(scramble4(v128.xor(i32x4.splat(view.noiseKey), scramble4(counters))));
  const spread = f32x4.sqrt(addScaled(splat(job.readNoise * job.readNoise), signal, job.shotNoise));
  return f32x4.pmin(add(signal, mul(spread, noise)), splat(1));
}

/** 1 in the lane of a pixel's filter: rows of red and green, and of green and blue. */
function filterAt(x: i32, y: i32): v128 {
  return v128.and(i32x4.eq(i32x4.splat((x & 1) + (y & 1)), i32x4(0, 1, 2, 3)), splat(1));
}

/** Bilinear demosaicing, whose fringes at sharp edges are those of a cheap camera. */
function demosaiced(job: MosaicJob, view: View, image: usize, x: i32, y: i32): v128 {
  const others = f32x4.sub(splat(1), filterAt(x, y));
  let sum = zero();
  let weights = splat(1e-9);
  for (let cell = 0; cell < 9; cell++) {
    const column = x + (cell % 3) - 1;
    const row = y + cell / 3 - 1;
    if (column != clampInt(column, 0, job.columns - 1) || row != clampInt(row, 0, job.height - 1)) continue;
    const weight = cell == 4 ? filterAt(x, y) : mul(filterAt(column, row), others);
    sum = add(sum, mul(weight, reading(job, view, image, column, row)));
    weights = add(weights, weight);
  }
  return f32x4.div(sum, weights);
}

export function mosaic(job: MosaicJob, row: i32): void {
  const y = row % job.height;
  const view = viewAt(job.views, row / job.height);
  const image = job.radiance + (row - y) * job.columns * 12;
  for (let x = 0; x < job.columns; x++) {
    const color = job.bayer ? demosaiced(job, view, image, x, y) : reading(job, view, image, x, y);
    storeVec3(job.image + (row * job.columns + x) * 12, color);
  }
}
