import { validate } from '../core/validate.js';
import { actorSchema } from '../scene/actor-schema.js';
import type { Assets } from '../scene/assets.js';
import type { SceneSpec } from './scene-schema.js';

/** The scene with its `world` written out. Its own lights, gravity and actors of the same name win over the world's. */
export async function withWorld({ world, ...scene }: SceneSpec, assets: Assets): Promise<SceneSpec> {
  if (world === undefined) return scene;
  const { actors, lights, gravity } = await assets.world(world);
  const own = new Set(scene.actors.map(({ name }) => name));
  return {
    ...scene,
    actors: [
      ...actors.filter(({ name }) => !own.has(name)).map((actor) => validate(actorSchema, actor, world)),
      ...scene.actors,
    ],
    lights: scene.lights ?? lights,
    physics: gravity ? { gravity, ...scene.physics } : scene.physics,
  };
}
