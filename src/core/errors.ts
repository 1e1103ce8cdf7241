/** The caller's input is wrong: a file, a setting or an argument. The message names the cause. */
export class InputError extends Error {
  override readonly name = 'InputError';
}

/** The processor or the graphics card could not do the work: it is missing, lost or out of memory. */
export class DeviceError extends Error {
  override readonly name = 'DeviceError';
}

export const warnOnConsole = (message: string): void => console.warn(`depthcast: warning: ${message}`);

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Runs `work`, and puts `context` in front of any complaint about its input. */
export async function withContext<T>(context: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${context}: ${error.message}`, { cause: error }) : error;
  }
}
