/** One rig serves all calls of the plain function, so that a loop of them starts no threads and allocates little. */
import type { DeviceOptions } from '../compute/open-device.js';
import { InputError } from '../core/errors.js';
import { Rig } from './rig.js';

/** It is let go after this many milliseconds without a call. */
const IDLE_MS = 10_000;

let held: { rig: Rig; key: string } | undefined;
let queue: Promise<unknown> = Promise.resolve();
let timer: ReturnType<typeof setTimeout> | undefined;

function inTurn<T>(work: () => Promise<T>): Promise<T> {
  const result = queue.then(work);
  queue = result.catch(() => undefined);
  return result;
}

async function letGo(): Promise<void> {
  const rig = held?.rig;
  held = undefined;
  await rig?.dispose();
}

/** Calls take turns. With `keep`, the rig stays however long the next one is in coming. */
export async function withSharedRig<T>(
  options: DeviceOptions & { keep?: boolean },
  work: (rig: Rig) => Promise<T>,
): Promise<T> {
  const { backend, adapter, threads, gpuDevice, keep } = options;
  if (gpuDevice) {
    // Its owner may destroy it as soon as this returns.
    const rig = await Rig.open(options);
    return work(rig).finally(() => rig.dispose());
  }
  return inTurn(async () => {
    clearTimeout(timer);
    const key = JSON.stringify([backend, adapter, threads]);
    if (held?.key !== key) await letGo();
    held ??= { rig: await Rig.open(options), key };
    try {
      return await work(held.rig);
    } catch (error) {
      // A device that has failed once fails from then on.
      if (!(error instanceof InputError)) await letGo().catch(() => undefined);
      throw error;
    } finally {
      timer = keep ? undefined : setTimeout(() => void inTurn(letGo).catch(() => undefined), IDLE_MS);
      // It must not keep a program alive. A browser's timers have no such method.
      timer?.unref?.();
    }
  });
}
