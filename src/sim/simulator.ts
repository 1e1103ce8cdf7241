import type { Backend, Device } from '../compute/device.js';
import { GpuDevice } from '../compute/gpu-device.js';
import { loadKernels } from '../compute/wasm-heap.js';
import { InputError, withContext } from '../core/errors.js';
import { Pose } from '../core/pose.js';
import { unknownName } from '../core/validate.js';
import { add, scale } from '../core/vector.js';
import { PackedScene } from '../render/packed-scene.js';
import { velocitySchema, type ActorSpec } from '../scene/actor-schema.js';
import type { Assets } from '../scene/assets.js';
import { loadLighting } from '../scene/light.js';
import { loadMaterial } from '../scene/material.js';
import { loadShape } from '../scene/shape.js';
import { World } from '../scene/world.js';
import { SimulatedActor, type Actor } from './actor.js';
import { Engine } from './engine.js';
import type { SceneSpec } from './scene-schema.js';
import { MountedSensor } from './mounted-sensor.js';
import type { Sensor } from './sensor.js';

export interface Simulator {
  readonly backend: Backend;
  /** The processor or graphics card in use, in words. */
  readonly description: string;
  /** On the gpu backend: the device that `captureOnGpu` makes its buffers on. */
  readonly gpuDevice?: GPUDevice;
  /** Seconds since the start. */
  readonly time: number;
  readonly actors: readonly Actor[];
  readonly sensors: readonly Sensor[];
  actor(name: string): Actor;
  sensor(name: string): Sensor;
  /** Advances the clock, by default by the scene's `timeStep`. Each step has its own noise. */
  step(seconds?: number): void;
  /** Waits for captures under way, then frees threads and memory. */
  dispose(): Promise<void>;
}

function find<T>(kind: string, items: ReadonlyMap<string, T>, name: string): T {
  const item = items.get(name);
  if (!item) throw new InputError(unknownName(kind, `${name}`, [...items.keys()]));
  return item;
}

export class SceneSimulator implements Simulator {
  readonly backend: Backend;
  readonly description: string;
  readonly #engine: Engine;
  readonly #timeStep: number;
  readonly #actors = new Map<string, Actor>();
  readonly #sensors = new Map<string, Sensor>();

  /** Takes over `device`. */
  static async create(
    scene: SceneSpec,
    device: Device,
    assets: Assets,
    { seed, envs }: { seed: number; envs?: number },
  ): Promise<SceneSimulator> {
    const world = new World(envs ?? 1, await loadLighting(scene.lights, assets));
    const packed = new PackedScene(device, world, await loadKernels(), assets.warn);
    const engine = new Engine(device, world, packed, assets, {
      seed,
      batched: envs !== undefined,
      render: scene.render,
    });
    const simulator = new SceneSimulator(engine, scene.timeStep);
    for (const actor of scene.actors) await withContext(`actor "${actor.name}"`, () => simulator.#addActor(actor));
    for (const sensor of scene.sensors) simulator.#sensors.set(sensor.name, await MountedSensor.create(engine, sensor));
    return simulator;
  }

  private constructor(engine: Engine, timeStep: number) {
    ({ backend: this.backend, description: this.description } = engine.device);
    this.#engine = engine;
    this.#timeStep = timeStep;
  }

  get gpuDevice(): GPUDevice | undefined {
    const { device } = this.#engine;
    return device instanceof GpuDevice ? device.gpu : undefined;
  }

  get time(): number {
    return this.#engine.time;
  }

  get actors(): Actor[] {
    return [...this.#actors.values()];
  }

  get sensors(): Sensor[] {
    return [...this.#sensors.values()];
  }

  actor(name: string): Actor {
    return find('actor', this.#actors, name);
  }

  sensor(name: string): Sensor {
    return find('sensor', this.#sensors, name);
  }

  step(seconds = this.#timeStep): void {
    const engine = this.#engine;
    engine.checkOpen();
    if (!Number.isFinite(seconds) || seconds < 0)
      throw new InputError(`a step must be 0 seconds or more, not ${seconds}`);
    for (const entity of engine.world.entities.values()) {
      entity.placements.forEach(({ pose, velocity: { linear, angular } }, env) => {
        if (!linear.some(Boolean) && !angular.some(Boolean)) return;
        const moved = Pose.fromRotationVector(scale(angular, seconds), add(pose.position, scale(linear, seconds)));
        engine.world.move(entity, env, moved.multiply(Pose.from({ wxyz: pose.wxyz })));
      });
    }
    engine.time += seconds;
    engine.stepCount++;
  }

  async dispose(): Promise<void> {
    if (this.#engine.disposed) return;
    this.#engine.disposed = true;
    await this.#engine.device.dispose();
  }

  async #addActor({ name, label = name, body, shape, material, pose, velocity }: ActorSpec): Promise<void> {
    const { assets, world } = this.#engine;
    const parts = shape ? await loadShape(shape, assets, material && (await loadMaterial(material, assets))) : [];
    const entity = world.add(name, label, {
      pose: Pose.from(pose),
      velocity: velocity ?? velocitySchema.parse({}),
      parts,
    });
    this.#actors.set(name, new SimulatedActor(this.#engine, entity, body));
  }
}
