/**
 * An environment's state as ManiSkill writes it: for an actor its position, wxyz, and linear and angular velocity; for a
 * robot those of its root, then its joints' positions, then their speeds.
 */
import { InputError } from '../core/errors.js';
import { makePose } from '../core/pose.js';
import type { Entity, JointState } from '../scene/entity.js';
import type { Freedom } from '../scene/kinematics.js';
import type { World } from '../scene/world.js';

/** Rows by `actors/NAME` or `articulations/NAME`. */
export type State = ReadonlyMap<string, ArrayLike<number>>;

const ROOT_VALUES = 13;

/** Breadth first from the root, with mimics, which is SAPIEN's order. */
const freedomsOf = ({ robot }: Entity): Freedom[] =>
  robot?.kinematics.frames.flatMap(({ freedom }) => freedom ?? []) ?? [];

export const actorNameOf = (key: string): string => key.slice(key.indexOf('/') + 1);

export function jointsOf(entity: Entity, env: number): { qpos: number[]; qvel: number[] } {
  const { positions = [], speeds = [] } = entity.placements[env].joints ?? {};
  const freedoms = freedomsOf(entity);
  return {
    qpos: freedoms.map(({ value, multiplier, offset, mimics }) =>
      mimics ? positions[value] * multiplier + offset : positions[value],
    ),
    qvel: freedoms.map(({ value, multiplier }) => speeds[value] * multiplier),
  };
}

/** Of every robot, and every actor that is not static. */
export function readState(world: World, env: number): State {
  const state = new Map<string, number[]>();
  for (const entity of world.entities.values()) {
    if (entity.owner || (!entity.robot && entity.physical.body === 'static')) continue;
    const [{ pose, velocity }, { qpos, qvel }] = [entity.placements[env], jointsOf(entity, env)];
    const root = [...pose.position, ...pose.wxyz, ...velocity.linear, ...velocity.angular];
    state.set(`${entity.robot ? 'articulations' : 'actors'}/${entity.name}`, [...root, ...qpos, ...qvel]);
  }
  return state;
}

/** Limits are not applied, since physics lets a joint pass them a little. A mimic follows its leader. */
function jointsFrom(entity: Entity, env: number, values: readonly number[]): JointState | undefined {
  const [old, all] = [entity.placements[env].joints, freedomsOf(entity)];
  const freedoms = [all, all.filter(({ mimics }) => !mimics)].find(({ length }) => 2 * length === values.length);
  if (!freedoms)
    throw new InputError(
      `"${entity.name}" has ${all.length} joints that move, but its state is for ${values.length / 2}`,
    );
  if (!old) return undefined;
  const [positions, speeds] = [[...old.positions], [...old.speeds]];
  freedoms.forEach(({ value, mimics }, index) => {
    if (!mimics) [positions[value], speeds[value]] = [values[index], values[freedoms.length + index]];
  });
  return { ...old, positions, speeds };
}

export function applyState(world: World, env: number, state: State): void {
  for (const [key, row] of state) {
    const [entity, values] = [world.get(actorNameOf(key)), Array.from(row)];
    const [x, y, z, qw, qx, qy, qz, vx, vy, vz, wx, wy, wz] = values;
    if (values.length < ROOT_VALUES || !values.every(Number.isFinite) || !(Math.hypot(qw, qx, qy, qz) > 1e-9))
      throw new InputError(
        `the state of "${entity.name}" must start with a pose and a velocity, as ${ROOT_VALUES} finite numbers`,
      );
    world.edit(entity, env, {
      pose: makePose([x, y, z], [qw, qx, qy, qz]),
      velocity: { linear: [vx, vy, vz], angular: [wx, wy, wz] },
      joints: jointsFrom(entity, env, values.slice(ROOT_VALUES)),
    });
  }
}
