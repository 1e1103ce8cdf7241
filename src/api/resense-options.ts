import { z } from 'zod';
import { filePath } from '../core/file-path.js';
import { isMapping } from '../core/overrides.js';
import { positive, readOnly } from '../core/validate.js';
import { lensSchema } from '../resense/lens.js';
import { READING_OPTIONS } from '../resense/reading.js';
import { depthMapSchema } from '../scene/depth-map.js';
import { lightsSchema } from '../scene/light.js';
import { materialSchema } from '../scene/material.js';
import { MODE_KEYS } from '../sensors/common/device-mode.js';
import type { SensorInput } from '../sensors/registry.js';
import type { StereoOverrides } from '../sensors/stereo/settings.js';
import { ENGINE_OPTIONS } from './create-simulator.js';

type SettingsOf<Type> = Omit<Extract<SensorInput, { type: Type }>, 'type' | 'name'>;
export type SensorChanges = StereoOverrides | SettingsOf<'tof'> | SettingsOf<'structuredLight'>;

const { color, mask, materials, closeHoles } = depthMapSchema.shape;

/** One for all the images of a batch, or a list with one for each. */
const oneOrEach = <Schema extends z.ZodType>(
  schema: Schema,
): z.ZodOptional<
  z.ZodType<z.output<Schema> | readonly z.output<Schema>[], z.input<Schema> | readonly z.input<Schema>[]>
> => z.union([schema, z.array(schema).apply(readOnly)]).optional();

/** What may change from one call of a resenser to the next. */
export const senseSchema = z.strictObject({
  intrinsics: oneOrEach(lensSchema),
  color: oneOrEach(color.unwrap()),
  mask: oneOrEach(mask.unwrap()),
});

export const resenseSchema = z.strictObject({
  ...ENGINE_OPTIONS,
  ...READING_OPTIONS,
  ...senseSchema.shape,
  /** The number of the call whose noise is wanted. A resenser counts up from it. */
  frame: z.int().min(0).default(0),
  calibration: filePath.optional(),
  /** Which camera of the calibration file. */
  device: z.string().min(1).optional(),
  preset: z.string().min(1).default('d435'),
  baseline: positive.optional(),
  mode: MODE_KEYS.mode,
  resample: MODE_KEYS.resample,
  /** They are checked when the preset has said what type of sensor it is. */
  sensor: z.custom<SensorChanges>(isMapping, 'must be a mapping').optional(),
  material: materialSchema.optional(),
  materials,
  closeHoles,
  lights: lightsSchema.optional(),
});

export type ResenseOptions = z.input<typeof resenseSchema>;
export type ResenseSettings = z.output<typeof resenseSchema>;
export type SenseOptions = z.input<typeof senseSchema>;
