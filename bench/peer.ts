import { spawn, spawnSync } from 'node:child_process';
import { createInterface } from 'node:readline';

export interface Peer {
  readonly name: string;
  /** Milliseconds for one match, measured inside Python. */
  time(): Promise<number>;
  stop(): void;
}

const VENV_PYTHON = process.platform === 'win32' ? '.venv/Scripts/python' : '.venv/bin/python';
const hasOpenCv = (python: string): boolean => spawnSync(python, ['-c', 'import cv2']).status === 0;

function findPython(): string | undefined {
  const found = [process.env.DEPTHCAST_PYTHON, VENV_PYTHON, 'python3'].find((python) => python && hasOpenCv(python));
  if (found) return found;
  console.error('Installing opencv-python-headless into .venv...');
  spawnSync('python3', ['-m', 'venv', '.venv'], { stdio: 'inherit' });
  spawnSync(VENV_PYTHON, ['-m', 'pip', 'install', '--quiet', 'opencv-python-headless'], { stdio: 'inherit' });
  return hasOpenCv(VENV_PYTHON) ? VENV_PYTHON : undefined;
}

/** Undefined where there is no Python to run it in. */
export async function startOpenCv(left: string, right: string, threads: number): Promise<Peer | undefined> {
  const python = findPython();
  if (!python) return undefined;
  const child = spawn(python, ['bench/opencv_sgbm.py', left, right, `${threads}`], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const nextLine = async (): Promise<string> => {
    const line = await lines.next();
    if (line.done) throw new Error('OpenCV ended early');
    return line.value;
  };
  return {
    name: `OpenCV ${await nextLine()} SGBM 3WAY`,
    async time() {
      child.stdin.write('\n');
      return Number(await nextLine());
    },
    stop: () => child.stdin.end(),
  };
}
