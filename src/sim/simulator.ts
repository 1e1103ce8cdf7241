import type { Backend } from '../compute/device.js';
import type { RayHits, Rays } from '../render/rays.js';
import type { ActorInput } from '../scene/actor-schema.js';
import type { LightInput } from '../scene/light.js';
import type { SensorInput } from '../sensors/registry.js';
import type { Actor } from './actor.js';
import type { Envs } from './engine.js';
import type { Robot } from './robot.js';
import type { Sensor } from './sensor.js';

export interface RayOptions {
  readonly env?: number;
  readonly maxDistance?: number;
  /** Actors, links or layers that the rays pass through. */
  readonly ignore?: readonly string[];
}

/** A moment of one simulator, to go back to. It shares meshes and textures with it, and cannot be written to a file. */
export interface SimulatorState {
  readonly time: number;
}

export interface Simulator {
  readonly backend: Backend;
  /** The processor or graphics card in use, in words. */
  readonly description: string;
  /** On the gpu backend: the device that `captureOnGpu` makes its buffers on. */
  readonly gpuDevice?: GPUDevice;
  /** Seconds since the start. */
  readonly time: number;
  readonly envCount: number;
  /** Robots' links too. */
  readonly actors: readonly Actor[];
  readonly sensors: readonly Sensor[];
  /** The label of each id in the `semantic` channel. */
  readonly classes: Readonly<Record<number, string>>;
  actor(name: string): Actor;
  robot(name: string): Robot;
  sensor(name: string): Sensor;

  addActor(actor: ActorInput): Promise<Actor>;
  /** Its instance id is not used again. Sensors on it must be removed first. */
  removeActor(name: string): void;
  addSensor(sensor: SensorInput): Promise<Sensor>;
  removeSensor(name: string): Promise<void>;
  setLights(lights: readonly LightInput[], envs?: Envs): Promise<void>;

  /** Advances the clock, by default by the scene's `timeStep`. Each step has its own noise. */
  step(seconds?: number): void;
  /** A step that also waits until the frames that are due have arrived; with best-effort timing it does not wait. */
  advance(seconds?: number): Promise<void>;
  /** Runs physics with the clock stopped until everything rests. False if something still moves after `maxSeconds`. */
  settle(options?: { readonly maxSeconds?: number; readonly envs?: Envs }): boolean;
  /** Puts actors, sensors and lights as they were at first. Without `envs` the clock starts again too. */
  reset(envs?: Envs): void;
  saveState(): SimulatorState;
  /** With `envs`, only those go back, and the clock goes on. */
  restoreState(state: SimulatorState, envs?: Envs): void;

  /** The first surface along each ray, in the world frame. */
  castRays(rays: Rays, options?: RayOptions): Promise<RayHits>;
  /** Waits for captures under way, then frees threads and memory. */
  dispose(): Promise<void>;
}
