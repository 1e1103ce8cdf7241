import { slice, type Device, type DeviceBuffer } from '../compute/device.js';
import { GpuDevice } from '../compute/gpu-device.js';
import { Workspace } from '../compute/workspace.js';
import { InputError, withContext } from '../core/errors.js';
import { override } from '../core/overrides.js';
import { Pose, type PoseLike } from '../core/pose.js';
import { randomKey } from '../core/random.js';
import { byteLengthOf, bytesOf, Tensor } from '../core/tensor.js';
import { unknownName, validate } from '../core/validate.js';
import { clamp } from '../core/vector.js';
import { completeRenderSettings } from '../render/quality.js';
import { CHANNELS, imageShape, type Channel } from '../sensors/channels.js';
import type { SensorInfo, SensorModel, Station } from '../sensors/model.js';
import { createModel, sensorSchema, type SensorSpec } from '../sensors/registry.js';
import type { Engine, Envs } from './engine.js';
import type { CaptureOptions, Frame, GpuCaptureOptions, GpuFrame, GpuTensor, Sensor, SensorChanges } from './sensor.js';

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
    const model = await withContext(`sensor "${spec.name}"`, () =>
      createModel(spec, { scene, workspace, assets, render }),
    );
    return { spec, model, workspace };
  } catch (error) {
    workspace.release();
    throw error;
  }
}

/** Reports how many of the dispatches queued since `first` have ended, until `work` does. */
async function withProgress(
  work: Promise<unknown>,
  { counters }: Device,
  first: number,
  report?: (done: number) => void,
): Promise<void> {
  const count = counters.dispatches - first;
  const timer =
    report && setInterval(() => report(clamp((counters.dispatchesDone - first) / count, 0, 1)), PROGRESS_INTERVAL_MS);
  await work.finally(() => clearInterval(timer));
  report?.(1);
}

function checkLayout(channel: Channel, given: Tensor | GpuTensor, shape: readonly number[]): void {
  const { dtype } = CHANNELS[channel];
  if (given.dtype === dtype && given.shape.join() === shape.join()) return;
  throw new InputError(
    `into.${channel} must be ${dtype} [${shape.join(', ')}], not ${given.dtype} [${given.shape?.join(', ')}]`,
  );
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
    for (const [env, value] of this.#engine.spread(pose, envs, Pose.from)) this.#poses[env] = value;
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
    for (const channel of this.#check(channels))
      tensors.set(channel, this.#tensorFor(channel, options.into?.[channel]));
    const reads: Promise<void>[] = [];
    const queuedBefore = device.counters.dispatches;
    this.#render(channels, options, (channel, buffer, byteOffset) => {
      const bytes = bytesOf((tensors.get(channel) as Tensor).data);
      reads.push(device.read(buffer, bytes.subarray(byteOffset, byteOffset + buffer.byteLength)));
    });
    await withProgress(Promise.all(reads), device, queuedBefore, options.onProgress);
    return { ...Object.fromEntries(tensors), time, step: stepCount } as Frame<C>;
  }

  async captureOnGpu<C extends Channel>(
    channels: readonly C[],
    options: GpuCaptureOptions<C> = {},
  ): Promise<GpuFrame<C>> {
    const { device, time, stepCount } = this.#engine;
    if (!(device instanceof GpuDevice)) throw new InputError('captureOnGpu needs the gpu backend');
    const tensors = new Map<Channel, GpuTensor>();
    for (const channel of this.#check(channels)) {
      const [{ dtype }, shape, given] = [CHANNELS[channel], this.#shape(channel), options.into?.[channel]];
      if (given) checkLayout(channel, given, shape);
      tensors.set(channel, given ?? { buffer: device.createCallerBuffer(byteLengthOf(dtype, shape)), shape, dtype });
    }
    this.#render(channels, options, (channel, buffer, byteOffset) => {
      device.copyOut(buffer, (tensors.get(channel) as GpuTensor).buffer, byteOffset);
    });
    await device.submitted();
    return { ...Object.fromEntries(tensors), time, step: stepCount } as GpuFrame<C>;
  }

  #checkReady(): void {
    this.#engine.checkOpen();
    if (this.#configuring) throw new InputError(`the sensor "${this.name}" is being configured; await that first`);
  }

  #check<C extends Channel>(channels: readonly C[]): readonly C[] {
    this.#checkReady();
    if (!Array.isArray(channels)) throw new InputError(`name the channels to capture, such as ['depth']`);
    const unknown = channels.find((channel: Channel) => !this.channels.includes(channel));
    if (unknown !== undefined)
      throw new InputError(`sensor "${this.name}": ${unknownName('channel', `${unknown}`, this.channels)}`);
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
    if (given) checkLayout(channel, given, this.#shape(channel));
    return given ?? Tensor.zeros(CHANNELS[channel].dtype, this.#shape(channel));
  }

  #stationIn(env: number): Station {
    const { scene, settings, stepCount } = this.#engine;
    const pose = this.getWorldPose(env);
    const deviceKey = randomKey(settings.seed, this.name, env);
    return {
      pose,
      environment: scene.prepare(env, pose.position),
      deviceKey,
      frameKey: randomKey(deviceKey, stepCount),
    };
  }

  /** Queues every pass, and gives `take` each result with its place among the channel's bytes. */
  #render(
    wanted: readonly Channel[],
    { pointsFrame = 'sensor' }: Pick<CaptureOptions, 'pointsFrame'>,
    take: (channel: Channel, buffer: DeviceBuffer, byteOffset: number) => void,
  ): void {
    if (pointsFrame !== 'sensor' && pointsFrame !== 'world')
      throw new InputError('pointsFrame must be sensor or world');
    const { model } = this.#built;
    const channels = new Set(wanted);
    const envs = this.#engine.select(undefined);
    const fitting = Math.max(Math.floor(PASS_BYTES / model.bytesPerStation), 1);
    // Four at a time keeps every pass of a byte image on a whole word.
    const perPass = fitting < 4 ? fitting : fitting - (fitting % 4);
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
