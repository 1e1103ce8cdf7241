/** Turns an actor of a scene into entities. */
import { InputError } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import { Pose } from '../core/pose.js';
import type { ActorSpec, LookSpec } from './actor-schema.js';
import type { Assets } from './assets.js';
import type { Entity, EntityDefinition, JointState, Look, Start } from './entity.js';
import { withinLimits } from './joints.js';
import { loadMaterial } from './material.js';
import { loadRobot, type RobotModel } from './robot-model.js';
import { isMesh, loadShape, type Part } from './shape.js';
import { bendableMesh, tessellate } from './tessellate.js';
import { loadTrajectory } from './trajectory.js';
import { AT_REST } from './velocity.js';
import type { World } from './world.js';

const SOFT_RESOLUTION = 16;

async function softened([...parts]: readonly Part[], { soft = {} }: ActorSpec): Promise<Part[]> {
  const { geometry } = parts[0];
  if (!isMesh(geometry))
    parts[0] = { ...parts[0], geometry: await tessellate(geometry, soft.resolution ?? SOFT_RESOLUTION) };
  const count = bendableMesh(parts).mesh.positions.length / 3;
  if (count > LIMITS.softVertices)
    throw new InputError(`${count} vertices are past the limit of ${LIMITS.softVertices} in a soft body`);
  const missing = soft.pinned?.find((vertex) => vertex >= count);
  if (missing !== undefined) throw new InputError(`soft.pinned: there is no vertex ${missing}; there are ${count}`);
  return parts;
}

async function loadLook(look: LookSpec, actor: ActorSpec, assets: Assets): Promise<Look> {
  const { shape, material = actor.material, label = actor.label ?? actor.name } = look;
  const parts = shape ? await loadShape(shape, assets, material && (await loadMaterial(material, assets))) : [];
  return { label, parts: actor.body === 'soft' ? await softened(parts, actor) : parts };
}

function firstJoints({ kinematics }: RobotModel, actor: ActorSpec, assets: Assets): JointState {
  const speeds = kinematics.joints.map(() => 0);
  const given = kinematics.limited(speeds);
  for (const [name, value] of Object.entries(actor.joints ?? {})) given[kinematics.indexOf(name)] = value;
  const positions = withinLimits(kinematics, given, actor.name, assets.warn);
  // Joints of several freedoms stand for things that move freely, so no motor holds them.
  const isHeld = (index: number): boolean => actor.body === 'dynamic' && !kinematics.joints[index].name.includes('.');
  return {
    positions,
    speeds,
    commands: positions.map((position, index) => (isHeld(index) ? { position } : undefined)),
  };
}

async function prepareRobot(
  actor: ActorSpec & { urdf: string },
  definition: EntityDefinition,
  start: Start,
  assets: Assets,
): Promise<(world: World) => Entity> {
  const robot = await loadRobot(actor, assets);
  const joints = firstJoints(robot, actor, assets);
  const material = actor.material && (await loadMaterial(actor.material, assets));
  const states = robot.kinematics.solve(start, joints.positions, joints.speeds);
  const nameOf = (link: { name: string }): string => `${actor.name}/${link.name}`;
  return (world) => {
    world.checkRoomFor([actor.name, ...robot.links.map(nameOf)]);
    const owner = world.add({ ...definition, robot }, () => ({ ...start, joints }));
    for (const link of robot.links) {
      const { layer, physical, looks } = owner;
      const own = {
        name: nameOf(link),
        looks: [{ ...looks[0], parts: link.parts }],
        loadCollision: link.loadCollision,
      };
      world.add({ ...own, layer, physical, owner }, () => ({ ...start, ...states[link.frame], material }));
    }
    return owner;
  };
}

/** Reads the actor's files. The function that this gives adds it, so a failure leaves the world as it was. */
export async function loadActor(actor: ActorSpec, assets: Assets, firstEnv: number): Promise<(world: World) => Entity> {
  const { name, layer, urdf, collider, visible = true } = actor;
  const { body, mass, friction, restitution, soft } = actor;
  const placed = Pose.from(actor.pose);
  const trajectory = actor.trajectory && (await loadTrajectory(actor.trajectory, placed, assets));
  const looks: Look[] = [];
  for (const look of actor.choices ?? [actor]) looks.push(await loadLook(look, actor, assets));
  const loadCollision = typeof collider === 'object' ? (): Promise<Part[]> => loadShape(collider, assets) : undefined;
  const physical = { body, mass, friction, restitution, collider, soft };
  const definition = { name, layer, looks, physical, trajectory, loadCollision };
  const velocity = trajectory?.velocityAt(0) ?? actor.velocity ?? AT_REST;
  const start = { pose: trajectory?.poseAt(0) ?? placed, velocity, visible, choice: 0 };
  if (urdf) return prepareRobot({ ...actor, urdf }, definition, start, assets);
  return (world) => world.add(definition, (env) => ({ ...start, choice: (firstEnv + env) % looks.length }));
}
