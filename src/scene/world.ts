import { InputError } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import { unknownName } from '../core/validate.js';
import type { Entity, EntityDefinition, JointState, Look, Placement, Start } from './entity.js';
import type { FrameState } from './kinematics.js';
import type { Lighting } from './light.js';

/** The part of a World that changes, for saving and restoring. */
export interface WorldSnapshot {
  readonly time: number;
  readonly placements: ReadonlyMap<Entity, readonly Placement[]>;
  readonly looks: ReadonlyMap<Entity, readonly Look[]>;
  readonly lighting: readonly Lighting[];
  readonly resetTimes: readonly number[];
}

/** Everything that sensors can see, in each environment. All changes go through it, so that others can follow them. */
export class World {
  time = 0;
  /** Paths are kept for this many seconds. */
  memory = 0;
  readonly entities = new Map<string, Entity>();
  readonly semanticIds = new Map<string, number>();
  readonly lighting: Lighting[];
  /** When each environment last started over. Trajectories run from then. */
  readonly resetTimes: number[];
  /** Rises when any entity comes or goes, or any geometry, material or light changes. */
  looksVersion = 0;
  /** For each environment, rises when anything in it changes. */
  readonly versions: number[];
  /** For each environment, what was changed by hand. Physics sets this up, and empties it as it catches up. */
  edited?: Set<Entity>[];
  #lastInstanceId = 0;

  constructor(
    readonly envCount: number,
    lighting: Lighting,
  ) {
    this.lighting = Array.from({ length: envCount }, () => lighting);
    this.versions = this.lighting.map(() => 0);
    this.resetTimes = this.lighting.map(() => 0);
  }

  /** Throws unless all of these can be added. */
  checkRoomFor(names: readonly string[]): void {
    const taken = names.find((name) => this.entities.has(name));
    if (taken !== undefined) throw new InputError(`there is already an actor named "${taken}"`);
    if (this.entities.size + names.length > LIMITS.actors)
      throw new InputError(`that is past the limit of ${LIMITS.actors} actors and links`);
    if ((this.entities.size + names.length) * this.envCount > LIMITS.placements)
      throw new InputError(`actors and links times environments are past the limit of ${LIMITS.placements}`);
  }

