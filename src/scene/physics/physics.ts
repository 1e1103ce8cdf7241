import type * as Rapier from '@dimforge/rapier3d-compat';
import { withContext } from '../../core/errors.js';
import type { Entity } from '../entity.js';
import type { World } from '../world.js';
import { Articulation } from './articulation.js';
import type { Body, BodyContext } from './body.js';
import { solidsOf, type Solid } from './colliders.js';
import { loadRapier, toVector, type RapierModule } from './rapier.js';
import { createPosedRobot, createRigidBody } from './rigid-body.js';
import type { PhysicsSettings } from './settings.js';
import { createSoftBody } from './soft-body.js';

const DEFAULTS = { gravity: [0, 0, -9.81], timeStep: 1 / 240, iterations: 4 } as const;
/** Rapier's tolerances suit objects of this size in metres, and its default of 1 lets small ones sink visibly. */
const LENGTH_UNIT = 0.1;
/** Things rest when nothing has been faster than this many metres a second for this many seconds. */
const REST = { speed: 0.003, seconds: 0.15 };

/** One environment's Rapier world, and the actors in it. */
interface Space<Stored = Rapier.World> {
  readonly world: Stored;
  readonly bodies: Map<Entity, Body>;
}

export type PhysicsSnapshot = readonly (Space<Uint8Array> | undefined)[];

/** Simulates a World. Each environment has a Rapier world of its own, so none can change another's last bit. */
export class Physics {
  readonly timeStep: number;
  readonly #spaces: (Space | undefined)[] = [];
  /** For each of an entity's looks. */
  readonly #solids = new WeakMap<Entity, Solid[][]>();

  static async create(world: World, settings: PhysicsSettings): Promise<Physics> {
    const physics = new Physics(await loadRapier(), world, settings);
    for (const entity of world.entities.values()) if (!entity.owner) await physics.prepare(entity);
    world.edited = world.lighting.map(() => new Set());
    return physics;
  }

  private constructor(
    private readonly rapier: RapierModule,
    private readonly world: World,
    private readonly settings: PhysicsSettings,
  ) {
    this.timeStep = settings.timeStep ?? DEFAULTS.timeStep;
  }

  /** Works out an entity's collision shapes. Until then it collides with nothing. */
  async prepare(entity: Entity): Promise<void> {
    const { collider, body } = entity.physical;
    if (collider === 'none' || body === 'soft') return;
    const kind = typeof collider === 'string' ? collider : body === 'dynamic' || entity.owner ? 'hull' : 'mesh';
    await withContext(`the collider of "${entity.name}"`, async () => {
      const given = await entity.loadCollision?.();
      const shared = given && solidsOf(this.rapier, given, kind, true);
      const solids = entity.looks.map(({ parts }) => shared ?? solidsOf(this.rapier, parts, kind, false));
      this.#solids.set(entity, solids);
    });
    for (const link of entity.links) await this.prepare(link);
    // A step may have been taken while the files were read.
    for (const [env, space] of this.#spaces.entries()) if (space && !entity.owner) this.#remove(space, entity, env);
  }

  /** Takes in what was changed by hand. */
  catchUp(env: number): void {
    const edited = this.world.edited?.[env] ?? new Set();
    const isNew = !this.#spaces[env];
    const { world, bodies } = (this.#spaces[env] ??= this.#emptySpace());
    for (const entity of isNew ? this.world.entities.values() : edited) {
      const present = this.world.has(entity);
      if (entity.owner || (present && bodies.get(entity)?.update(world, entity.placements[env]))) continue;
      this.#remove({ world, bodies }, entity, env);
      const body = present && this.#createBody(world, entity, env);
      if (body) bodies.set(entity, body);
    }
    edited.clear();
  }

  step(env: number): void {
    const { world, bodies } = this.#spaces[env] as Space;
    for (const [entity, body] of bodies) body.beforeStep?.(world, entity.placements[env]);
    world.step();
  }

  /** Tells the World where things have gone since the time `since`; without it, they jump there. */
  report(env: number, since?: number): void {
    const { world, bodies } = this.#spaces[env] as Space;
    for (const [entity, body] of bodies) {
      const outcome = body.read?.(world, entity.placements[env]);
      if (!outcome) continue;
      if (!('pose' in outcome)) this.world.update(entity, env, outcome);
      else if (since === undefined) this.world.edit(entity, env, outcome);
      else this.world.move(entity, env, since, outcome);
    }
    this.world.edited?.[env].clear();
  }

  /** Runs with the clock stopped. False if something still moves after `maxSeconds`. */
  settle(env: number, maxSeconds: number): boolean {
    for (const steps = this.settling(env, maxSeconds); ;) {
      const { done, value } = steps.next();
      if (done) return value;
    }
  }

  /** The same, with a pause after each step. */
  *settling(env: number, maxSeconds: number): Generator<void, boolean> {
    this.catchUp(env);
    const { world, bodies } = this.#spaces[env] as Space;
    let calm = 0;
    for (let seconds = 0; seconds < maxSeconds && calm < REST.seconds; seconds += this.timeStep) {
      this.step(env);
      const moves = [...bodies.values()].some((body) => (body.speed?.(world) ?? 0) > REST.speed);
      calm = moves ? 0 : calm + this.timeStep;
      yield;
    }
    this.report(env);
    return calm >= REST.seconds;
  }

  /** The environment is built anew from the World when it is next needed. */
  forget(env: number): void {
    this.#spaces[env]?.world.free();
    this.#spaces[env] = undefined;
  }

  snapshot(): PhysicsSnapshot {
    return this.#spaces.map((space, env) => {
      if (space) this.catchUp(env);
      return space && { world: space.world.takeSnapshot(), bodies: new Map(space.bodies) };
    });
  }

  restore(snapshot: PhysicsSnapshot | undefined, env: number): void {
    this.forget(env);
    this.world.edited?.[env].clear();
    const saved = snapshot?.[env];
    if (saved)
      this.#spaces[env] = { world: this.rapier.World.restoreSnapshot(saved.world), bodies: new Map(saved.bodies) };
  }

  dispose(): void {
    this.#spaces.forEach((_, env) => this.forget(env));
  }

  /** It is made again at the next `catchUp`, if it is still in the World. */
  #remove({ world, bodies }: Space, entity: Entity, env: number): void {
    bodies.get(entity)?.remove(world);
    bodies.delete(entity);
    this.world.edited?.[env].add(entity);
  }

  #emptySpace(): Space {
    const world = new this.rapier.World(toVector(this.settings.gravity ?? DEFAULTS.gravity));
    world.timestep = this.timeStep;
    world.lengthUnit = LENGTH_UNIT;
    world.numSolverIterations = this.settings.iterations ?? DEFAULTS.iterations;
    return { world, bodies: new Map() };
  }

  #createBody(world: Rapier.World, entity: Entity, env: number): Body | undefined {
    const solidsOf = (part: Entity): Solid[] => this.#solids.get(part)?.[part.placements[env].choice] ?? [];
    const context: BodyContext = { rapier: this.rapier, entity, env, solidsOf };
    const { body } = entity.physical;
    if (body === 'soft') return createSoftBody(world, context);
    if (entity.robot)
      return body === 'dynamic' ? new Articulation(world, context, entity.robot) : createPosedRobot(world, context);
    const falls = body === 'dynamic' && entity.looks[entity.placements[env].choice].parts.length > 0;
    return falls || solidsOf(entity).length > 0 ? createRigidBody(world, context, entity) : undefined;
  }
}
