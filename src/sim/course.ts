/** How fast an actor and its joints go, and the motion of its links that follows from that. */
import { add, scale, subtract, type Vec3 } from '../core/vector.js';
import type { Entity, Placement } from '../scene/entity.js';
import type { FrameState } from '../scene/kinematics.js';
import { drift, velocityBetween, type Velocity } from '../scene/velocity.js';

export interface Course {
  readonly velocity: Velocity;
  readonly speeds: readonly number[];
}

/** What a step of `seconds` will give a kinematic actor and its joints, where its placement does not say so. */
export function plannedCourse({ robot }: Entity, { pose, goal, joints }: Placement, seconds: number): Partial<Course> {
  const velocity = goal && velocityBetween(pose, goal, seconds);
  if (!robot || !joints) return { velocity };
  const ends = joints.positions.map((position, index) => {
    const command = joints.commands[index];
    return !command ? position : 'speed' in command ? position + command.speed * seconds : command.position;
  });
  const speeds = robot.kinematics.limited(ends).map((end, index) => (end - joints.positions[index]) / seconds);
  return { velocity, speeds };
}

export const courseOf = ({ velocity, joints }: Placement, planned: Partial<Course> = {}): Course => ({
  velocity: planned.velocity ?? velocity,
  speeds: planned.speeds ?? joints?.speeds ?? [],
});

/** An actor or a link, `seconds` along a course. `root` is its robot or itself then, if that does not just drift. */
export function stateAlong(entity: Entity, env: number, course: Course, seconds = 0, root?: FrameState): FrameState {
  const { robot, links, placements } = entity.owner ?? entity;
  const { pose, joints } = placements[env];
  const base = root ?? { pose: drift(pose, course.velocity, seconds), velocity: course.velocity };
  if (!entity.owner || !robot || !joints) return base;
  const positions = joints.positions.map((position, index) => position + course.speeds[index] * seconds);
  return robot.kinematics.solve(base, positions, course.speeds)[robot.links[links.indexOf(entity)].frame];
}

/** `sum` and `weight` times the change from one velocity to another. */
export function addChange(sum: Velocity, from: Velocity, to: Velocity, weight = 1): Velocity {
  const along = (key: keyof Velocity): Vec3 => add(sum[key], scale(subtract(to[key], from[key]), weight));
  return { linear: along('linear'), angular: along('angular') };
}
