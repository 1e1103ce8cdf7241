export interface CommonFlags {
  readonly backend: 'auto' | 'cpu' | 'gpu';
  readonly adapter?: string;
  readonly threads?: number;
  readonly seed: number;
  readonly json?: boolean;
  readonly quiet?: boolean;
}

/** Milliseconds between lines of progress on a terminal, and in a log. */
const TERMINAL_INTERVAL = 100;
const LOG_INTERVAL = 3000;
const CLEAR_LINE = '\r\x1b[K';

/** Results go to standard output; progress and warnings to standard error. */
export class Reporter {
  readonly #warnings = new Set<string>();
  readonly #start = performance.now();
  #lastProgress = this.#start;
  #lineIsOpen = false;

  constructor(private readonly flags: CommonFlags) {}

  get seconds(): number {
    return (performance.now() - this.#start) / 1000;
  }

  get deviceOptions(): Pick<CommonFlags, 'backend' | 'adapter' | 'threads'> {
    const { backend, adapter, threads } = this.flags;
    return { backend, adapter, threads };
  }

  get engineOptions(): Reporter['deviceOptions'] & { seed: number; onWarning: (message: string) => void } {
    return { ...this.deviceOptions, seed: this.flags.seed, onWarning: this.warn };
  }

  readonly warn = (message: string): void => {
    if (!this.#warnings.has(message)) this.#line(`depthcast: warning: ${message}`);
    this.#warnings.add(message);
  };

  note(message: string): void {
    if (!this.flags.quiet) this.#line(message);
  }

  /** `done` is the share of the whole job. */
  progress(what: string, done: number): void {
    const { isTTY } = process.stderr;
    if (this.flags.quiet || performance.now() - this.#lastProgress < (isTTY ? TERMINAL_INTERVAL : LOG_INTERVAL)) return;
    this.#lastProgress = performance.now();
    // Until then, most of the time has gone into starting.
    const isPredictable = done >= 0.1 || (done > 0 && this.seconds > 20);
    const left = isPredictable ? `, about ${Math.ceil((this.seconds * (1 - done)) / done)} s left` : '';
    const text = `${what}: ${Math.floor(done * 100)}%${left}`;
    process.stderr.write(isTTY ? CLEAR_LINE + text : `${text}\n`);
    this.#lineIsOpen = isTTY;
  }

  result(text: string, fields: object): void {
    this.#closeLine();
    const json = { ...fields, seconds: Number(this.seconds.toFixed(3)), warnings: [...this.#warnings] };
    process.stdout.write(`${this.flags.json ? JSON.stringify(json) : text}\n`);
  }

  #line(text: string): void {
    this.#closeLine();
    process.stderr.write(`${text}\n`);
  }

  #closeLine(): void {
    if (this.#lineIsOpen) process.stderr.write(CLEAR_LINE);
    this.#lineIsOpen = false;
  }
}
