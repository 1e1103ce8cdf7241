import { InputError } from '../core/errors.js';
import { Pose, type PoseLike } from '../core/pose.js';
import { validate } from '../core/validate.js';
import { flatVectors } from '../render/rays.js';
import type { Entity, Placement, Start } from '../scene/entity.js';
import { loadMaterial, materialSchema, type MaterialInput } from '../scene/material.js';
import { bendableMesh } from '../scene/tessellate.js';
import { velocitySchema, type Velocity, type VelocityInput } from '../scene/velocity.js';
import type { Engine, Envs } from './engine.js';

/** One value for all the chosen environments, or a list with one for each. */
export type PerEnv<T> = T | readonly T[];

/** A thing in the scene, or a link of a robot. */
export interface Actor {
  readonly name: string;
  /** Its class. With `choices`, that of the first. */
  readonly label: string;
  /** Its values in the `instance` and `semantic` channels; 0 if it has no shape. */
  readonly instanceId: number;
  readonly semanticId: number;
  getPose(env?: number): Pose;
  /** A jump: it pushes nothing on the way, and leaves no blur or flow. */
  setPose(pose: PerEnv<PoseLike>, envs?: Envs): void;
  /** A kinematic actor travels there during the next step. */
  moveTo(pose: PerEnv<PoseLike>, envs?: Envs): void;
  getVelocity(env?: number): Velocity;
  setVelocity(velocity: PerEnv<VelocityInput>, envs?: Envs): void;
  isVisible(env?: number): boolean;
  /** A hidden actor still collides. */
  setVisible(visible: PerEnv<boolean>, envs?: Envs): void;
  /** `null` brings back the shape's own. */
  setMaterial(material: PerEnv<MaterialInput | null>, envs?: Envs): Promise<void>;
  /** Which of its `choices` it shows. */
  getChoice(env?: number): number;
  setChoice(choice: PerEnv<number>, envs?: Envs): void;
  /** x, y and z of each vertex of its one mesh, in its own frame. */
  getVertices(env?: number): Float32Array;
  setVertices(vertices: PerEnv<ArrayLike<number>>, envs?: Envs): void;
}

export class SimulatedActor implements Actor {
  readonly name: string;
  readonly label: string;
  readonly instanceId: number;
  readonly semanticId: number;
  readonly #engine: Engine;
  readonly #entity: Entity;

  constructor(engine: Engine, entity: Entity) {
    ({ name: this.name, instanceId: this.instanceId } = entity);
    this.label = entity.looks[0].label;
    this.semanticId = entity.instanceId && (engine.world.semanticIds.get(this.label) ?? 0);
    this.#engine = engine;
    this.#entity = entity;
  }

  getPose(env?: number): Pose {
    return this.placement(env).pose;
  }

  setPose(pose: PerEnv<PoseLike>, envs?: Envs): void {
    this.#checkMovable();
    this.edit(this.#engine.spread(pose, envs, (value) => ({ pose: Pose.from(value), goal: undefined })));
  }

  moveTo(pose: PerEnv<PoseLike>, envs?: Envs): void {
    this.#checkMovable();
    if (this.#entity.physical.body !== 'kinematic')
      throw new InputError(`moveTo needs "${this.name}" to have body: kinematic`);
    for (const [env, goal] of this.#engine.spread(pose, envs, Pose.from))
      this.#engine.world.update(this.#entity, env, { goal });
  }

  getVelocity(env?: number): Velocity {
    return this.placement(env).velocity;
  }

  setVelocity(velocity: PerEnv<VelocityInput>, envs?: Envs): void {
    this.#checkMovable();
    if (this.#entity.physical.body === 'static')
      throw new InputError(`the actor "${this.name}" is static; give it body: kinematic`);
    this.edit(
      this.#engine.spread(velocity, envs, (value) => ({ velocity: validate(velocitySchema, value, 'velocity') })),
    );
  }

  isVisible(env?: number): boolean {
    return this.placement(env).visible;
  }

  setVisible(visible: PerEnv<boolean>, envs?: Envs): void {
    const parse = (value: boolean): Partial<Placement> => {
      if (typeof value !== 'boolean') throw new InputError(`visible must be true or false, not ${value}`);
      return { visible: value };
    };
    this.#restyle(this.#engine.spread(visible, envs, parse));
  }

  async setMaterial(material: PerEnv<MaterialInput | null>, envs?: Envs): Promise<void> {
    const engine = this.#engine;
    const changes = await engine.spreadLoading(
      material,
      envs,
      (value) => validate(materialSchema.nullable(), value, 'material'),
      async (spec) => ({ material: spec === null ? undefined : await loadMaterial(spec, engine.assets) }),
    );
    this.#restyle(changes);
  }

  getChoice(env?: number): number {
    return this.placement(env).choice;
  }

  setChoice(choice: PerEnv<number>, envs?: Envs): void {
    const count = this.#entity.looks.length;
    const parse = (value: number): Partial<Start> => {
      if (!Number.isInteger(value) || value < 0 || value >= count)
        throw new InputError(`"${this.name}" has no choice ${value}; they run from 0 to ${count - 1}`);
      return { choice: value, vertices: undefined };
    };
    this.edit(this.#engine.spread(choice, envs, parse));
  }

  getVertices(env?: number): Float32Array {
    return this.placement(env).vertices?.slice() ?? this.#mesh(env).vertices();
  }

  setVertices(vertices: PerEnv<ArrayLike<number>>, envs?: Envs): void {
    const parse = (value: ArrayLike<number>): { vertices: Float32Array } => ({
      vertices: new Float32Array(flatVectors(value, 'vertices')),
    });
    const changes = this.#engine.spread(vertices, envs, parse, true);
    for (const [env, { vertices: given }] of changes) {
      const needed = this.#mesh(env).mesh.positions.length;
      if (given.length !== needed)
        throw new InputError(`${given.length / 3} vertices for "${this.name}", which has ${needed / 3}`);
    }
    if (this.#entity.physical.body === 'soft') this.edit(changes);
    else this.#restyle(changes);
  }

  protected placement(env?: number): Placement {
    return this.#entity.placements[this.#engine.one(env)];
  }

  protected edit(changes: readonly (readonly [number, Partial<Start>])[]): void {
    this.checkPresent();
    for (const [env, change] of changes) this.#engine.world.edit(this.#entity, env, change);
  }

  protected checkPresent(): void {
    if (!this.#engine.world.has(this.#entity)) throw new InputError(`the actor "${this.name}" has been removed`);
  }

  #checkMovable(): void {
    const { owner, trajectory } = this.#entity;
    this.checkPresent();
    if (owner) throw new InputError(`"${this.name}" is a link; move the robot "${owner.name}" or its joints`);
    if (trajectory) throw new InputError(`the actor "${this.name}" follows a trajectory`);
  }

  /** For a robot, all its links too. */
  #restyle(changes: readonly (readonly [number, Partial<Placement>])[]): void {
    this.checkPresent();
    for (const entity of [this.#entity, ...this.#entity.links])
      for (const [env, change] of changes) this.#engine.world.update(entity, env, change);
  }

  #mesh(env?: number): ReturnType<typeof bendableMesh> {
    return bendableMesh(this.#entity.looks[this.getChoice(env)].parts);
  }
}
