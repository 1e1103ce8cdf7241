/** What the report reads of a sample's `labels` file. Every release has written all of it. */
import { z } from 'zod';
import { intrinsicsSchema } from '../../core/intrinsics.js';
import { distortionSchema, projectionSchema } from '../../core/lens.js';
import { vec3, vec4 } from '../../core/validate.js';
import { idOf } from '../../formats/common/files.js';
import type { Store } from '../store.js';

const matrix = z.tuple([vec4, vec4, vec4, vec4]);

const cameraSchema = z.object({
  intrinsics: intrinsicsSchema,
  distortion: distortionSchema.optional(),
  projection: projectionSchema.optional(),
  channels: z.array(z.string()),
});

const sightingSchema = z.object({
  instanceId: z.int(),
  opticalFromObject: matrix,
  visiblePixels: z.int().min(0),
  visibleFraction: z.number().min(0),
  visibleBox: vec4.optional(),
});

const labelsSchema = z.object({
  objects: z.array(
    z.object({
      name: z.string(),
      label: z.string(),
      instanceId: z.int(),
      worldFromObject: matrix,
      box: z.object({ min: vec3, max: vec3 }),
    }),
  ),
  sensors: z.record(
    z.string(),
    z.object({
      worldFromSensor: matrix,
      cameras: z.record(z.string(), cameraSchema),
      labelledCamera: z.string().optional(),
      objects: z.array(sightingSchema),
    }),
  ),
});

export type Labels = z.output<typeof labelsSchema>;
export type LabelledObject = Labels['objects'][number];
export type LabelledSensor = Labels['sensors'][string];

export const readLabels = (store: Store, index: number): Promise<Labels> =>
  store.readJson(`labels/${idOf(index)}.json`, labelsSchema);

export const labelledCameraOf = ({
  cameras,
  labelledCamera,
}: LabelledSensor): z.output<typeof cameraSchema> | undefined =>
  labelledCamera === undefined ? undefined : cameras[labelledCamera];
