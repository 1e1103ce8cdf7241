import { InputError } from '../core/errors.js';
import { Pose, type PoseLike } from '../core/pose.js';
import { validate } from '../core/validate.js';
import { velocitySchema, type ActorSpec, type Velocity, type VelocityInput } from '../scene/actor-schema.js';
import type { Entity } from '../scene/world.js';
import type { Engine, Envs } from './engine.js';

/** A thing in the scene. Setters take one value for all the chosen environments, or a list with one for each. */
export interface Actor {
  readonly name: string;
  readonly label: string;
  /** Its values in the `instance` and `semantic` channels; 0 if it has no shape. */
  readonly instanceId: number;
  readonly semanticId: number;
  getPose(env?: number): Pose;
  setPose(pose: PoseLike | readonly PoseLike[], envs?: Envs): void;
  getVelocity(env?: number): Velocity;
  setVelocity(velocity: VelocityInput | readonly VelocityInput[], envs?: Envs): void;
}

export class SimulatedActor implements Actor {
  readonly name: string;
  readonly label: string;
  readonly instanceId: number;
  readonly semanticId: number;
  readonly #engine: Engine;
  readonly #entity: Entity;
  readonly #body: ActorSpec['body'];

  constructor(engine: Engine, entity: Entity, body: ActorSpec['body']) {
    ({ name: this.name, label: this.label, instanceId: this.instanceId, semanticId: this.semanticId } = entity);
    this.#engine = engine;
    this.#entity = entity;
    this.#body = body;
  }

  getPose(env = 0): Pose {
    return this.#entity.placements[this.#engine.select(env)[0]].pose;
  }

  setPose(pose: PoseLike | readonly PoseLike[], envs?: Envs): void {
    for (const [env, value] of this.#engine.spread(pose, envs, Pose.from))
      this.#engine.world.move(this.#entity, env, value);
  }

  getVelocity(env = 0): Velocity {
    return this.#entity.placements[this.#engine.select(env)[0]].velocity;
  }

  setVelocity(velocity: VelocityInput | readonly VelocityInput[], envs?: Envs): void {
    if (this.#body === 'static') throw new InputError(`the actor "${this.name}" is static; give it body: kinematic`);
    const velocities = this.#engine.spread(velocity, envs, (value) => validate(velocitySchema, value, 'velocity'));
    for (const [env, value] of velocities) this.#entity.placements[env].velocity = value;
  }
}
