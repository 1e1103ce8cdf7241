import { z } from 'zod';
import type { Backend, Device } from '../compute/device.js';
import { GpuDevice } from '../compute/gpu-device.js';
import { loadKernels } from '../compute/wasm-heap.js';
import { InputError, withContext } from '../core/errors.js';
import { memoize } from '../core/memoize.js';
import { positive, unknownName, validate } from '../core/validate.js';
import { PackedScene } from '../render/packed-scene.js';
import { castRays, type RayHits, type Rays } from '../render/rays.js';
import { actorSchema, type ActorInput, type ActorSpec } from '../scene/actor-schema.js';
import type { Assets } from '../scene/assets.js';
import { isSimulated, type Entity } from '../scene/entity.js';
import { lightsSchema, loadLighting, type Lighting, type LightInput } from '../scene/light.js';
import { loadActor } from '../scene/load-actor.js';
import { advanceWorld, checkStep, TIME_SLACK } from '../scene/motion.js';
import type { PhysicsSnapshot } from '../scene/physics/physics.js';
import { World, type WorldSnapshot } from '../scene/world.js';
import { sensorSchema, type SensorInput, type SensorSpec } from '../sensors/registry.js';
import { SimulatedActor, type Actor } from './actor.js';
import { sensorsDeclaredBy } from './declared-sensors.js';
import { Engine, type Envs } from './engine.js';
import { MountedSensor } from './mounted-sensor.js';
import { SimulatedRobot, type Robot } from './robot.js';
import type { SceneSpec } from './scene-schema.js';
import type { Sensor } from './sensor.js';
import type { RayOptions, Simulator, SimulatorState } from './simulator.js';
import type { Mounting } from './sensor-state.js';

