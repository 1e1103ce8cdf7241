import { TakeSideJob } from '../generated/layout';

export function takeSide(job: TakeSideJob, row: i32): void {
  const sourceRow = row + (row / job.height + job.side) * job.height;
  memory.copy(job.image + row * job.columns, job.source + sourceRow * job.columns, job.columns);
}
