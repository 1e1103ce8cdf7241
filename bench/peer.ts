/** Other people's tools, each in a Python process that does its job once for every line that it is sent. */
import { spawn, spawnSync } from 'node:child_process';
import { createInterface } from 'node:readline';

export interface Peer {
  /** The first line that it prints. */
  readonly name: string;
  /** Milliseconds for one job, measured inside Python. */
  time(): Promise<number>;
  stop(): void;
}

const VENV_PYTHON = process.platform === 'win32' ? '.venv/Scripts/python' : '.venv/bin/python';
const PACKAGES = {
  cv2: 'opencv-python-headless',
  mujoco: 'mujoco',
  embreex: 'embreex',
  mitsuba: 'mitsuba',
  numpy: 'numpy',
  pyoidn: 'pyoidn',
};

/** Installs the package into .venv if no Python has it. */
export function pythonWith(module: keyof typeof PACKAGES): string | undefined {
  const has = (python?: string): boolean =>
    python !== undefined && spawnSync(python, ['-c', `import ${module}`]).status === 0;
  const found = [process.env.DEPTHCAST_PYTHON, VENV_PYTHON, 'python3'].find(has);
  if (found) return found;
  console.error(`Installing ${PACKAGES[module]} into .venv...`);
  spawnSync('python3', ['-m', 'venv', '.venv'], { stdio: 'inherit' });
  spawnSync(VENV_PYTHON, ['-m', 'pip', 'install', '--quiet', PACKAGES[module]], { stdio: 'inherit' });
  return has(VENV_PYTHON) ? VENV_PYTHON : undefined;
}

/** Undefined where it cannot run. */
export async function startPeer(
  module: keyof typeof PACKAGES,
  args: readonly string[],
  env: NodeJS.ProcessEnv = {},
): Promise<Peer | undefined> {
  const python = pythonWith(module);
  if (!python) return undefined;
  const child = spawn(python, args, { stdio: ['pipe', 'pipe', 'inherit'], env: { ...env, ...process.env } });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const first = await lines.next();
  if (first.done) return undefined;
  return {
    name: first.value,
    async time() {
      child.stdin.write('\n');
      const line = await lines.next();
      if (line.done) throw new Error(`${first.value} ended early`);
      return Number(line.value);
    },
    stop: () => child.stdin.end(),
  };
}
