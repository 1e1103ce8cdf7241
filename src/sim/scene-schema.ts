import { z } from 'zod';
import { LIMITS } from '../core/limits.js';
import { positive, unknownName } from '../core/validate.js';
import { renderSchema } from '../render/quality.js';
import { actorSchema } from '../scene/actor-schema.js';
import { lightsSchema } from '../scene/light.js';
import { sensorSchema } from '../sensors/registry.js';

export const SCENE_VERSION = 1;

export function versionSchema(newest: number): z.ZodLiteral<number> {
  const advice = (found: unknown): string =>
    Number(found) > newest ? '; a later version needs a newer depthcast' : '';
  return z.literal(newest, {
    error: ({ input }) =>
      input === undefined
        ? `is missing; write version: ${newest}`
        : `must be ${newest}, not ${JSON.stringify(input)}${advice(input)}`,
  });
}

export const sceneSchema = z
  .strictObject({
    $schema: z.string().optional(),
    version: versionSchema(SCENE_VERSION).optional(),
    timeStep: positive.default(1 / 30).describe('Seconds that one step advances'),
    render: renderSchema.optional(),
    actors: z.array(actorSchema).max(LIMITS.actors).default([]),
    lights: lightsSchema.optional().describe('Default: soft indoor light'),
    sensors: z.array(sensorSchema).default([]),
  })
  .superRefine((scene, context) => {
    for (const list of ['actors', 'sensors'] as const) {
      const seen = new Set<string>();
      scene[list].forEach(({ name }, index) => {
        // Sensors become folders, and some file systems ignore case.
        const key = list === 'sensors' ? name.toLowerCase() : name;
        if (seen.has(key))
          context.addIssue({ code: 'custom', path: [list, index, 'name'], message: `"${name}" is used twice` });
        seen.add(key);
      });
    }
    const actors = scene.actors.map(({ name }) => name);
    scene.sensors.forEach(({ mount }, index) => {
      if (mount === undefined || actors.includes(mount)) return;
      context.addIssue({
        code: 'custom',
        path: ['sensors', index, 'mount'],
        message: unknownName('actor', mount, actors),
      });
    });
  });

/** A scene as plain data: what a scene file holds, and what code can write just the same. */
export type Scene = z.input<typeof sceneSchema>;
export type SceneSpec = z.output<typeof sceneSchema>;
