/** Does something once, and gives the milliseconds that it took. */
export type Timed = () => Promise<number>;

export function timed(work: () => Promise<unknown>): Timed {
  return async () => {
    const start = performance.now();
    await work();
    return performance.now() - start;
  };
}

export const median = (values: readonly number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Each job's median. They take turns, so that a busy moment on the machine slows all alike. */
export async function race(jobs: readonly Timed[], rounds: number, warmUps: number): Promise<number[]> {
  const times = jobs.map((): number[] => []);
  for (let round = -warmUps; round < rounds; round++) {
    for (const [index, job] of jobs.entries()) {
      const time = await job();
      if (round >= 0) times[index].push(time);
    }
  }
  return times.map(median);
}

export function report(name: string, value: string, note = ''): void {
  console.log(`  ${name.padEnd(38)}${value.padStart(12)}   ${note}`.trimEnd());
}

export const milliseconds = (time: number): string => `${time.toFixed(1)} ms`;
export const verdict = (value: number, limit: number): string =>
  `target ${limit} or less: ${value <= limit ? 'met' : 'MISSED'}`;
