import { z } from 'zod';
import type { Device } from '../compute/device.js';
import { DEVICE_OPTIONS, openDevice, type DeviceOptions } from '../compute/open-device.js';
import { LIMITS } from '../core/limits.js';
import { validate } from '../core/validate.js';
import { fileAssets } from '../formats/file-assets.js';
import { sceneSchema, type Scene } from '../sim/scene-schema.js';
import { SceneSimulator, type Simulator } from '../sim/simulator.js';

export const ENGINE_OPTIONS = {
  ...DEVICE_OPTIONS,
  seed: z.int().default(0),
  onWarning: z
    .custom<(message: string) => void>((value) => typeof value === 'function', 'must be a function')
    .optional(),
};

const optionsSchema = z.strictObject({ ...ENGINE_OPTIONS, envs: z.int().min(1).max(LIMITS.envs).optional() });

export type SimulatorOptions = z.input<typeof optionsSchema>;

export const warnOnConsole = (message: string): void => console.warn(`depthcast: warning: ${message}`);

/** Opens a device for something that will own it, and closes it again if making that fails. */
export async function withNewDevice<T>(options: DeviceOptions, create: (device: Device) => T | Promise<T>): Promise<T> {
  const device = await openDevice(options);
  try {
    return await create(device);
  } catch (error) {
    await device.dispose();
    throw error;
  }
}

/**
 * Loads a scene's files and readies its sensors. In a scene made in code, paths are relative to the working folder.
 *
 * @example
 * const sim = await createSimulator(await loadScene('tabletop.yaml'), { seed: 0 });
 * const { depth } = await sim.sensor('front').capture(['depth']);
 * await sim.dispose();
 */
export async function createSimulator(scene: Scene, options: SimulatorOptions = {}): Promise<Simulator> {
  const spec = validate(sceneSchema, scene, 'scene');
  const { onWarning = warnOnConsole, ...settings } = validate(optionsSchema, options, 'options');
  return withNewDevice(settings, (device) => SceneSimulator.create(spec, device, fileAssets(onWarning), settings));
}
