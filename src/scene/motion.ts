/** Moves a world through time: first what is scripted, then what physics decides. */
import { InputError } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import { isSimulated, type Entity, type Placement } from './entity.js';
import { advanceJoints } from './joints.js';
import type { FrameState } from './kinematics.js';
import type { Physics } from './physics/physics.js';
import { drift, isMoving } from './velocity.js';
import type { World } from './world.js';

/** Without physics, paths get a pose at least this often, so that curves survive a long step. */
const PATH_INTERVAL = 1 / 200;
/** Physics is read at least this often, so that no wheel makes half a turn unseen. */
const READ_INTERVAL = 0.035;
/** Two times this close are the same. */
export const TIME_SLACK = 1e-9;

interface Tick {
  readonly time: number;
  readonly stepsPhysics: boolean;
}

function ticksUntil(start: number, end: number, detailFrom: number, physics?: Physics): Tick[] {
  const interval = physics?.timeStep ?? PATH_INTERVAL;
  const ticks: Tick[] = [];
  // Ticks lie on a grid from time 0, so the size of the steps does not change what happens.
  const from = physics ? start : Math.max(start, detailFrom - interval);
  for (let index = Math.floor((from + TIME_SLACK) / interval) + 1; index * interval <= end + TIME_SLACK; index++)
    ticks.push({ time: index * interval, stepsPhysics: physics !== undefined });
  const endsOnTick = ticks.length > 0 && ticks[ticks.length - 1].time > end - TIME_SLACK;
  const stepsPhysics = (endsOnTick && ticks.pop()?.stepsPhysics) ?? false;
  return [...ticks, { time: end, stepsPhysics }];
}

const isScripted = ({ trajectory }: Entity, { goal, velocity, joints }: Placement): boolean =>
  Boolean(trajectory ?? goal) || isMoving(velocity) || Boolean(joints?.commands.some(Boolean));

function followScript(world: World, entity: Entity, env: number, since: number, end: number): void {
  const { trajectory, robot } = entity;
  const { pose, velocity, goal, joints } = entity.placements[env];
  const [seconds, left] = [world.time - since, end - since];
  const elapsed = world.time - world.resetTimes[env];
  let state: FrameState = { pose: drift(pose, velocity, seconds), velocity };
  if (trajectory) state = trajectory.stateAt(elapsed);
  if (goal) state = { pose: seconds < left ? pose.interpolate(goal, seconds / left) : goal, velocity };
  if (goal && seconds >= left) world.update(entity, env, { goal: undefined });
  const moved = robot && joints && advanceJoints(robot.kinematics, joints, seconds, left);
  world.move(entity, env, since, { ...state, joints: moved });
}

export interface Leg {
  /** The time to advance to, and the end of the step that this is a part of, when goals are reached. */
  readonly until: number;
  readonly stepEnd: number;
  /** For sensors that measure over a span: how many seconds before `until` a path needs poses between its ends. */
  readonly detail: number;
  /** With this, the world is told of each of physics' steps, and then it is called. */
  readonly afterPhysics?: (env: number) => void;
}

export function checkStep(physics: Physics | undefined, end: number, seconds: number, detail: number): void {
  const ticks = physics ? seconds / physics.timeStep : Math.min(seconds, detail) / PATH_INTERVAL;
  if (end > LIMITS.magnitude || ticks > LIMITS.ticksAStep)
    throw new InputError(
      `a step of ${seconds} s is past the limit of ${LIMITS.ticksAStep} steps of motion in one, or of ${LIMITS.magnitude.toExponential()} s on the clock`,
    );
}

export function advanceWorld(world: World, physics: Physics | undefined, leg: Leg): void {
  const { until, stepEnd, detail, afterPhysics } = leg;
  const start = world.time;
  if (until <= start) return;
  const scripted = [...world.entities.values()].filter((entity) => !entity.owner && !isSimulated(entity));
  const detailFrom = detail > 0 ? until - detail : Infinity;
  const ticks = ticksUntil(start, until, detailFrom, physics);
  const lastPhysical = ticks.findLast(({ stepsPhysics }) => stepsPhysics);
  for (let env = 0; env < world.envCount; env++) {
    const movers = scripted.filter((entity) => isScripted(entity, entity.placements[env]));
    physics?.catchUp(env);
    let [since, readAt] = [start, start];
    for (const tick of ticks) {
      world.time = tick.time;
      for (const entity of movers) followScript(world, entity, env, since, stepEnd);
      since = tick.time;
      if (!physics || !tick.stepsPhysics) continue;
      physics.step(env);
      const isWanted = afterPhysics ?? (tick === lastPhysical || tick.time + physics.timeStep >= detailFrom);
      if (!isWanted && tick.time - readAt < READ_INTERVAL) continue;
      physics.report(env, readAt);
      readAt = tick.time;
      afterPhysics?.(env);
    }
  }
}
