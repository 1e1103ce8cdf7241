import { withContext } from '../core/errors.js';
import type { ActorSpec } from '../scene/actor-schema.js';
import { isSimulated, type Entity } from '../scene/entity.js';
import { loadActor } from '../scene/load-actor.js';
import type { SensorSpec } from '../sensors/registry.js';
import { sensorsDeclaredBy } from './declared-sensors.js';
import type { Engine } from './engine.js';

/** Loads an actor into the world and its physics. Gives the sensors that its files declare, which are not yet mounted. */
export async function addActor(engine: Engine, spec: ActorSpec): Promise<{ entity: Entity; sensors: SensorSpec[] }> {
  const { assets, world, settings } = engine;
  return withContext(`actor "${spec.name}"`, async () => {
    const entity = (await loadActor(spec, assets, settings.firstEnv))(world);
    try {
      if (engine.physics) await engine.physics.prepare(entity);
      else if (isSimulated(entity)) {
        const { Physics } = await import('../scene/physics/physics.js');
        engine.physics = await Physics.create(world, settings.physics ?? {});
      }
      return { entity, sensors: await sensorsDeclaredBy(spec, entity, assets) };
    } catch (error) {
      world.remove(entity);
      throw error;
    }
  });
}
