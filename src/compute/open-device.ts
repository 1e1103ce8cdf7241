import { z } from 'zod';
import { DeviceError, InputError, warnOnConsole } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import { CpuDevice } from './cpu-device.js';
import type { Device } from './device.js';
import { chooseAdapter, findAdapters, openAdapter } from './gpu-adapters.js';
import { GpuDevice } from './gpu-device.js';
import { GpuTrust } from './gpu-trust.js';
import { graphicsApis, IS_MAIN_THREAD, MAY_BLOCK, mayHaveGpu, NO_THREADS_REASON, processorCount } from './platform.js';

const isGpuDevice = (value: unknown): boolean =>
  typeof (value as Partial<GPUDevice> | null)?.createComputePipeline === 'function';

export const DEVICE_OPTIONS = {
  backend: z.enum(['auto', 'cpu', 'gpu']).default('auto'),
  /** A number or part of a name, from `depthcast doctor`. */
  adapter: z.union([z.int().min(0), z.string().min(1)]).optional(),
  /** A device of the caller's own. It is not destroyed by `dispose`. */
  gpuDevice: z.custom<GPUDevice>(isGpuDevice, 'must be a GPUDevice').optional(),
  threads: z.int().min(1).max(LIMITS.threads).optional(),
};

export type DeviceOptions = z.output<z.ZodObject<typeof DEVICE_OPTIONS>> & {
  /** Leaves the calling thread free while the cpu works. */
  background?: boolean;
  onWarning?: (message: string) => void;
};

const OFF_MAIN_THREAD = 'WebGPU can crash Node when it is loaded in a worker thread; use a child process for the GPU';

/** A browser brings its own WebGPU, and keeps the drivers in another process itself. */
const IS_BROWSER = graphicsApis().length === 0;
const trust = new GpuTrust();
let hasExplained = false;

/** Undefined if there is no card, and a DeviceError if there is one that should not be used. */
async function openTrustedGpu(): Promise<Device | undefined> {
  if (IS_BROWSER) {
    const hardware = (await findAdapters()).find(({ isSoftware }) => !isSoftware);
    return hardware && GpuDevice.open(hardware);
  }
  if (!IS_MAIN_THREAD) throw new DeviceError(OFF_MAIN_THREAD);
  const { adapter, objection } = await trust.automatic();
  if (objection) throw new DeviceError(objection);
  return adapter && GpuDevice.open(await openAdapter(adapter));
}

async function openGpuIfWise(warn: (message: string) => void): Promise<Device | undefined> {
  try {
    return mayHaveGpu() ? await openTrustedGpu() : undefined;
  } catch (error) {
    if (!(error instanceof DeviceError)) throw error;
    if (!hasExplained) warn(`the cpu backend is used, since ${error.message}`);
    hasExplained = true;
    return undefined;
  }
}

async function openChosenGpu(choice: number | string | undefined): Promise<Device> {
  if (IS_BROWSER) return GpuDevice.open(chooseAdapter(await findAdapters(), choice));
  if (!IS_MAIN_THREAD) throw new DeviceError(`${OFF_MAIN_THREAD}, or the cpu backend`);
  return GpuDevice.open(await openAdapter(await trust.chosen(choice)));
}

async function openCpu(threads: number | undefined, background = false): Promise<Device> {
  if (NO_THREADS_REASON === undefined)
    return CpuDevice.create(threads ?? Math.min(processorCount(), LIMITS.threads), background || !MAY_BLOCK);
  if ((threads ?? 1) > 1) throw new DeviceError(NO_THREADS_REASON);
  return CpuDevice.create(1);
}

export async function openDevice(options: DeviceOptions): Promise<Device> {
  const { backend, adapter, gpuDevice, threads, background, onWarning = warnOnConsole } = options;
  const namesGpu = adapter !== undefined || gpuDevice !== undefined;
  if (backend === 'cpu' && namesGpu) throw new InputError('the cpu backend takes no adapter or gpuDevice');
  if (gpuDevice) return GpuDevice.adopt(gpuDevice);
  if (backend === 'gpu' || namesGpu) return openChosenGpu(adapter);
  const gpu = backend === 'auto' ? await openGpuIfWise(onWarning) : undefined;
  return gpu ?? openCpu(threads, background);
}