  add(definition: EntityDefinition, startIn: (env: number) => Start): Entity {
    this.checkRoomFor([definition.name]);
    // Ids go only to what can be seen, so that adding a mount renumbers nothing.
    const seen = definition.looks.filter(({ parts }) => parts.length > 0);
    for (const { label } of seen)
      if (!this.semanticIds.has(label)) this.semanticIds.set(label, this.semanticIds.size + 1);
    const entity: Entity = {
      ...definition,
      instanceId: seen.length > 0 ? ++this.#lastInstanceId : 0,
      links: [],
      startIn,
      placements: this.lighting.map((_, env) => this.#fresh(startIn(env))),
    };
    this.entities.set(entity.name, entity);
    entity.owner?.links.push(entity);
    this.#touchAll(entity);
    return entity;
  }

  remove(entity: Entity): void {
    for (const { name } of [entity, ...entity.links]) this.entities.delete(name);
    this.#touchAll(entity);
  }

  /** Empties it, and starts the clock and the ids again. `classes` get their semantic ids now. */
  clear(classes: readonly string[]): void {
    this.entities.clear();
    this.semanticIds.clear();
    classes.forEach((label, index) => this.semanticIds.set(label, index + 1));
    [this.time, this.#lastInstanceId, this.edited] = [0, 0, undefined];
    this.looksVersion++;
  }

  get(name: string): Entity {
    const entity = this.entities.get(name);
    if (!entity) throw new InputError(unknownName('actor', `${name}`, [...this.entities.keys()]));
    return entity;
  }

  has(entity: Entity): boolean {
    return this.entities.get(entity.name) === entity;
  }

  /** Gives an entity other looks, in every environment. */
  reshape(entity: Entity, looks: readonly Look[]): void {
    Object.assign(entity, { looks });
    this.#touchAll(entity);
  }

  setLighting(env: number, lighting: Lighting): void {
    this.lighting[env] = lighting;
    this.looksVersion++;
  }

  /** Changes what physics need not know of. */
  update(entity: Entity, env: number, changes: Partial<Placement>): void {
    this.#replace(entity, env, { ...entity.placements[env], ...changes });
  }

  /** A change by hand. A new pose or new joint values are a jump, which leaves no path behind. */
  edit(entity: Entity, env: number, changes: Partial<Start>): void {
    const old = entity.placements[env];
    const jumps = changes.pose !== undefined || (changes.joints ?? old.joints)?.positions !== old.joints?.positions;
    this.#place(entity, env, changes, jumps);
    if (entity.robot) this.#forEachLink(entity, env, (link, state) => this.#place(link, env, state, jumps));
    this.edited?.[env].add(entity);
  }

  /** Motion from the time `since` to the present. */
  move(entity: Entity, env: number, since: number, state: FrameState & { joints?: JointState }): void {
    const extend = (target: Entity, fields: FrameState): void => {
      const { path, pose } = target.placements[env];
      let first = 0;
      while (first + 1 < path.length && path[first + 1].time <= this.time - this.memory) first++;
      const longer = path.slice(first);
      if (path[path.length - 1].time < since) longer.push({ time: since, pose });
      longer.push({ time: this.time, pose: fields.pose });
      this.update(target, env, { ...fields, path: longer });
    };
    extend(entity, state);
    this.#forEachLink(entity, env, extend);
  }

  /** Puts every entity of an environment as it was when it was added. */
  reset(env: number): void {
    this.resetTimes[env] = this.time;
    for (const entity of this.entities.values()) this.#replace(entity, env, this.#fresh(entity.startIn(env)));
  }

  /** Calls the present time 0, and forgets the past: everything is taken to have moved as it moves now. */
  restartClock(): void {
    this.resetTimes.forEach((time, env) => (this.resetTimes[env] = time - this.time));
    this.time = 0;
    for (const entity of this.entities.values())
      for (const [env, placement] of entity.placements.entries())
        if (placement.path.length > 1 || placement.path[0].time !== 0)
          this.#replace(entity, env, this.#fresh(placement));
  }

  snapshot(): WorldSnapshot {
    const entities = [...this.entities.values()];
    return {
      time: this.time,
      placements: new Map(entities.map((entity) => [entity, [...entity.placements]])),
      looks: new Map(entities.map((entity) => [entity, entity.looks])),
      lighting: [...this.lighting],
      resetTimes: [...this.resetTimes],
    };
  }

  /** With `envs`, only those, and the clock goes on. */
  restore(snapshot: WorldSnapshot, envs?: readonly number[]): void {
    const saved = [...snapshot.looks];
    const unchanged =
      saved.length === this.entities.size &&
      saved.every(([entity, looks]) => this.has(entity) && entity.looks === looks);
    if (envs && !unchanged)
      throw new InputError('actors have been added or removed since that state was saved, so restore all environments');
    if (!unchanged) {
      this.entities.clear();
      for (const [entity, looks] of saved) this.entities.set(entity.name, Object.assign(entity, { looks }));
      this.looksVersion++;
    }
    if (!envs) this.time = snapshot.time;
    const delay = this.time - snapshot.time;
    for (const env of envs ?? this.lighting.keys()) {
      if (this.lighting[env] !== snapshot.lighting[env]) this.setLighting(env, snapshot.lighting[env]);
      this.resetTimes[env] = snapshot.resetTimes[env] + delay;
      for (const [entity, placements] of snapshot.placements) {
        const { path } = placements[env];
        if (entity.placements[env] === placements[env] && !delay) continue;
        const later = path.map(({ time, pose }) => ({ time: time + delay, pose }));
        this.#replace(entity, env, { ...placements[env], path: later });
      }
    }
  }

  #fresh(start: Start): Placement {
    // Every field is written, in one order, so that all placements have one shape and copy quickly.
    const { pose, velocity, goal, choice, visible, material, vertices, joints } = start;
    return {
      pose,
      velocity,
      path: [{ time: this.time, pose }],
      firstVelocity: velocity,
      goal,
      choice,
      visible,
      material,
      vertices,
      joints,
    };
  }

  #place(entity: Entity, env: number, changes: Partial<Start>, jumps: boolean): void {
    const { path } = entity.placements[env];
    const isFresh = jumps || (path.length === 1 && path[0].time === this.time);
    if (isFresh) this.#replace(entity, env, this.#fresh({ ...entity.placements[env], ...changes }));
    else this.update(entity, env, changes);
  }

  #replace(entity: Entity, env: number, placement: Placement): void {
    const old = entity.placements[env];
    entity.placements[env] = placement;
    if (placement.material !== old.material || !placement.vertices !== !old.vertices) this.looksVersion++;
    if (entity.instanceId) this.versions[env]++;
  }

  #touchAll(entity: Entity): void {
    this.looksVersion++;
    for (const edited of this.edited ?? []) edited.add(entity.owner ?? entity);
  }

  #forEachLink(entity: Entity, env: number, place: (link: Entity, state: FrameState) => void): void {
    const { joints, pose, velocity } = entity.placements[env];
    if (!entity.robot || !joints) return;
    const states = entity.robot.kinematics.solve({ pose, velocity }, joints.positions, joints.speeds);
    entity.robot.links.forEach(({ frame }, index) => place(entity.links[index], states[frame]));
  }
}
