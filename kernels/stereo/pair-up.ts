import { PairUpJob } from '../generated/layout';

export function pairUp(job: PairUpJob, row: i32): void {
  const index = row / job.height;
  const y = row % job.height;
  const line = index & 1 ? job.reference + y * job.columns : job.source + ((index >> 1) * job.height + y) * job.columns;
  memory.copy(job.image + row * job.columns, line, job.columns);
}
