import { z } from 'zod';
import type { Backend, Device } from '../compute/device.js';
import { GpuDevice } from '../compute/gpu-device.js';
import { loadKernels } from '../compute/wasm-heap.js';
import { InputError } from '../core/errors.js';
import { memoize } from '../core/memoize.js';
import { positive, unknownName, validate } from '../core/validate.js';
import { PackedScene } from '../render/packed-scene.js';
import { castRays, type RayHits, type Rays } from '../render/rays.js';
import { actorSchema, type ActorInput } from '../scene/actor-schema.js';
import type { Assets } from '../scene/assets.js';
import type { Entity } from '../scene/entity.js';
import { lightsSchema, loadLighting, type Lighting, type LightInput } from '../scene/light.js';
import { World } from '../scene/world.js';
import { sensorSchema, type SensorInput, type SensorSpec } from '../sensors/registry.js';
import { SimulatedActor, type Actor } from './actor.js';
import { addActor } from './add-actor.js';
import { Engine, type Envs } from './engine.js';
import type { MountedSensor } from './mounted-sensor.js';
import { SimulatedRobot, type Robot } from './robot.js';
import { restoreState, saveState, type SavedState } from './saved-state.js';
import type { SceneSpec } from './scene-schema.js';
import { SensorSet } from './sensor-set.js';
import type { Sensor } from './sensor.js';
import type { RayOptions, Simulator, SimulatorState } from './simulator.js';
import { stepWorld } from './step.js';
import { withWorld } from './with-world.js';

export interface SceneOptions {
  readonly seed: number;
  readonly envs?: number;
  readonly firstEnv?: number;
  readonly sensors?: readonly string[];
}

const envsSchema = z.custom<Envs>().optional();
const settleSchema = z.strictObject({ maxSeconds: positive.max(3600).default(10), envs: envsSchema });
const raySchema = z.strictObject({
  env: z.number().optional(),
  maxDistance: positive.or(z.literal(Infinity)).default(Infinity),
  ignore: z.array(z.string()).optional(),
});

