import { AddLightJob } from '../generated/layout';

export function addLight(job: AddLightJob, row: i32): void {
  for (let at = row * job.columns * 4, end = at + job.columns * 4; at < end; at += 4) {
    store<f32>(job.radiance + at, load<f32>(job.radiance + at) + load<f32>(job.source + at));
  }
}
