import { InputError } from '../core/errors.js';
import type { Entity, JointCommand, JointState } from '../scene/entity.js';
import { parseJointValues, withinLimits, type JointValues } from '../scene/joints.js';
import type { JointInfo, Kinematics } from '../scene/kinematics.js';
import type { RobotModel } from '../scene/robot-model.js';
import { SimulatedActor, type Actor, type PerEnv } from './actor.js';
import type { Engine, Envs } from './engine.js';

/** An actor with joints. Its pose is its root link's, and each link is the actor `ROBOT/LINK`. */
export interface Robot extends Actor {
  /** Those that have a value, in the order of the file. */
  readonly joints: readonly JointInfo[];
  readonly linkNames: readonly string[];
  getJoints(env?: number): Record<string, number>;
  getJointSpeeds(env?: number): Record<string, number>;
  /** A jump, like `setPose`. The joints are then at rest. */
  setJoints(values: PerEnv<JointValues>, envs?: Envs): void;
  /** Motors pull towards these. A posed robot gets there during the next step. */
  setJointTargets(values: PerEnv<JointValues>, envs?: Envs): void;
  /** Motors run at these speeds, and so do a posed robot's joints. */
  setJointSpeeds(values: PerEnv<JointValues>, envs?: Envs): void;
}

type Given = readonly (readonly [index: number, value: number])[];

function replaced<T>(all: readonly T[], given: Given, make: (value: number, index: number) => T): T[] {
  const copy = [...all];
  for (const [index, value] of given) copy[index] = make(value, index);
  return copy;
}

export class SimulatedRobot extends SimulatedActor implements Robot {
  readonly joints: readonly JointInfo[];
  readonly linkNames: readonly string[];
  readonly #engine: Engine;
  readonly #entity: Entity;
  readonly #kinematics: Kinematics;

  constructor(engine: Engine, entity: Entity, { kinematics, links }: RobotModel) {
    super(engine, entity);
    this.joints = kinematics.joints;
    this.linkNames = links.map(({ name }) => name);
    this.#engine = engine;
    this.#entity = entity;
    this.#kinematics = kinematics;
  }

  getJoints(env?: number): Record<string, number> {
    return this.#named(this.#state(env).positions);
  }

  getJointSpeeds(env?: number): Record<string, number> {
    return this.#named(this.#state(env).speeds);
  }

  setJoints(values: PerEnv<JointValues>, envs?: Envs): void {
    const isHeld = this.#entity.physical.body === 'dynamic';
    const changes = this.#spread(values, envs).map(([env, given]) => {
      const old = this.#state(env);
      const positions = this.#limited(old, given);
      const hold = (_: number, index: number): JointCommand | undefined =>
        isHeld && old.commands[index] ? { position: positions[index] } : undefined;
      return [
        env,
        {
          joints: {
            positions,
            speeds: replaced(old.speeds, given, () => 0),
            commands: replaced(old.commands, given, hold),
          },
        },
      ] as const;
    });
    this.edit(changes);
  }

  setJointTargets(values: PerEnv<JointValues>, envs?: Envs): void {
    this.#command(values, envs, (old, given) => {
      const positions = this.#limited(old, given);
      return replaced(old.commands, given, (_, index) => ({ position: positions[index] }));
    });
  }

  setJointSpeeds(values: PerEnv<JointValues>, envs?: Envs): void {
    this.#command(values, envs, (old, given) => replaced(old.commands, given, (speed) => ({ speed })));
  }

  #command(
    values: PerEnv<JointValues>,
    envs: Envs,
    make: (old: JointState, given: Given) => JointState['commands'],
  ): void {
    this.checkPresent();
    if (this.#entity.physical.body === 'static')
      throw new InputError(`the robot "${this.name}" is static; use setJoints, or give it body: kinematic or dynamic`);
    for (const [env, given] of this.#spread(values, envs)) {
      const old = this.#state(env);
      this.#engine.world.update(this.#entity, env, { joints: { ...old, commands: make(old, given) } });
    }
  }

  #spread(values: PerEnv<JointValues>, envs: Envs): [env: number, given: Given][] {
    return this.#engine.spread(values, envs, (value) => parseJointValues(this.#kinematics, value), true);
  }

  #limited({ positions }: JointState, given: Given): number[] {
    return withinLimits(
      this.#kinematics,
      replaced(positions, given, (value) => value),
      this.name,
      this.#engine.assets.warn,
    );
  }

  #state(env?: number): JointState {
    return this.placement(env).joints as JointState;
  }

  #named(values: readonly number[]): Record<string, number> {
    return Object.fromEntries(this.joints.map(({ name }, index) => [name, values[index]]));
  }
}