interface Saved {
  readonly world: WorldSnapshot;
  readonly physics?: PhysicsSnapshot;
  readonly stepCount: number;
  readonly mountings: ReadonlyMap<MountedSensor, { model: object; mountings: readonly Mounting[] }>;
}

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
  readonly #sensors = new Map<string, MountedSensor>();
  readonly #saved = new WeakMap<SimulatorState, Saved>();
  readonly #actorOf = memoize((entity: Entity) =>
    entity.robot ? new SimulatedRobot(this.engine, entity, entity.robot) : new SimulatedActor(this.engine, entity),
  );

  /** Takes over `device`. */
  static async create(
    scene: SceneSpec,
    device: Device,
    assets: Assets,
    options: SceneOptions,
  ): Promise<SceneSimulator> {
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
    return [...this.#sensors.values()];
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
    const sensor = this.#sensors.get(name);
    if (!sensor) throw new InputError(unknownName('sensor', `${name}`, [...this.#sensors.keys()]));
    return sensor;
  }

  async addActor(actor: ActorInput): Promise<Actor> {
    this.engine.checkOpen();
    const { entity, sensors } = await this.#addActor(validate(actorSchema, actor, 'actor'));
    const added: string[] = [];
    try {
      for (const sensor of sensors) added.push((await this.#addSensor(sensor)).name);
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
    return this.#addSensor(validate(sensorSchema(), sensor, 'sensor'));
  }

  async removeSensor(name: string): Promise<void> {
    const sensor = this.sensor(name);
    this.#sensors.delete(name);
    await sensor.remove();
  }

  async setLights(lights: readonly LightInput[], envs?: Envs): Promise<void> {
    const chosen = this.engine.select(envs);
    const lighting = await loadLighting(validate(lightsSchema, lights, 'lights'), this.engine.assets);
    for (const env of chosen) this.engine.world.setLighting(env, lighting);
  }

  step(seconds = this.engine.settings.timeStep): void {
    const { engine, sensors } = this;
    const { world } = engine;
    engine.checkOpen();
    if (!Number.isFinite(seconds) || seconds < 0)
      throw new InputError(`a step must be 0 seconds or more, not ${seconds}`);
    const stepEnd = world.time + seconds;
    const detail = Math.max(0, ...sensors.map(({ model }) => model.duration ?? 0));
    checkStep(engine.physics, stepEnd, seconds, detail);
    // Flow looks back by one frame.
    world.memory =
      detail +
      Math.max(
        engine.settings.timeStep,
        ...sensors.map(({ stream, timing }) => (stream.isRunning ? 1 / timing.rate : 0)),
      );
    engine.stepCount++;
    // The step is cut at each moment when a sensor measures, so that each sees the world as it is just then.
    while (world.time < stepEnd) {
      const due = sensors.map(({ stream }) => stream.nextAfter(world.time));
      const soonest = Math.min(...due);
      const until = soonest < stepEnd - TIME_SLACK ? soonest : stepEnd;
      advanceWorld(world, engine.physics, { until, stepEnd, detail });
      sensors.forEach(({ stream }, index) => due[index] <= until + TIME_SLACK && stream.measure(due[index], stepEnd));
    }
    for (const { stream } of sensors) stream.release(world.time);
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
    const { world, physics, stepCount } = this.engine;
    this.engine.checkOpen();
    const mountings = new Map(
      this.sensors.map((sensor) => [sensor, { model: sensor.model, mountings: [...sensor.mountings] }]),
    );
    const state = Object.freeze({ time: world.time });
    this.#saved.set(state, { world: world.snapshot(), physics: physics?.snapshot(), stepCount, mountings });
    return state;
  }

  restoreState(state: SimulatorState, envs?: Envs): void {
    const { engine } = this;
    engine.checkOpen();
    const saved = this.#saved.get(state);
    if (!saved) throw new InputError("restoreState takes what this simulator's saveState gave");
    const orphan = this.sensors.find(({ mount }) => mount && !saved.world.placements.has(mount));
    if (orphan)
      throw new InputError(`the sensor "${orphan.name}" is mounted on an actor that was added later; remove it first`);
    const chosen = engine.select(envs);
    engine.world.restore(saved.world, envs === undefined ? undefined : chosen);
    if (envs === undefined) engine.stepCount = saved.stepCount;
    for (const env of chosen) engine.physics?.restore(saved.physics, env);
    for (const sensor of this.sensors) {
      if (envs === undefined) sensor.stream.forget();
      const old = saved.mountings.get(sensor);
      for (const env of chosen) {
        // Intrinsics from before a `configure` may be of another size.
        if (old)
          sensor.mountings[env] = old.model === sensor.model ? old.mountings[env] : { pose: old.mountings[env].pose };
        sensor.model.reset?.(env);
      }
    }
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
    scene: SceneSpec,
    { seed, sensors }: Pick<SceneOptions, 'seed' | 'sensors'>,
    classes: readonly string[] = [],
  ): Promise<void> {
    const { engine } = this;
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

  /** In the place of the sensor of that name, which stays if the new one fails. It is not public. */
  async replaceSensor(spec: SensorSpec): Promise<void> {
    const old = this.sensor(spec.name);
    this.#sensors.set(spec.name, await this.#mount(spec));
    void old.remove();
  }

  #mount(spec: SensorSpec): Promise<MountedSensor> {
    return MountedSensor.create(this.engine, spec, (id) => this.actors.find(({ instanceId }) => instanceId === id));
  }

  async #populate(scene: SceneSpec, chosen: readonly string[] | undefined): Promise<void> {
    const sensors = [...scene.sensors];
    this.engine.world.checkRoomFor(scene.actors.map(({ name }) => name));
    for (const actor of scene.actors) sensors.push(...(await this.#addActor(actor)).sensors);
    const names = sensors.map(({ name }) => name);
    const unknown = chosen?.find((name) => !names.includes(name));
    if (unknown !== undefined) throw new InputError(unknownName('sensor', unknown, names));
    for (const sensor of sensors) if (!chosen || chosen.includes(sensor.name)) await this.#addSensor(sensor);
  }

  async #addActor(spec: ActorSpec): Promise<{ entity: Entity; sensors: SensorSpec[] }> {
    const { engine } = this;
    const { assets, world, settings } = engine;
    return withContext(`actor "${spec.name}"`, async () => {
      const entity = (await loadActor(spec, assets, settings.firstEnv))(world);
      try {
        if (engine.physics) await engine.physics.prepare(entity);
        else if (isSimulated(entity)) {
          const { Physics } = await import('../scene/physics/physics.js');
          engine.physics = await Physics.create(world, settings.physics ?? {});
        }
        return { entity, sensors: await sensorsDeclaredBy(spec, entity, assets) };
      } catch (error) {
        world.remove(entity);
        throw error;
      }
    });
  }

  async #addSensor(spec: SensorSpec): Promise<MountedSensor> {
    const checkFree = (): void => {
      if (this.sensors.some(({ name }) => name.toLowerCase() === spec.name.toLowerCase()))
        throw new InputError(`there is already a sensor named "${spec.name}"`);
    };
    checkFree();
    const entities = [...this.engine.world.entities.values()];
    const names = [...new Set(entities.flatMap(({ name, layer }) => (layer ? [name, layer] : name)))];
    const unknown = spec.ignore?.find((name) => !names.includes(name));
    if (unknown !== undefined)
      this.engine.assets.warn(`sensor "${spec.name}": ignore: ${unknownName('actor or layer', unknown, names)}`);
    const sensor = await this.#mount(spec);
    checkFree();
    this.#sensors.set(spec.name, sensor);
    return sensor;
  }
}
