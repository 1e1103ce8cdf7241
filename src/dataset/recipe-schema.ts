import { z } from 'zod';
import { nonNegative, positive, vec3 } from '../core/validate.js';
import { materialSchema } from '../scene/material.js';
import { shapeSchema } from '../scene/shape.js';
import { trajectorySchema } from '../scene/trajectory.js';
import { versionSchema } from '../sim/scene-schema.js';

const RECIPE_VERSION = 1;
export const MOST_SAMPLES = 999_999;
const MOST_OF_A_GROUP = 1000;

const name = z.string().min(1).max(150);
const range = z.tuple([z.number(), z.number()]);
const region = z.strictObject({ min: vec3, max: vec3 });
const oneOf = (keys: readonly string[]): [(fields: Record<string, unknown>) => boolean, string] => [
  (fields) => keys.filter((key) => fields[key] !== undefined).length === 1,
  `give one of ${keys.join(', ')}`,
];

/** What is the same in all samples. The rest may hold distributions, so it is checked once it is drawn. */
export const recipeSchema = z.strictObject({
  version: versionSchema(RECIPE_VERSION).optional(),
  samples: z.int().min(1).max(MOST_SAMPLES).default(100),
  scene: z.union([z.string(), z.looseObject({})]),
  objects: z
    .array(
      z.looseObject({
        name,
        label: name.optional(),
        distractor: z.boolean().default(false),
        models: z.preprocess(
          (models) => (Array.isArray(models) || models === undefined ? models : [models]),
          z.array(z.union([z.string().min(1), z.looseObject({ label: name.optional() })])).min(1),
        ),
      }),
    )
    .refine((groups) => new Set(groups.map((group) => group.name)).size === groups.length, 'two have the same name')
    .default([]),
  views: z.array(z.unknown()).default([]),
  channels: z.record(z.string(), z.array(z.string()).min(1)).default({}),
  writers: z
    .array(
      z.preprocess(
        (writer) => (typeof writer === 'string' ? { type: writer } : writer),
        z.looseObject({ type: z.string() }),
      ),
    )
    .refine((writers) => new Set(writers.map(({ type }) => type)).size === writers.length, 'a writer is named twice')
    .default([{ type: 'folders' }]),
});

export const countSchema = z.int().min(0).max(MOST_OF_A_GROUP).default(1);

const lookFields = { size: positive.optional(), material: materialSchema.optional() };
export const modelSchema = z.strictObject({ shape: shapeSchema, ...lookFields });

/** One member of a group. */
export const memberSchema = z
  .strictObject({
    ...lookFields,
    scatter: region.optional(),
    drop: region.optional(),
    on: name.optional(),
    in: name.optional(),
    beside: name.optional(),
    gap: nonNegative.default(0),
    yawDeg: z.number().optional(),
    friction: nonNegative.optional(),
    restitution: nonNegative.optional(),
    collider: z.enum(['hull', 'decomposition', 'box']).optional(),
  })
  .refine(...oneOf(['scatter', 'drop', 'on', 'in', 'beside']));

export const viewSchema = z
  .strictObject({
    of: name,
    shell: z
      .strictObject({
        center: vec3.default([0, 0, 0]),
        radius: z.tuple([positive, positive]),
        elevationDeg: range.default([20, 80]),
        azimuthDeg: range.default([0, 360]),
      })
      .optional(),
    box: region.optional(),
    trajectory: trajectorySchema.optional(),
    interval: positive.default(0.1),
    lookAt: vec3.optional(),
    rollDeg: z.number().default(0),
  })
  .refine(...oneOf(['shell', 'box', 'trajectory']));

export type Member = z.output<typeof memberSchema>;
export type ViewSpec = z.output<typeof viewSchema>;
export type Region = z.output<typeof region>;
