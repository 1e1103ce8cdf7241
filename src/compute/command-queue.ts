import { DeviceError, messageOf } from '../core/errors.js';

/** Keeps a device's commands in order. After one fails, the rest are dropped. */
export class CommandQueue {
  #tail = Promise.resolve();
  #waiting = 0;
  #failure?: DeviceError;

  get isIdle(): boolean {
    return this.#waiting === 0;
  }

  /** At once if nothing is waiting. */
  inTurn(command: () => unknown): void {
    if (this.#waiting > 0) return this.enqueue(command);
    try {
      if (!this.#failure) command();
    } catch (cause) {
      this.fail(cause);
    }
  }

  /** Later commands wait for the promise that this one returns. */
  enqueue(command: () => unknown): void {
    this.#waiting++;
    this.#tail = this.#tail.then(async () => {
      try {
        if (!this.#failure) await command();
      } catch (cause) {
        this.fail(cause);
      }
      this.#waiting--;
    });
  }

  fail(cause: unknown): void {
    this.#failure ??= cause instanceof DeviceError ? cause : new DeviceError(messageOf(cause), { cause });
  }

  check(): void {
    if (this.#failure) throw this.#failure;
  }

  /** Settles when the commands given so far have run, whether or not they failed. */
  drained(): Promise<void> {
    return this.#tail;
  }
}
