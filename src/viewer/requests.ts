/** What the page may ask for. */
import { z } from 'zod';
import { readOnly, share, vec3, vec4 } from '../core/validate.js';
import { materialName } from '../scene/material.js';
import { MOST_PANELS } from './panel-choice.js';

const name = z.string();
const path = z.array(z.string()).min(1).max(8).apply(readOnly);
/** A word can be a choice among others, and no path. */
const word = z.string().regex(/^[\w-]+$/, 'must be a number or one word');
const value = z.union([z.number(), z.boolean(), z.null(), word, z.tuple([share, share, share])]);

export const commandSchema = z.discriminatedUnion('type', [
  z.strictObject({ type: z.enum(['step', 'restart', 'revert']) }),
  z.strictObject({ type: z.literal('seek'), axis: z.int().min(0), at: z.int().min(0) }),
  z.strictObject({ type: z.literal('save'), name: name.optional() }),
  z.strictObject({
    type: z.literal('move'),
    list: z.enum(['actors', 'sensors']),
    name,
    pose: z.strictObject({ position: vec3, wxyz: vec4 }),
  }),
  z.strictObject({ type: z.literal('preset'), name, preset: word }),
  z.strictObject({ type: z.literal('setting'), name, path, value }),
  z.strictObject({ type: z.literal('material'), name, material: materialName }),
  z.strictObject({ type: z.literal('surface'), name, path, value }),
  z.strictObject({ type: z.literal('joint'), name, joint: name, value: z.number() }),
]);

export const frameRequestSchema = z.strictObject({
  sensor: name.optional(),
  panels: z.array(name).max(MOST_PANELS).default([]),
  /** The sensors whose points are shown. */
  clouds: z.array(name).default([]),
  labels: z.boolean().default(false),
});

export type Command = z.input<typeof commandSchema>;
export type FrameRequest = z.output<typeof frameRequestSchema>;
export type ControlValue = z.output<typeof value>;
