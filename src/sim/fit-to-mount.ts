/** What a sensor on a robot's link needs so as to see what its real twin does. */
import { affineOf, apply, applyLinear, invert } from '../core/affine.js';
import { MOUNT_FROM_OPTICAL, plainPose, Pose, turnBetween } from '../core/pose.js';
import { add, cross, dot, length, scale, subtract, type Vec3 } from '../core/vector.js';
import { boundsHold, primitiveHolds } from '../scene/containment.js';
import type { Entity } from '../scene/entity.js';
import type { Mesh } from '../scene/mesh.js';
import { boundsOf, isMesh, movedPart, type Part } from '../scene/shape.js';
import type { SensorSpec } from '../sensors/registry.js';
import type { Engine } from './engine.js';

/** A housing's wall lies within this of the lens, and the lens at most this far outside the housing's box. */
const [HOUSING_REACH, HOUSING_MARGIN] = [0.15, 0.005];

/** The link, and those that fixed joints hold to it. */
function rigidWith(link: Entity): Entity[] {
  const { robot, links = [] } = link.owner ?? {};
  if (!robot) return [];
  const { frames } = robot.kinematics;
  const bodyOf = (frame: number): number =>
    frame === 0 || frames[frame].freedom ? frame : bodyOf(frames[frame].parent);
  const own = bodyOf(robot.links[links.indexOf(link)].frame);
  return links.filter((_, index) => bodyOf(robot.links[index].frame) === own);
}

/** Whether a ray meets any triangle within `reach` (Moller and Trumbore 1997). */
function meets({ positions: p, indices }: Mesh, origin: Vec3, direction: Vec3, reach: number): boolean {
  const corner = (at: number): Vec3 => [p[3 * indices[at]], p[3 * indices[at] + 1], p[3 * indices[at] + 2]];
  for (let at = 0; at < indices.length; at += 3) {
    const a = corner(at);
    const [ab, ac, offset] = [subtract(corner(at + 1), a), subtract(corner(at + 2), a), subtract(origin, a)];
    const [across, along] = [cross(direction, ac), cross(offset, ab)];
    const area = dot(ab, across);
    const [u, v, distance] = [dot(offset, across) / area, dot(direction, along) / area, dot(ac, along) / area];
    if (u >= 0 && v >= 0 && u + v <= 1 && distance > 0 && distance < reach) return true;
  }
  return false;
}

/** `part` is in the sensor's frame. */
function coversLens(part: Part): boolean {
  const { geometry, actorFromPart } = part;
  const partFromSensor = invert(actorFromPart);
  const [origin, forward] = [apply(partFromSensor, [0, 0, 0]), applyLinear(partFromSensor, [1, 0, 0])];
  if (isMesh(geometry)) return meets(geometry, origin, forward, HOUSING_REACH);
  return primitiveHolds(geometry, add(origin, scale(forward, 1e-4)));
}

function housingOf(mount: Entity, pose: Pose): string[] {
  const sensorFromWorld = mount.placements[0].pose.multiply(pose).inverse();
  const houses = ({ looks: [{ parts }], placements }: Entity): boolean => {
    const seen = parts.map((part) => movedPart(part, affineOf(sensorFromWorld.multiply(placements[0].pose))));
    return boundsHold(boundsOf(seen), [0, 0, 0], HOUSING_MARGIN) && seen.some(coversLens);
  };
  return rigidWith(mount)
    .filter(houses)
    .map(({ name }) => name);
}

/** A link with no shape, which a fixed joint turns as REP-103 turns an optical frame. */
function isTurnedOptically(link: Entity): boolean {
  const { robot, links = [] } = link.owner ?? {};
  const frame = robot?.kinematics.frames[robot.links[links.indexOf(link)].frame];
  return frame !== undefined && !link.instanceId && length(turnBetween(frame.origin, MOUNT_FROM_OPTICAL)) < 0.01;
}

/** Changes `spec`: turns a sensor whose pose is of its optical frame, and has it ignore the links that it lies inside. */
export function fitToMount(spec: SensorSpec, { world, assets }: Engine): void {
  const { optical } = spec;
  const mount = spec.mount === undefined ? undefined : world.entities.get(spec.mount);
  const warn = (message: string): void => assets.warn(`sensor "${spec.name}": ${message}`);
  const { wxyz, xyzw, rpyDeg, lookAt } = spec.pose ?? {};
  const mayBeMixUp = optical === undefined && !(wxyz ?? xyzw ?? rpyDeg ?? lookAt) && mount?.owner !== undefined;
  const isNamedOptical = mayBeMixUp && /optical[^/]*$/i.test(mount.name);
  if (isNamedOptical)
    warn(
      `${mount.name} is taken for an optical frame, so the sensor looks along its z; say so with optical: true, or look along x with optical: false`,
    );
  else if (mayBeMixUp && isTurnedOptically(mount))
    warn(
      `it looks along x of ${mount.name}, which is turned like an optical frame; to look along z, give optical: true`,
    );
  const isTurned = (optical ?? isNamedOptical) && !lookAt;
  const pose = isTurned ? Pose.from(spec.pose).multiply(MOUNT_FROM_OPTICAL.inverse()) : Pose.from(spec.pose);
  const { ignore } = spec;
  const seesNoRobot = ignore?.some((name) => name === mount?.owner?.name || name === mount?.layer);
  const housing =
    !mount?.owner || ignore?.length === 0 || seesNoRobot
      ? []
      : housingOf(mount, pose).filter((name) => !ignore?.includes(name));
  if (housing.length > 0)
    assets.note?.(`sensor "${spec.name}": it lies inside ${housing.join(' and ')}, and ignores that`);
  if (housing.length > 0) spec.ignore = [...(ignore ?? []), ...housing];
  if (isTurned) Object.assign(spec, { pose: plainPose(pose), optical: undefined });
}
