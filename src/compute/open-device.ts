import { z } from 'zod';
import { LIMITS } from '../core/limits.js';
import { CpuDevice } from './cpu-device.js';
import type { Device } from './device.js';
import { processorCount } from './platform.js';

export const DEVICE_OPTIONS = {
  backend: z.enum(['auto', 'cpu', 'gpu']).default('auto'),
  adapter: z.union([z.int().min(0), z.string().min(1)]).optional(),
  threads: z.int().min(1).max(LIMITS.threads).optional(),
};

export type DeviceOptions = z.output<z.ZodObject<typeof DEVICE_OPTIONS>>;

export function openDevice({ threads }: DeviceOptions): Promise<Device> {
  return CpuDevice.create(threads ?? Math.min(processorCount(), LIMITS.threads));
}
