import { z } from 'zod';
import type { Device } from '../compute/device.js';
import { DEVICE_OPTIONS, openDevice, type DeviceOptions } from '../compute/open-device.js';
import { warnOnConsole } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import { readOnly, validate } from '../core/validate.js';
import { fileAssets } from '../formats/file-assets.js';
import { sceneSchema, type Scene } from '../sim/scene-schema.js';
import { SceneSimulator } from '../sim/scene-simulator.js';
import type { Simulator } from '../sim/simulator.js';

export const ENGINE_OPTIONS = {
  ...DEVICE_OPTIONS,
  seed: z.int().default(0),
  onWarning: z
    .custom<(message: string) => void>((value) => typeof value === 'function', 'must be a function')
    .optional(),
};

const optionsSchema = z.strictObject({
  ...ENGINE_OPTIONS,
  envs: z.int().min(1).max(LIMITS.envs).optional(),
  /** The number that environment 0 has in a larger batch, whose noise and choices it then shares. */
  firstEnv: z.int().min(0).optional(),
  /** The names of the sensors to run. Default: all. */
  sensors: z.array(z.string()).apply(readOnly).optional(),
});

export type SimulatorOptions = z.input<typeof optionsSchema>;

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
  return openSimulator(scene, options);
}

/** The same, for the parts of depthcast that reach below the public API. */
export async function openSimulator(
  scene: Scene,
  options: SimulatorOptions = {},
  { background = false } = {},
): Promise<SceneSimulator> {
  const spec = validate(sceneSchema(), scene, 'scene');
  const { onWarning = warnOnConsole, ...settings } = validate(optionsSchema, options, 'options');
  return withNewDevice({ ...settings, onWarning, background: background || spec.timing?.bestEffort }, (device) =>
    SceneSimulator.create(spec, device, fileAssets(onWarning), settings),
  );
}
