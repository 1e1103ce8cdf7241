import { z } from 'zod';
import { InputError } from '../core/errors.js';
import { overridesOf } from '../core/overrides.js';
import { cameraSchema, cameraSettingsSchema, createCamera } from './camera/camera.js';
import { createCustom, customSchema, type SensorDefinition } from './custom.js';
import { createDistance, distanceSchema, distanceSettingsSchema } from './distance.js';
import { createImu } from './imu/imu.js';
import { imuSchema, imuSettingsSchema } from './imu/settings.js';
import { lidarSchema, lidarSettingsSchema } from './lidar/settings.js';
import { createLidar } from './lidar/lidar.js';
import type { ModelContext, SENSOR_KEYS, SensorModel } from './common/model.js';
import { withStages } from './stages/with-stages.js';
import { stereoOverridesSchema, stereoSchema } from './stereo/settings.js';
import { createStereo } from './stereo/stereo.js';
import {
  createStructuredLight,
  structuredLightSchema,
  structuredLightSettingsSchema,
} from './structured-light/structured-light.js';
import { createTof, tofSchema, tofSettingsSchema } from './tof/tof.js';

const builtInSchema = z.discriminatedUnion('type', [
  cameraSchema,
  stereoSchema,
  tofSchema,
  structuredLightSchema,
  lidarSchema,
  distanceSchema,
  imuSchema,
]);

export type SensorInput = z.input<typeof builtInSchema>;
export type SensorSpec = z.output<typeof builtInSchema>;
type Create<Type> = (spec: Extract<SensorSpec, { type: Type }>, context: ModelContext) => Promise<SensorModel>;

/** How each type is made, and what a preset for it may hold. */
export const BUILT_IN_SENSORS: { [Type in SensorSpec['type']]: { create: Create<Type>; settings: z.ZodObject } } = {
  camera: { create: createCamera, settings: cameraSettingsSchema },
  stereo: { create: createStereo, settings: stereoOverridesSchema },
  tof: { create: createTof, settings: overridesOf(tofSettingsSchema) },
  structuredLight: { create: createStructuredLight, settings: overridesOf(structuredLightSettingsSchema) },
  lidar: { create: createLidar, settings: lidarSettingsSchema },
  distance: { create: createDistance, settings: distanceSettingsSchema },
  imu: { create: createImu, settings: imuSettingsSchema },
};

const registered = new Map<string, SensorDefinition<object>>();
let schema = builtInSchema;

/** Of every type that there is now. It is a new object after each `registerSensor`. */
export const sensorSchema = (): typeof builtInSchema => schema;

/**
 * Adds a type of sensor that scenes can then name. It is mounted, batched and timed like any other. The function that
 * this returns makes a scene's entry for one, with its types checked.
 */
export function registerSensor<Settings extends object>(
  definition: SensorDefinition<Settings>,
): (entry: z.input<z.ZodObject<typeof SENSOR_KEYS>> & Partial<Settings>) => SensorInput {
  const own = customSchema(definition);
  const { type } = definition;
  // Programs from before there was an IMU may have one of their own, which then takes its place.
  if ((Object.hasOwn(BUILT_IN_SENSORS, type) && type !== 'imu') || registered.has(type))
    throw new InputError(`there is already a sensor type "${type}"`);
  registered.set(type, definition);
  const others = schema.options.filter((option) => type !== 'imu' || option !== imuSchema);
  schema = z.discriminatedUnion('type', [own, ...others]) as unknown as typeof builtInSchema;
  return (entry) => ({ ...entry, type }) as SensorInput;
}

export async function createModel(spec: SensorSpec, context: ModelContext): Promise<SensorModel> {
  const definition = registered.get(spec.type);
  const model = definition
    ? createCustom(definition, spec, context)
    : await (BUILT_IN_SENSORS[spec.type].create as Create<SensorSpec['type']>)(spec, context);
  try {
    return await withStages(model, spec, context);
  } catch (error) {
    model.release?.();
    throw error;
  }
}
