/** Everything that the engine needs from Node. Its twin for browsers is src/browser/platform.ts. */
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { availableParallelism, homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { getHeapStatistics } from 'node:v8';
import { compileFunction } from 'node:vm';
import { isMainThread, Worker } from 'node:worker_threads';

export const PACKAGE_FOLDER = fileURLToPath(new URL('../../', import.meta.url));

/** Whether the calling thread may sleep while others work. */
export const MAY_BLOCK: boolean = true;

/** Why no threads can be started, if none can. */
export const NO_THREADS_REASON: string | undefined = undefined;

/** The WebGPU that comes with the platform. Node has none. */
export const OWN_WEBGPU: GPU | undefined = undefined;

/** Past this, JavaScript's own heap ends the process with no error to catch. */
export const HEAP_BYTES: number = getHeapStatistics().heap_size_limit;

export interface Thread {
  stop(): Promise<unknown>;
}

export function processorCount(): number {
  return availableParallelism();
}

/** A file that ships with the package, by its path from the package's root. */
export function readPackageFile(path: string): Promise<Uint8Array<ArrayBuffer>> {
  return readFile(PACKAGE_FOLDER + path);
}

/** Runs `main(data)` on a new thread. `main` is sent as text, so it can use nothing from its module. */
export function startThread<Data>(main: (data: Data) => void, data: Data, onEnd: (cause: string) => void): Thread {
  const source = `(${main.toString()})(require('node:worker_threads').workerData)`;
  const worker = new Worker(source, { eval: true, workerData: data, execArgv: [] });
  worker.on('error', (error) => onEnd(error.message));
  worker.on('exit', (code) => onEnd(`exit code ${code}`));
  // An idle thread must not keep the program alive.
  worker.unref();
  return {
    stop: () => {
      worker.ref();
      return worker.terminate();
    },
  };
}

/** False only where the system shows that there is no graphics card, which saves loading the drivers to ask. */
export function mayHaveGpu(): boolean {
  if (process.platform !== 'linux') return true;
  const renderNodes = existsSync('/dev/dri') && readdirSync('/dev/dri').some((name) => name.startsWith('render'));
  return renderNodes || existsSync('/dev/nvidiactl') || existsSync('/dev/dxg');
}

/** Dawn's names for the graphics APIs of this system, the best first. */
export function graphicsApis(): string[] {
  if (process.platform === 'darwin') return ['metal'];
  return process.platform === 'win32' ? ['d3d12', 'vulkan', 'd3d11'] : ['vulkan', 'opengles'];
}

/** Dawn's `create`, which takes flags such as `backend=opengles`. Rejects if the optional package will not load. */
export async function loadWebGpu(): Promise<(flags: string[]) => GPU> {
  // Mesa's OpenGL needs to be told that there is no window.
  if (process.platform === 'linux' && !process.env.DISPLAY) process.env.EGL_PLATFORM ??= 'surfaceless';
  return (await import('webgpu')).create;
}

/** Drivers take their settings from the environment. These hold only until `work` returns, so children do not get them. */
export function withVariables<T>(variables: Readonly<Record<string, string | undefined>>, work: () => T): T {
  const before = Object.keys(variables).map((name) => [name, process.env[name]] as const);
  Object.assign(process.env, variables);
  try {
    return work();
  } finally {
    for (const [name, value] of before) {
      if (value === undefined) Reflect.deleteProperty(process.env, name);
      else process.env[name] = value;
    }
  }
}

/** The decoder of KTX2 textures that three.js ships. It is a script and no module, so it cannot be imported. */
export async function loadBasisTranscoder(): Promise<unknown> {
  const require = createRequire(import.meta.url);
  const [script, wasmBinary] = await Promise.all(
    ['js', 'wasm'].map((ending) =>
      readFile(require.resolve(`three/examples/jsm/libs/basis/basis_transcoder.${ending}`)),
    ),
  );
  const start = compileFunction(`${script}\nreturn BASIS;`, ['require', '__dirname'])(require, '.') as (
    options: object,
  ) => Promise<unknown>;
  return start({ wasmBinary, print: () => undefined, printErr: () => undefined });
}

/** Dawn keeps state for the whole process, and crashes it when it is loaded on any other thread. */
export const IS_MAIN_THREAD: boolean = isMainThread;

/**
 * Runs a script of the package in a process of its own, which a driver may then crash or hang. Gives the last line that
 * it prints, or rejects with what ended it.
 */
export function runApart(script: string, args: readonly string[], seconds: number): Promise<string> {
  // The user's flags may preload their code, or wait for a debugger. Electron's binary must be told to act as Node.
  const env = { ...process.env, NODE_OPTIONS: '', ELECTRON_RUN_AS_NODE: '1' };
  const options = {
    env,
    timeout: 1000 * seconds,
    killSignal: 'SIGKILL',
    maxBuffer: 2 ** 26,
    windowsHide: true,
  } as const;
  return new Promise((done, fail) => {
    execFile(process.execPath, [resolve(PACKAGE_FOLDER, script), ...args], options, (error, output) => {
      if (!error) done(output.trimEnd().split('\n').at(-1) ?? '');
      else if (error.killed) fail(new Error(`it gave no answer in ${seconds} s`));
      else fail(new Error(error.signal ? `it crashed with ${error.signal}` : `it ended with code ${error.code}`));
    });
  });
}

function noteFile(key: string): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const name = `${createHash('sha256').update(key).digest('hex').slice(0, 32)}.json`;
  return join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), '.cache'), 'depthcast', name);
}

/** What `remember` stored under this key, in any process of this user. */
export async function recall(key: string): Promise<unknown> {
  try {
    return JSON.parse(await readFile(noteFile(key), 'utf8'));
  } catch {
    return undefined;
  }
}

export async function remember(key: string, value: unknown): Promise<void> {
  try {
    const file = noteFile(key);
    await mkdir(dirname(file), { recursive: true });
    await writeFile(`${file}.${process.pid}`, JSON.stringify(value));
    await rename(`${file}.${process.pid}`, file);
  } catch {
    // Where nothing can be written, the next process works it out again.
  }
}
