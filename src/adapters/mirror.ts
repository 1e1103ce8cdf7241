/** Keeps a simulator's actors in step with another engine's objects. */
import { openSimulator, type SimulatorOptions } from '../api/create-simulator.js';
import { InputError } from '../core/errors.js';
import { Pose, samePose } from '../core/pose.js';
import type { Entity } from '../scene/entity.js';
import type { Part } from '../scene/shape.js';
import { AT_REST } from '../scene/velocity.js';
import type { SensorInput } from '../sensors/registry.js';
import type { Actor } from '../sim/actor.js';
import type { Scene } from '../sim/scene-schema.js';
import type { SceneSimulator } from '../sim/scene-simulator.js';
import type { Simulator } from '../sim/simulator.js';

type MountedOn<Input, Mount> = Input extends unknown ? Omit<Input, 'mount'> & { readonly mount?: Mount } : never;

export type MirrorOptions<Mount> = Omit<SimulatorOptions, 'envs' | 'firstEnv' | 'sensors'> &
  Pick<Scene, 'lights' | 'render' | 'timeStep' | 'timing'> & {
    /** As in a scene, but `mount` is one of the other engine's objects. */
    readonly sensors?: readonly MountedOn<SensorInput, Mount>[];
    /** The other engine's up axis. Its Y-up (x, y, z) is our (x, -z, y). */
    readonly up?: 'y' | 'z';
  };

export interface Mirror<Source> {
  readonly simulator: Simulator;
  /**
   * Takes over what has moved, changed, come or gone, and steps the simulator. With `seconds` things travel there in
   * that time, which lidar sweeps, blur and flow then show; without, they jump.
   */
  sync(seconds?: number): void;
  /** What an id of the `instance` channel stands for. `index` is the instance's number in an instanced mesh. */
  sourceOf(instanceId: number): { readonly source: Source; readonly index: number } | undefined;
  actorOf(source: Source, index?: number): Actor | undefined;
}

/** One object as it is now. `parts` is the same list for as long as its look stays the same. */
export interface Reflection<Source> {
  readonly source: Source;
  readonly index: number;
  readonly label: string;
  readonly pose: Pose;
  readonly parts: readonly Part[];
  readonly visible: boolean;
  readonly vertices?: Float32Array;
}

export interface Reflector<Source, Mount> {
  reflect(): Iterable<Reflection<Source>>;
  mountPose(mount: Mount): Pose;
}

export const Z_UP_POSES = { y: Pose.from({ rpyDeg: [90, 0, 0] }), z: Pose.identity };

class LiveMirror<Source, Mount> implements Mirror<Source> {
  #entities = new Map<Source, Entity[]>();
  readonly #mounts = new Map<Mount, Entity>();

  constructor(
    readonly simulator: SceneSimulator,
    private readonly reflector: Reflector<Source, Mount>,
  ) {}

  mountName(mount: Mount): string {
    const entity = this.#mounts.get(mount) ?? this.#add('mount', [], this.reflector.mountPose(mount));
    this.#mounts.set(mount, entity);
    return entity.name;
  }

  sync(seconds = 0): void {
    if (!Number.isFinite(seconds) || seconds < 0) throw new InputError(`sync takes 0 seconds or more, not ${seconds}`);
    this.follow(seconds > 0);
    this.simulator.step(seconds);
  }

  follow(travels: boolean): void {
    const { world } = this.simulator.engine;
    const place = (entity: Entity, pose: Pose): void => {
      if (samePose(entity.placements[0].pose, pose)) return;
      if (travels) world.update(entity, 0, { goal: pose });
      else world.edit(entity, 0, { pose });
    };
    const present = new Map<Source, Entity[]>();
    for (const { source, index, label, pose, parts, visible, vertices } of this.reflector.reflect()) {
      const entity = this.#entities.get(source)?.[index] ?? this.#add(label, parts, pose);
      (present.get(source) ?? present.set(source, []).get(source))?.splice(index, 0, entity);
      const [look, placement] = [entity.looks[0], entity.placements[0]];
      if (look.parts !== parts) world.reshape(entity, [{ ...look, parts }]);
      if (placement.visible !== visible || placement.vertices !== vertices)
        world.update(entity, 0, { visible, vertices });
      place(entity, pose);
    }
    for (const [source, entities] of this.#entities)
      for (const gone of entities.slice(present.get(source)?.length)) world.remove(gone);
    this.#entities = present;
    for (const [mount, entity] of this.#mounts) place(entity, this.reflector.mountPose(mount));
  }

  sourceOf(instanceId: number): { source: Source; index: number } | undefined {
    for (const [source, entities] of this.#entities) {
      const index = entities.findIndex((entity) => entity.instanceId === instanceId);
      if (index >= 0) return { source, index };
    }
    return undefined;
  }

  actorOf(source: Source, index = 0): Actor | undefined {
    const entity = this.#entities.get(source)?.[index];
    return entity && this.simulator.actor(entity.name);
  }

  /** Its name is its label, with a number if that is taken. The label is also its layer, so a sensor can ignore it. */
  #add(label: string, parts: readonly Part[], pose: Pose): Entity {
    const { world } = this.simulator.engine;
    let name = label;
    for (let number = world.entities.size; world.entities.has(name); number++) name = `${label} ${number}`;
    const definition = { name, layer: label, looks: [{ label, parts }], physical: { body: 'kinematic' as const } };
    return world.add(definition, () => ({ pose, velocity: AT_REST, choice: 0, visible: true }));
  }
}

export async function openMirror<Source, Mount>(
  { sensors = [], lights, render, timeStep, timing, up: _up, ...options }: MirrorOptions<Mount>,
  reflectorFor: (simulator: SceneSimulator) => Reflector<Source, Mount>,
): Promise<Mirror<Source>> {
  const simulator = await openSimulator({ lights, render, timeStep, timing }, options);
  try {
    const mirror = new LiveMirror(simulator, reflectorFor(simulator));
    mirror.follow(false);
    for (const { mount, ...sensor } of sensors)
      await simulator.addSensor({ ...sensor, mount: mount && mirror.mountName(mount) } as SensorInput);
    return mirror;
  } catch (error) {
    await simulator.dispose();
    throw error;
  }
}
