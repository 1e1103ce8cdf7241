import { DeviceError, messageOf } from '../core/errors.js';
import { startThread, type Thread } from './platform.js';
import type { WasmExports, WasmHeap } from './wasm-heap.js';

/**
 * Words of the control block. Tasks are numbered by tickets that only ever rise, so a thread that wakes late
 * cannot mistake one job for the next.
 */
const WORDS = { next: 0, end: 1, done: 2, first: 3, kernel: 4, job: 5, rows: 6, rowsPerTask: 7 };
const CONTROL_BYTES = 64;
/** More tasks balance the load better; fewer cost less to hand out. */
const TASKS_PER_THREAD = 32;
/** How long the caller blocks on other threads before it lets events in, such as the death of one. */
const PATIENCE_MS = 50;

interface Shared {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  control: Int32Array;
  words: typeof WORDS;
  kernelNames: readonly string[];
  /** Set for a helper thread: the address of its private memory, and its number. */
  helper?: { locals: number; thread: number };
}

/** Takes tasks until none is left. A helper thread, which runs this as text, then sleeps until there are more. */
function work({ module, memory, control, words, kernelNames, helper }: Shared, own?: WasmExports): void {
  const kernels = own ?? (new WebAssembly.Instance(module, { env: { memory } }).exports as WasmExports);
  if (helper) kernels.startThread(helper.locals, helper.thread);
  for (;;) {
    const end = Atomics.load(control, words.end);
    const ticket = Atomics.load(control, words.next);
    if (((end - ticket) | 0) <= 0) {
      if (!helper) return;
      Atomics.wait(control, words.end, end);
      // Brings this thread's idea of the memory's size up to date.
      memory.grow(0);
    } else if (Atomics.compareExchange(control, words.next, ticket, ticket + 1) === ticket) {
      const kernel = kernels[kernelNames[control[words.kernel]]];
      const firstRow = ((ticket - control[words.first]) | 0) * control[words.rowsPerTask];
      const endRow = Math.min(firstRow + control[words.rowsPerTask], control[words.rows]);
      for (let row = firstRow; row < endRow; row++) kernel(control[words.job], row);
      if (((Atomics.add(control, words.done, 1) + 1) | 0) === end) Atomics.notify(control, words.done);
    }
  }
}

/** Runs a kernel's rows on the calling thread and `threads - 1` helpers, or in the `background` on helpers alone. */
export class ThreadPool {
  readonly #shared: Shared;
  readonly #helpers: Thread[] = [];
  #failure?: DeviceError;

  constructor(
    private readonly heap: WasmHeap,
    readonly threads: number,
    private readonly background: boolean,
  ) {
    const { module, memory, exports } = heap;
    // In the heap, since a page that is not isolated can make no other shared memory.
    const address = heap.allocate(CONTROL_BYTES);
    const control = new Int32Array(memory.buffer, address, CONTROL_BYTES / 4);
    this.#shared = { module, memory, control, words: WORDS, kernelNames: Object.keys(exports) };
    const newLocals = (): number => heap.allocate(exports.threadLocalBytes());
    exports.startThread(newLocals(), 0);
    for (let thread = background ? 0 : 1; thread < threads; thread++) {
      const onEnd = (cause: string): void => {
        this.#failure ??= new DeviceError(`a worker thread died: ${cause}`);
      };
      this.#helpers.push(startThread(work, { ...this.#shared, helper: { locals: newLocals(), thread } }, onEnd));
    }
  }

  async run(kernelName: string, job: number, rows: number): Promise<void> {
    const { control, kernelNames } = this.#shared;
    const rowsPerTask = Math.ceil(rows / (this.threads * TASKS_PER_THREAD));
    const end = (control[WORDS.end] + Math.ceil(rows / rowsPerTask)) | 0;
    control[WORDS.first] = control[WORDS.end];
    control[WORDS.kernel] = kernelNames.indexOf(kernelName);
    control[WORDS.job] = job;
    control[WORDS.rows] = rows;
    control[WORDS.rowsPerTask] = rowsPerTask;
    Atomics.store(control, WORDS.end, end);
    Atomics.notify(control, WORDS.end);
    if (this.background) return this.#awaitHelpers(end);
    try {
      work(this.#shared, this.heap.exports);
    } catch (cause) {
      throw new DeviceError(`the ${kernelName} kernel failed: ${messageOf(cause)}`, { cause });
    }
    for (let done = Atomics.load(control, WORDS.done); done !== end; done = Atomics.load(control, WORDS.done)) {
      if (this.#failure) throw this.#failure;
      if (Atomics.wait(control, WORDS.done, done, PATIENCE_MS) === 'timed-out') {
        await new Promise((resolve) => setTimeout(resolve));
      }
    }
  }

  async #awaitHelpers(end: number): Promise<void> {
    const { control } = this.#shared;
    // Waiting on memory does not keep a program alive, and a timer does.
    const timer = setInterval(() => undefined, 1000);
    try {
      for (let done = Atomics.load(control, WORDS.done); done !== end; done = Atomics.load(control, WORDS.done)) {
        if (this.#failure) throw this.#failure;
        // Firefox before 145 cannot wait on memory.
        await (Atomics.waitAsync?.(control, WORDS.done, done, PATIENCE_MS).value ??
          new Promise((resolve) => setTimeout(resolve)));
      }
    } finally {
      clearInterval(timer);
    }
  }

  async stop(): Promise<void> {
    await Promise.all(this.#helpers.map((helper) => helper.stop()));
  }
}