export class SceneSimulator implements Simulator {
  readonly backend: Backend;
  readonly description: string;
  #firstLighting: Lighting;
  readonly #sensors: SensorSet;
  readonly #saved = new WeakMap<SimulatorState, SavedState>();
  readonly #actorOf = memoize((entity: Entity) =>
    entity.robot ? new SimulatedRobot(this.engine, entity, entity.robot) : new SimulatedActor(this.engine, entity),
  );

  /** Takes over `device`. */
  static async create(
    given: SceneSpec,
    device: Device,
    assets: Assets,
    options: SceneOptions,
  ): Promise<SceneSimulator> {
    const scene = await withWorld(given, assets);
    const { seed, envs, firstEnv = 0, sensors: chosen } = options;
    const world = new World(envs ?? 1, await loadLighting(scene.lights, assets));
    const packed = new PackedScene(device, world, await loadKernels(), assets.warn);
    const { timeStep, render, physics, timing } = scene;
    const settings = { timeStep, render, physics, timing, seed, firstEnv, batched: envs !== undefined };
    const simulator = new SceneSimulator(new Engine(device, world, packed, assets, settings));
    await simulator.#populate(scene, chosen);
    return simulator;
  }

  /** `engine` is for the parts of depthcast that reach below the public API. */
  private constructor(readonly engine: Engine) {
    ({ backend: this.backend, description: this.description } = engine.device);
    this.#firstLighting = engine.world.lighting[0];
    this.#sensors = new SensorSet(engine, (id) => this.actors.find(({ instanceId }) => instanceId === id));
  }

  get gpuDevice(): GPUDevice | undefined {
    const { device } = this.engine;
    return device instanceof GpuDevice ? device.gpu : undefined;
  }

  get time(): number {
    return this.engine.world.time;
  }

  get envCount(): number {
    return this.engine.world.envCount;
  }

  get actors(): Actor[] {
    return [...this.engine.world.entities.values()].map(this.#actorOf);
  }

  get sensors(): MountedSensor[] {
    return this.#sensors.all;
  }

  get classes(): Record<number, string> {
    return Object.fromEntries([...this.engine.world.semanticIds].map(([label, id]) => [id, label]));
  }

  actor(name: string): Actor {
    return this.#actorOf(this.engine.world.get(name));
  }

  robot(name: string): Robot {
    const actor = this.actor(name);
    if (actor instanceof SimulatedRobot) return actor;
    throw new InputError(`the actor "${name}" is not a robot`);
  }

  sensor(name: string): MountedSensor {
    return this.#sensors.get(name);
  }

  async addActor(actor: ActorInput): Promise<Actor> {
    this.engine.checkOpen();
    const { entity, sensors } = await addActor(this.engine, validate(actorSchema, actor, 'actor'));
    const added: string[] = [];
    try {
      for (const sensor of sensors) added.push((await this.#sensors.add(sensor)).name);
    } catch (error) {
      for (const name of added) await this.removeSensor(name);
      this.engine.world.remove(entity);
      throw error;
    }
    return this.#actorOf(entity);
  }

  removeActor(name: string): void {
    const entity = this.engine.world.get(name);
    if (entity.owner) throw new InputError(`"${name}" is a link; hide it, or remove the robot "${entity.owner.name}"`);
    const carried = this.sensors.find(({ mount }) => mount && (mount.owner ?? mount) === entity);
    if (carried) throw new InputError(`the sensor "${carried.name}" is mounted on "${name}"; remove that first`);
    this.engine.world.remove(entity);
  }

  async addSensor(sensor: SensorInput): Promise<Sensor> {
    this.engine.checkOpen();
    return this.#sensors.add(validate(sensorSchema(), sensor, 'sensor'));
  }

  async removeSensor(name: string): Promise<void> {
    await this.#sensors.remove(name);
  }

  async setLights(lights: readonly LightInput[], envs?: Envs): Promise<void> {
    const chosen = this.engine.select(envs);
    const lighting = await loadLighting(validate(lightsSchema, lights, 'lights'), this.engine.assets);
    for (const env of chosen) this.engine.world.setLighting(env, lighting);
  }

  step(seconds = this.engine.settings.timeStep): void {
    this.engine.checkOpen();
    stepWorld(this.engine, this.sensors, seconds);
  }

  async advance(seconds?: number): Promise<void> {
    this.step(seconds);
    if (!this.engine.settings.timing?.bestEffort)
      return void (await Promise.all(this.sensors.map(({ stream }) => stream.flush())));
    // Lets the frames that are finished arrive.
    await new Promise((resolve) => setTimeout(resolve));
    for (const { stream } of this.sensors) stream.check();
  }

  settle(options: Parameters<Simulator['settle']>[0] = {}): boolean {
    this.engine.checkOpen();
    const { maxSeconds, envs } = validate(settleSchema, options, 'settle');
    return !this.engine
      .select(envs)
      .map((env) => this.engine.physics?.settle(env, maxSeconds))
      .includes(false);
  }

  reset(envs?: Envs): void {
    const { engine } = this;
    const { world } = engine;
    const chosen = engine.select(envs);
    if (envs === undefined) {
      [world.time, engine.stepCount] = [0, 0];
      for (const { stream } of this.sensors) stream.forget();
    }
    for (const env of chosen) {
      world.reset(env);
      if (world.lighting[env] !== this.#firstLighting) world.setLighting(env, this.#firstLighting);
      engine.physics?.forget(env);
      for (const sensor of this.sensors) sensor.reset(env);
    }
  }

  saveState(): SimulatorState {
    this.engine.checkOpen();
    const state = Object.freeze({ time: this.time });
    this.#saved.set(state, saveState(this.engine, this.sensors));
    return state;
  }

  restoreState(state: SimulatorState, envs?: Envs): void {
    const { engine } = this;
    engine.checkOpen();
    const saved = this.#saved.get(state);
    if (!saved) throw new InputError("restoreState takes what this simulator's saveState gave");
    restoreState(engine, this.sensors, saved, envs);
  }

  async castRays(rays: Rays, options: RayOptions = {}): Promise<RayHits> {
    const { engine } = this;
    engine.checkOpen();
    const { env, ...limits } = validate(raySchema, options, 'options');
    return engine.track(castRays(engine.scene, engine.workspace, rays, { ...limits, env: engine.one(env) }));
  }

  async dispose(): Promise<void> {
    const { engine } = this;
    if (engine.disposed) return;
    engine.disposed = true;
    await Promise.all(this.sensors.map((sensor) => sensor.remove()));
    await engine.idle();
    engine.physics?.dispose();
    await engine.device.dispose();
  }

  /** Another scene on the same device, which keeps the meshes that the two share. It is not public. */
  async replaceScene(
    given: SceneSpec,
    { seed, sensors }: Pick<SceneOptions, 'seed' | 'sensors'>,
    classes: readonly string[] = [],
  ): Promise<void> {
    const { engine } = this;
    const scene = await withWorld(given, engine.assets);
    const { timeStep, render, physics, timing } = scene;
    for (const { name } of this.sensors) await this.removeSensor(name);
    engine.physics?.dispose();
    engine.physics = undefined;
    engine.settings = { ...engine.settings, timeStep, render, physics, timing, seed };
    engine.world.clear(classes);
    this.#firstLighting = await loadLighting(scene.lights, engine.assets);
    for (const env of engine.select(undefined)) engine.world.setLighting(env, this.#firstLighting);
    await this.#populate(scene, sensors);
  }

  /** It is not public. */
  async replaceSensor(spec: SensorSpec): Promise<void> {
    await this.#sensors.replace(spec);
  }

  async #populate(scene: SceneSpec, chosen: readonly string[] | undefined): Promise<void> {
    const sensors = [...scene.sensors];
    this.engine.world.checkRoomFor(scene.actors.map(({ name }) => name));
    for (const actor of scene.actors) sensors.push(...(await addActor(this.engine, actor)).sensors);
    const names = sensors.map(({ name }) => name);
    const unknown = chosen?.find((name) => !names.includes(name));
    if (unknown !== undefined) throw new InputError(unknownName('sensor', unknown, names));
    for (const sensor of sensors) if (!chosen || chosen.includes(sensor.name)) await this.#sensors.add(sensor);
  }
}
