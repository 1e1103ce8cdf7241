import { z } from 'zod';
import { cameraSchema, createCamera } from './camera.js';
import type { ModelContext, SensorModel } from './model.js';
import { stereoSchema } from './stereo-settings.js';
import { createStereo } from './stereo.js';

export const sensorSchema = z.discriminatedUnion('type', [cameraSchema, stereoSchema]);

export type SensorInput = z.input<typeof sensorSchema>;
export type SensorSpec = z.output<typeof sensorSchema>;

export async function createModel(spec: SensorSpec, context: ModelContext): Promise<SensorModel> {
  return spec.type === 'camera' ? createCamera(spec, context) : createStereo(spec, context);
}
