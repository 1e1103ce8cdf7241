import { spawnSync } from 'node:child_process';

const PRINT_PEAK = 'data:text/javascript,process.on("exit", () => console.log(process.resourceUsage().maxRSS))';

/** Runs Node in a process of its own. Gives what it printed, its wall time, and its peak resident memory. */
export function runNode(...args: (string | number)[]): { output: string; milliseconds: number; megabytes: number } {
  const start = performance.now();
  const { stdout, stderr, status } = spawnSync(process.execPath, ['--import', PRINT_PEAK, ...args.map(String)], {
    encoding: 'utf8',
  });
  const milliseconds = performance.now() - start;
  if (status !== 0) throw new Error(stderr);
  const lines = stdout.trim().split('\n');
  return { milliseconds, megabytes: (Number(lines.pop()) * 1024) / 1e6, output: lines.join('\n') };
}

export const runCommand: typeof runNode = (...args) => runNode('dist/cli/main.js', ...args);
