/** memory-main.ts JOB THREADS, under --expose-gc: prints the memory in use after a fifth of the job, and after all of it. */
import { setTimeout } from 'node:timers/promises';
import { JOBS, type Usage } from './memory-jobs.js';

const PROBES = 50;
const { count, start } = JOBS[process.argv[2]];
const step = await start({ backend: 'cpu', threads: Number(process.argv[3]) });
const probes: Usage[] = [];
for (let done = 1; done <= count; done++) {
  await step(done);
  if (done % (count / PROBES) > 0) continue;
  // Buffers are freed a moment after they are collected.
  globalThis.gc?.();
  await setTimeout(10);
  const { rss, heapUsed } = process.memoryUsage();
  probes.push({ resident: rss / 1e6, heap: heapUsed / 1e6 });
}
/** The least of the five probes up to there. */
const leastAt = (end: number): Usage => ({
  resident: Math.min(...probes.slice(end - 5, end).map(({ resident }) => resident)),
  heap: Math.min(...probes.slice(end - 5, end).map(({ heap }) => heap)),
});
console.log(JSON.stringify([leastAt(PROBES / 5), leastAt(PROBES)]));
