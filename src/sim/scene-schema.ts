import { z } from 'zod';
import { filePath } from '../core/file-path.js';
import { LIMITS } from '../core/limits.js';
import { memoize } from '../core/memoize.js';
import { nonNegative, positive, unknownName } from '../core/validate.js';
import { renderSchema } from '../render/quality.js';
import { actorSchema } from '../scene/actor-schema.js';
import { lightsSchema } from '../scene/light.js';
import { physicsSchema } from '../scene/physics/settings.js';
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

const timingSchema = z
  .strictObject({
    maxRate: positive.describe('No sensor delivers more frames a second'),
    maxLatency: nonNegative,
    bestEffort: z.boolean().describe('Drops frames rather than hold up the simulation'),
  })
  .partial();

const fieldsSchema = z.strictObject({
  $schema: z.string().optional(),
  version: versionSchema(SCENE_VERSION).optional(),
  timeStep: positive.default(1 / 30).describe('Seconds that one step advances'),
  render: renderSchema.optional(),
  physics: physicsSchema.optional(),
  timing: timingSchema.optional(),
  world: filePath.optional().describe('An SDF world, whose models, lights and sensors the scene starts with'),
  actors: z.array(actorSchema).max(LIMITS.actors).default([]),
  lights: lightsSchema.optional().describe('Default: soft indoor light'),
  sensors: z.array(sensorSchema()).default([]),
});

/** A scene as plain data: what a scene file holds, and what code can write just the same. */
export type Scene = z.input<typeof fieldsSchema>;
export type SceneSpec = z.output<typeof fieldsSchema>;

function checkNames(scene: SceneSpec, context: z.RefinementCtx): void {
  const fault = (path: (string | number)[], message: string): void =>
    context.addIssue({ code: 'custom', path, message });
  for (const list of ['actors', 'sensors'] as const) {
    const seen = new Set<string>();
    scene[list].forEach(({ name }, index) => {
      // Sensors become folders, and some file systems ignore case.
      const key = list === 'sensors' ? name.toLowerCase() : name;
      if (seen.has(key)) fault([list, index, 'name'], `"${name}" is used twice`);
      seen.add(key);
    });
  }
  const actors = scene.actors.map(({ name }) => name);
  // A robot's links are known only once its file is read.
  const mayBeLink = (mount: string): boolean =>
    scene.world !== undefined || scene.actors.some(({ name, urdf }) => urdf && mount.startsWith(`${name}/`));
  scene.sensors.forEach(({ mount }, index) => {
    if (mount !== undefined && !actors.includes(mount) && !mayBeLink(mount))
      fault(['sensors', index, 'mount'], unknownName('actor', mount, actors));
  });
}

const schemaWith = memoize((sensors: ReturnType<typeof sensorSchema>) =>
  fieldsSchema.extend({ sensors: z.array(sensors).default([]) }).superRefine(checkNames),
);

/** It takes the types of sensor that have been registered so far. */
export const sceneSchema = (): z.ZodType<SceneSpec, Scene> => schemaWith(sensorSchema());
