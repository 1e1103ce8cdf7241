import { slice, type Device, type DeviceBuffer } from '../compute/device.js';
import { Workspace } from '../compute/workspace.js';
import { InputError, withContext } from '../core/errors.js';
import { override, type Overrides } from '../core/overrides.js';
import { Pose, type PoseLike } from '../core/pose.js';
import { randomKey } from '../core/random.js';
import { byteLengthOf, bytesOf, Tensor } from '../core/tensor.js';
import { unknownName, validate } from '../core/validate.js';
import { clamp } from '../core/vector.js';
import { completeRenderSettings } from '../render/quality.js';
import { CHANNELS, imageShape, type Channel, type ChannelData } from '../sensors/channels.js';
import type { SensorInfo, SensorModel, Station } from '../sensors/model.js';
import { createModel, sensorSchema, type SensorInput, type SensorSpec } from '../sensors/registry.js';
import type { Engine, Envs } from './engine.js';

/** The channels that were asked for, and when they were measured. */
export type Frame<C extends Channel = Channel> = { readonly [K in C]: Tensor<ChannelData<K>> } & {
  /** Seconds, and steps, since the simulator began. */
  readonly time: number;
  readonly step: number;
};

export interface CaptureOptions<C extends Channel = Channel> {
  /** Tensors to overwrite in place of new ones, such as an earlier frame's. */
  readonly into?: { readonly [K in C]?: Tensor<ChannelData<K>> };
  /** The frame of `points`. Default: `sensor`, which for a camera is its optical frame. */
  readonly pointsFrame?: 'sensor' | 'world';
  /** Called now and then during a long capture, with the share that is done. */
  readonly onProgress?: (done: number) => void;
}

type SettingsOf<Input> = Input extends unknown ? Overrides<Omit<Input, 'name' | 'type' | 'mount' | 'pose'>> : never;
export type SensorChanges = SettingsOf<SensorInput>;

export interface Sensor {
  readonly name: string;
  readonly type: string;
  readonly channels: readonly Channel[];
  readonly info: SensorInfo;
  /** In the frame of its mount. */
  getPose(env?: number): Pose;
  setPose(pose: PoseLike | readonly PoseLike[], envs?: Envs): void;
  getWorldPose(env?: number): Pose;
  /** Changes any setting that a scene file can give. If it fails, the sensor stays as it was. */
  configure(changes: SensorChanges): Promise<void>;
  /** Measures the scene as it is at the moment of the call. The next capture may begin before this one ends. */
  capture<C extends Channel>(channels: readonly C[], options?: CaptureOptions<NoInfer<C>>): Promise<Frame<C>>;
}

/** Environments are rendered together until a buffer would pass this size. */
const PASS_BYTES = 2 ** 26;
const PROGRESS_INTERVAL_MS = 200;

interface Built {
  readonly spec: SensorSpec;
  readonly model: SensorModel;
  readonly workspace: Workspace;
}

async function build(engine: Engine, spec: SensorSpec): Promise<Built> {
  const { device, scene, assets, settings } = engine;
  const workspace = new Workspace(device);
  const render = completeRenderSettings(override(settings.render ?? {}, spec.render ?? {}));
  try {
    const model = await withContext(`sensor "${spec.name}"`, () => createModel(spec, { scene, workspace, assets, render }));
    return { spec, model, workspace };
  } catch (error) {
    workspace.release();
    throw error;
  }
}

/** Reports how many of the dispatches queued since `first` have ended, until `work` does. */
async function withProgress(work: Promise<unknown>, { counters }: Device, first: number, report?: (done: number) => void): Promise<void> {
  const count = counters.dispatches - first;
  const timer = report && setInterval(() => report(clamp((counters.dispatchesDone - first) / count, 0, 1)), PROGRESS_INTERVAL_MS);
  await work.finally(() => clearInterval(timer));
  report?.(1);
}

export class MountedSensor implements Sensor {
  readonly name: string;
  readonly type: string;
  readonly #engine: Engine;
  readonly #poses: Pose[];
  #built: Built;
  #configuring = false;

  static async create(engine: Engine, spec: SensorSpec): Promise<MountedSensor> {
    if (spec.mount !== undefined) engine.world.get(spec.mount);
    return new MountedSensor(engine, await build(engine, spec));
  }

  private constructor(engine: Engine, built: Built) {
    ({ name: this.name, type: this.type } = built.spec);
    this.#engine = engine;
    this.#built = built;
    this.#poses = new Array<Pose>(engine.world.envCount).fill(Pose.from(built.spec.pose));
  }

  get info(): SensorInfo {
    return this.#built.model.info;
  }

  get channels(): Channel[] {
    return Object.values(this.info.cameras).flatMap(({ channels }) => channels);
  }

  getPose(env = 0): Pose {
    return this.#poses[this.#engine.select(env)[0]];
  }

