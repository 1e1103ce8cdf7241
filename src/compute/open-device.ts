import { z } from 'zod';
import { DeviceError, InputError } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import { CpuDevice } from './cpu-device.js';
import type { Device } from './device.js';
import { chooseAdapter, findAdapters, NO_ADAPTER_ADVICE } from './gpu-adapters.js';
import { GpuDevice } from './gpu-device.js';
import { MAY_BLOCK, mayHaveGpu, NO_THREADS_REASON, processorCount } from './platform.js';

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
};

async function openHardwareGpu(): Promise<Device | undefined> {
  if (!mayHaveGpu()) return undefined;
  try {
    const hardware = (await findAdapters()).find(({ isSoftware }) => !isSoftware);
    return hardware && (await GpuDevice.open(hardware));
  } catch (error) {
    if (error instanceof DeviceError) return undefined;
    throw error;
  }
}

async function openCpu(threads: number | undefined, background = false): Promise<Device> {
  if (NO_THREADS_REASON === undefined)
    return CpuDevice.create(threads ?? Math.min(processorCount(), LIMITS.threads), background || !MAY_BLOCK);
  if ((threads ?? 1) > 1) throw new DeviceError(NO_THREADS_REASON);
  return CpuDevice.create(1);
}

export async function openDevice({ backend, adapter, gpuDevice, threads, background }: DeviceOptions): Promise<Device> {
  const namesGpu = adapter !== undefined || gpuDevice !== undefined;
  if (backend === 'cpu' && namesGpu) throw new InputError('the cpu backend takes no adapter or gpuDevice');
  if (gpuDevice) return GpuDevice.adopt(gpuDevice);
  if (backend === 'gpu' || namesGpu) {
    const adapters = await findAdapters();
    if (adapters.length === 0) throw new DeviceError(`no WebGPU adapter was found. ${NO_ADAPTER_ADVICE}`);
    return GpuDevice.open(chooseAdapter(adapters, adapter));
  }
  const gpu = backend === 'auto' ? await openHardwareGpu() : undefined;
  return gpu ?? openCpu(threads, background);
}
