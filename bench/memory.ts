/** Whether memory stays flat in a long run. Each job has a process of its own. */
import { runNode } from './command.js';
import { JOBS, type Usage } from './memory-jobs.js';
import { report, verdict } from './timing.js';

/** Megabytes. The allocator's own swings are of this size. */
const MOST_GROWTH = 10;

export async function benchmarkMemory({ threads }: { threads: number }): Promise<void> {
  console.log('\nMemory in a long run: at its end, and the growth since its first fifth');
  for (const [name, { count }] of Object.entries(JOBS)) {
    const { output } = runNode('--expose-gc', '--import', 'tsx', 'bench/memory-main.ts', name, threads);
    const [early, late]: Usage[] = JSON.parse(output);
    const [resident, heap] = [late.resident - early.resident, late.heap - early.heap];
    const note = `${resident.toFixed(1)} MB more, and ${heap.toFixed(1)} on the heap; ${verdict(Math.max(resident, heap), MOST_GROWTH)}`;
    report(`${count} ${name}`, `${late.resident.toFixed(0)} MB`, note);
  }
}
