/** Runs cases in a process with a cap on memory, and starts another after each crash or hang. */
import { fork } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';

/** `keepIn` is a folder for the files that fail. */
export async function fuzz(target, { from = 0, cases, patience = 60_000, keepIn = '' }) {
  const folder = mkdtempSync(join(tmpdir(), 'depthcast-fuzz-'));
  const tally = { result: 0, refused: 0, faults: [] };
  for (let next = from; next < from + cases;) {
    const execArgv = ['--import', 'tsx', '--max-old-space-size=768'];
    const child = fork('test/fuzz/worker.ts', [target, `${next}`, `${from + cases}`, folder], {
      execArgv,
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    const timer = setTimeout(() => child.kill('SIGKILL'), patience);
    let [current, errors] = [undefined, ''];
    const note = (outcome) => {
      const { number, file } = current;
      [next, current] = [number + 1, undefined];
      if (outcome in tally) return tally[outcome]++;
      tally.faults.push(`${target} ${number} ${basename(file)}: ${outcome}`);
      if (!keepIn) return;
      mkdirSync(keepIn, { recursive: true });
      copyFileSync(file, join(keepIn, `${target}-${number}-${basename(file)}`));
    };
    child.stderr.on('data', (chunk) => (errors = (errors + chunk).slice(-4000)));
    child.on('message', (message) => (timer.refresh(), message.outcome ? note(message.outcome) : (current = message)));
    const [status, signal] = await new Promise((closed) => child.on('close', (...end) => closed(end)));
    clearTimeout(timer);
    if (current) note(signal === 'SIGKILL' ? 'it hung' : `it crashed: ${/.*(FATAL|Error).*/.exec(errors)?.[0]}`);
    else if (status !== 0) throw new Error(`the fuzzer of ${target} ended between cases: ${errors}`);
  }
  rmSync(folder, { recursive: true });
  return tally;
}
