import { ResolveSplatsJob } from '../generated/layout';

export function resolveSplats(job: ResolveSplatsJob, row: i32): void {
  for (let at = job.aligned + row * job.columns * 4, end = at + job.columns * 4; at < end; at += 4) {
    const word = load<u32>(at);
    store<u32>(at, select(~word, 0, word != 0));
  }
}
