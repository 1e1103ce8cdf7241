import type * as Rapier from '@dimforge/rapier3d-compat';
import type { Entity } from '../entity.js';
import { speedOf, type Body, type BodyContext } from './body.js';
import { describeCollider } from './colliders.js';
import { placeBody, stateOf, steerBody } from './rapier.js';

/** For a body with no volume to weigh: kilograms, and the radius of the ball that it turns like. */
const POINT_BODY = { mass: 1, radius: 0.05 };

export function addPointMass(body: Rapier.RigidBody, mass: number): void {
  const moment = 0.4 * mass * POINT_BODY.radius ** 2;
  const inertia = { x: moment, y: moment, z: moment };
  body.setAdditionalMassProperties(mass, { x: 0, y: 0, z: 0 }, inertia, { w: 1, x: 0, y: 0, z: 0 }, true);
}

function weigh(body: Rapier.RigidBody, colliders: readonly Rapier.Collider[], mass: number | undefined): void {
  const volume = colliders.reduce((sum, collider) => sum + collider.volume(), 0);
  if (!(volume > 1e-12)) addPointMass(body, mass ?? POINT_BODY.mass);
  else if (mass !== undefined) for (const collider of colliders) collider.setDensity(mass / volume);
  body.recomputeMassPropertiesFromColliders();
}

/** `part` is the entity itself, or one link of a posed robot. */
export function createRigidBody(world: Rapier.World, context: BodyContext, part: Entity, friction?: number): Body {
  const { rapier, entity, env } = context;
  const { physical, robot } = entity;
  const { choice } = part.placements[env];
  const { looks } = part;
  const kind = robot ? 'kinematic' : physical.body;
  const { Dynamic, Fixed, KinematicPositionBased } = rapier.RigidBodyType;
  const type = kind === 'dynamic' ? Dynamic : kind === 'static' ? Fixed : KinematicPositionBased;
  // A sleeping body would stop a slow drift short.
  const body = world.createRigidBody(new rapier.RigidBodyDesc(type).setCanSleep(false).setCcdEnabled(type === Dynamic));
  const surface = { ...physical, friction: physical.friction ?? friction };
  const colliders = context
    .solidsOf(part)
    .map((solid) => world.createCollider(describeCollider(rapier, solid, surface), body));
  if (type === Dynamic) weigh(body, colliders, physical.mass);
  placeBody(body, part.placements[env]);

  const { handle } = body;
  const base: Body = {
    update(copy) {
      placeBody(copy.getRigidBody(handle), part.placements[env]);
      return part.placements[env].choice === choice && part.looks === looks;
    },
    remove: (copy) => copy.removeRigidBody(copy.getRigidBody(handle)),
  };
  if (type === Fixed) return base;
  if (type !== Dynamic)
    return { ...base, beforeStep: (copy) => steerBody(copy.getRigidBody(handle), part.placements[env].pose) };
  return {
    ...base,
    read: (copy) => stateOf(copy.getRigidBody(handle)),
    speed: (copy) => speedOf(copy.getRigidBody(handle)),
  };
}

/** A posed robot pushes things and is not pushed. */
export function createPosedRobot(world: Rapier.World, context: BodyContext): Body {
  const { links, robot } = context.entity;
  const bodies = links.flatMap((link, index) =>
    context.solidsOf(link).length > 0 ? createRigidBody(world, context, link, robot?.links[index].friction) : [],
  );
  return {
    update: (copy, placement) => bodies.every((body) => body.update(copy, placement)),
    beforeStep: (copy, placement) => bodies.forEach((body) => body.beforeStep?.(copy, placement)),
    remove: (copy) => bodies.forEach((body) => body.remove(copy)),
  };
}