  setPose(pose: PoseLike | readonly PoseLike[], envs?: Envs): void {
    const poses = this.#engine.spread(pose, envs).map(([env, value]) => [env, Pose.from(value)] as const);
    for (const [env, value] of poses) this.#poses[env] = value;
  }

  getWorldPose(env = 0): Pose {
    const local = this.getPose(env);
    const { mount } = this.#built.spec;
    return mount === undefined ? local : this.#engine.world.get(mount).placements[env].pose.multiply(local);
  }

  async configure(changes: SensorChanges): Promise<void> {
    this.#checkReady();
    const fixed = ['name', 'type', 'mount', 'pose'].find((key) => key in changes);
    if (fixed) throw new InputError(`configure cannot change a sensor's ${fixed}`);
    const old = this.#built;
    const spec = validate(sensorSchema, override<object>(old.spec, changes), `sensor "${this.name}"`);
    this.#configuring = true;
    try {
      this.#built = await build(this.#engine, spec);
    } finally {
      this.#configuring = false;
    }
    old.model.release?.();
    old.workspace.release();
  }

  async capture<C extends Channel>(channels: readonly C[], options: CaptureOptions<C> = {}): Promise<Frame<C>> {
    const { device, time, stepCount } = this.#engine;
    const tensors = new Map<Channel, Tensor>();
    for (const channel of this.#check(channels)) tensors.set(channel, this.#tensorFor(channel, options.into?.[channel]));
    const reads: Promise<void>[] = [];
    const queuedBefore = device.counters.dispatches;
    this.#render(channels, options, (channel, buffer, byteOffset) => {
      const bytes = bytesOf((tensors.get(channel) as Tensor).data);
      reads.push(device.read(buffer, bytes.subarray(byteOffset, byteOffset + buffer.byteLength)));
    });
    await withProgress(Promise.all(reads), device, queuedBefore, options.onProgress);
    return { ...Object.fromEntries(tensors), time, step: stepCount } as Frame<C>;
  }

  #checkReady(): void {
    this.#engine.checkOpen();
    if (this.#configuring) throw new InputError(`the sensor "${this.name}" is being configured; await that first`);
  }

  #check<C extends Channel>(channels: readonly C[]): readonly C[] {
    this.#checkReady();
    if (!Array.isArray(channels)) throw new InputError(`name the channels to capture, such as ['depth']`);
    const unknown = channels.find((channel: Channel) => !this.channels.includes(channel));
    if (unknown !== undefined) throw new InputError(`sensor "${this.name}": ${unknownName('channel', `${unknown}`, this.channels)}`);
    return channels;
  }

  #imageShape(channel: Channel): number[] {
    const [camera] = Object.values(this.info.cameras).filter(({ channels }) => channels.includes(channel));
    return imageShape(channel, camera.intrinsics);
  }

  #shape(channel: Channel): number[] {
    const { settings, world } = this.#engine;
    return settings.batched ? [world.envCount, ...this.#imageShape(channel)] : this.#imageShape(channel);
  }

  #tensorFor(channel: Channel, given?: Tensor): Tensor {
    const { dtype } = CHANNELS[channel];
    const shape = this.#shape(channel);
    if (!given) return Tensor.zeros(dtype, shape);
    if (given.dtype === dtype && given.shape.join() === shape.join()) return given;
    throw new InputError(`into.${channel} must be ${dtype} [${shape.join(', ')}], not ${given.dtype} [${given.shape?.join(', ')}]`);
  }

  #stationIn(env: number): Station {
    const { scene, settings, stepCount } = this.#engine;
    const pose = this.getWorldPose(env);
    const deviceKey = randomKey(settings.seed, this.name, env);
    return { pose, environment: scene.prepare(env, pose.position), deviceKey, frameKey: randomKey(deviceKey, stepCount) };
  }

  /** Queues every pass, and gives `take` each result with its place among the channel's bytes. */
  #render(
    wanted: readonly Channel[],
    { pointsFrame = 'sensor' }: Pick<CaptureOptions, 'pointsFrame'>,
    take: (channel: Channel, buffer: DeviceBuffer, byteOffset: number) => void,
  ): void {
    if (pointsFrame !== 'sensor' && pointsFrame !== 'world') throw new InputError('pointsFrame must be sensor or world');
    const { model } = this.#built;
    const channels = new Set(wanted);
    const envs = this.#engine.select(undefined);
    const perPass = Math.max(Math.floor(PASS_BYTES / model.bytesPerStation), 1);
    for (let first = 0; first < envs.length; first += perPass) {
      const stations = envs.slice(first, first + perPass).map((env) => this.#stationIn(env));
      const buffers = model.capture({ channels, stations, pointsInWorld: pointsFrame === 'world' });
      for (const channel of channels) {
        const bytes = byteLengthOf(CHANNELS[channel].dtype, this.#imageShape(channel));
        take(channel, slice(buffers[channel] as DeviceBuffer, 0, bytes * stations.length), bytes * first);
      }
    }
  }
}
