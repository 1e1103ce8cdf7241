import { DisparityToFloatJob } from '../generated/layout';
import { disparityRow } from './disparity-image';

export function disparityToFloat(job: DisparityToFloatJob, row: i32): void {
  const source = disparityRow(job.source, row, job.columns, job.height);
  const target = job.disparity + row * job.columns * 4;
  const y = row % job.height;
  const left = job.left;
  const wanted = y >= job.top && y < job.bottom ? job.right - left : 0;
  const step: f32 = 1 / f32(job.steps);
  const width = job.columns;
  let x = 0;
  if (wanted == width)
    for (; x + 4 <= width; x += 4)
      v128.store(target + x * 4, f32x4.mul(f32x4.convert_i32x4_s(v128.load16x4_u(source + x * 2)), f32x4.splat(step)));
  for (; x < width; x++) {
    store<f32>(target + x * 4, f32(select<i32>(load<u16>(source + x * 2), 0, u32(x - left) < u32(wanted))) * step);
  }
}
