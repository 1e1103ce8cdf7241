import { mix, type Vec3 } from '../core/vector.js';
import { boundsHold, partsHold } from '../scene/containment.js';
import type { Entity } from '../scene/entity.js';
import { boundsOf, isMesh, type Part } from '../scene/shape.js';
import type { SceneSimulator } from '../sim/scene-simulator.js';

const partsOf = ({ looks, placements }: Entity): readonly Part[] => looks[placements[0].choice].parts;
const isFlat = (entity: Entity): boolean =>
  partsOf(entity).every(({ geometry }) => !isMesh(geometry) && geometry.type === 'plane');

function middleOf(entity: Entity): Vec3 {
  const { low, high } = boundsOf(partsOf(entity));
  return entity.placements[0].pose.transformPoint(mix(low, high, 0.5));
}

/**
 * The name of the actor that a sensor at `position` lies inside by mistake. That leaves out its mount, what it
 * ignores, and a room, which is a piece of the scenery that has other actors in it.
 */
export function enclosureOf(
  sim: SceneSimulator,
  sensorName: string,
  position: Vec3,
  isScenery: (name: string) => boolean,
): string | undefined {
  const { mount, spec } = sim.sensor(sensorName);
  const solids = [...sim.engine.world.entities.values()].filter(
    (entity) => entity.instanceId && entity.placements[0].visible && !isFlat(entity),
  );
  const whole = (entity: Entity): Entity => entity.owner ?? entity;
  return solids.find((entity) => {
    const isIgnored = spec.ignore?.some((name) => [entity.name, entity.layer, entity.owner?.name].includes(name));
    if (isIgnored || (mount && whole(mount) === whole(entity))) return false;
    const [bounds, actorFromWorld] = [boundsOf(partsOf(entity)), entity.placements[0].pose.inverse()];
    const isWithin = (point: Vec3): boolean => boundsHold(bounds, actorFromWorld.transformPoint(point));
    if (!isWithin(position)) return false;
    if (isScenery(entity.name) && solids.some((other) => whole(other) !== whole(entity) && isWithin(middleOf(other))))
      return false;
    return partsHold(partsOf(entity), actorFromWorld.transformPoint(position));
  })?.name;
}
