import { GpuDevice } from '../compute/gpu-device.js';
import { InputError, withContext } from '../core/errors.js';
import { changeIntrinsics, type Intrinsics, type IntrinsicsFields } from '../core/intrinsics.js';
import { Pose, type PoseLike } from '../core/pose.js';
import { validate } from '../core/validate.js';
import type { Vec3 } from '../core/vector.js';
import { castRays } from '../render/rays.js';
import type { Entity } from '../scene/entity.js';
import { cameraSettingsSchema, withFocalLength } from '../sensors/camera/camera.js';
import type { ChannelName } from '../sensors/common/channels.js';
import type { CameraInfo, SensorInfo, SensorModel } from '../sensors/common/model.js';
import { changeSpec } from '../sensors/common/settings.js';
import { sensorSchema, type SensorSpec } from '../sensors/registry.js';
import type { Actor, PerEnv } from './actor.js';
import { buildSensor, releaseSensor, type BuiltSensor } from './built-sensor.js';
import { pick, project, unproject } from './camera-queries.js';
import { captureToGpu, captureToHost } from './capture-passes.js';
import { planCapture, type CapturePlan, type Scheduled } from './capture-plan.js';
import { isDeclared } from './declared-sensors.js';
import type { Engine, Envs } from './engine.js';
import { FrameStream, type AnyFrame } from './frame-stream.js';
import { InertialTracker, type TrackedMounting } from './inertial-track.js';
import type {
  CameraChoice,
  CaptureOptions,
  Frame,
  FrameOptions,
  GpuCaptureOptions,
  GpuFrame,
  Picked,
  Sensor,
  SensorChanges,
} from './sensor.js';

export class MountedSensor implements Sensor {
  readonly name: string;
  readonly type: string;
  readonly mount?: Entity;
  readonly stream: FrameStream;
  /** One for each environment. */
  readonly mountings: TrackedMounting[];
  /** An IMU's. */
  readonly tracker?: InertialTracker;
  readonly #engine: Engine;
  readonly #actorWithId: (instanceId: number) => Actor | undefined;
  #built: BuiltSensor;
  #unready?: string;

  static async create(
    engine: Engine,
    spec: SensorSpec,
    actorWithId: (instanceId: number) => Actor | undefined,
  ): Promise<MountedSensor> {
    const { mount } = spec;
    const carrier =
      mount === undefined
        ? undefined
        : await withContext(`sensor "${spec.name}": mount`, () => engine.world.get(mount));
    return new MountedSensor(engine, await buildSensor(engine, spec), carrier, actorWithId);
  }

  private constructor(
    engine: Engine,
    built: BuiltSensor,
    mount: Entity | undefined,
    actorWithId: (instanceId: number) => Actor | undefined,
  ) {
    ({ name: this.name, type: this.type } = built.spec);
    this.mount = mount;
    this.#engine = engine;
    this.#built = built;
    this.#actorWithId = actorWithId;
    this.mountings = new Array<TrackedMounting>(engine.world.envCount).fill({ pose: Pose.from(built.spec.pose) });
    this.stream = new FrameStream({
      bestEffort: engine.settings.timing?.bestEffort ?? false,
      timing: () => ({ ...this.timing, history: this.spec.history ?? 0 }),
      measure: (channels, options, number, stepEnd) => this.#capture(channels, options, { number, stepEnd }),
      warn: (message) => engine.assets.warn(`sensor "${this.name}": ${message}`),
    });
    this.enabled = built.spec.enabled ?? true;
    if (built.model.info.imu) this.tracker = new InertialTracker(engine, this);
    // A robot's own file does not change the path that a scene gives it.
    if (!isDeclared(built.spec)) this.tracker?.curveTrajectory(engine.select(undefined));
  }

  get spec(): SensorSpec {
    return this.#built.spec;
  }

  get model(): SensorModel {
    return this.#built.model;
  }

  get info(): SensorInfo {
    return this.model.info;
  }

  get channels(): ChannelName[] {
    return Object.keys(this.model.layouts);
  }

  getPose(env?: number): Pose {
    return this.mountings[this.#engine.one(env)].pose;
  }

  setPose(pose: PerEnv<PoseLike>, envs?: Envs): void {
    for (const [env, value] of this.#engine.spread(pose, envs, Pose.from))
      this.mountings[env] = { ...this.mountings[env], pose: value };
  }

  getWorldPose(env = 0): Pose {
    const local = this.getPose(env);
    return this.mount ? this.mount.placements[env].pose.multiply(local) : local;
  }

  getIntrinsics(env?: number): Intrinsics {
    return this.mountings[this.#engine.one(env)].intrinsics ?? this.#firstCamera().intrinsics;
  }

  setIntrinsics(intrinsics: PerEnv<Partial<IntrinsicsFields>>, envs?: Envs): void {
    const camera = this.#firstCamera();
    const { width, height } = camera.intrinsics;
    const { fixedIntrinsics } = this.model;
    if (fixedIntrinsics)
      throw new InputError(`the intrinsics of "${this.name}" change only by configure, since ${fixedIntrinsics}`);
    const parse = (value: Partial<IntrinsicsFields>): Intrinsics => {
      const fields = validate(cameraSettingsSchema.shape.intrinsics.unwrap(), value, 'intrinsics');
      const changed = changeIntrinsics(camera.intrinsics, withFocalLength(camera, fields, width));
      if (changed.width === width && changed.height === height) return changed;
      throw new InputError(`every environment's image is ${width}x${height}; change that by configure`);
    };
    for (const [env, value] of this.#engine.spread(intrinsics, envs, parse))
      this.mountings[env] = { ...this.mountings[env], intrinsics: value };
  }

  async configure(changes: SensorChanges): Promise<void> {
    this.#checkReady();
    const fixed = ['name', 'type', 'mount', 'pose'].find((key) => key in changes);
    if (fixed) throw new InputError(`configure cannot change a sensor's ${fixed}`);
    const old = this.#built;
    const spec = validate(sensorSchema(), changeSpec(old.spec, changes), `sensor "${this.name}"`);
    this.#unready = 'is being configured; await that first';
    try {
      this.#built = await buildSensor(this.#engine, spec);
    } finally {
      this.#unready = undefined;
    }
    this.enabled = changes.enabled ?? this.enabled;
    const lensOf = ({ model }: BuiltSensor): string => JSON.stringify(Object.values(model.info.cameras)[0]?.intrinsics);
    if (lensOf(old) !== lensOf(this.#built))
      this.mountings.forEach(({ pose }, env) => (this.mountings[env] = { pose }));
    await releaseSensor(this.#engine, old);
  }

  addStage(stage: object): Promise<void> {
    return this.configure({ stages: [...(this.spec.stages ?? []), stage] } as SensorChanges);
  }

  capture<C extends ChannelName>(channels: readonly C[], options: CaptureOptions<C> = {}): Promise<Frame<C>> {
    return this.#capture(channels, options as CaptureOptions<string>) as Promise<Frame<C>>;
  }

  async captureOnGpu<C extends ChannelName>(
    channels: readonly C[],
    options: GpuCaptureOptions<C> = {},
  ): Promise<GpuFrame<C>> {
    const { device, world, stepCount } = this.#engine;
    if (!(device instanceof GpuDevice)) throw new InputError('captureOnGpu needs the gpu backend');
    const stamp = { timestamp: world.time, step: stepCount };
    return {
      ...(await this.#engine.track(captureToGpu(device, this.plan(channels, options), options.into))),
      ...stamp,
    } as GpuFrame<C>;
  }

  get timing(): Sensor['timing'] {
    const { timeStep, timing: { maxRate = Infinity, maxLatency = Infinity } = {} } = this.#engine.settings;
    const { rate = this.model.rate ?? 1 / timeStep, latency = 0, phase = 0 } = this.spec;
    return { rate: Math.min(rate, maxRate), latency: Math.min(latency, maxLatency), phase };
  }

  get enabled(): boolean {
    return this.stream.enabled;
  }

  set enabled(enabled: boolean) {
    this.stream.enabled = enabled;
  }

  subscribe<C extends ChannelName>(
    channels: readonly C[],
    onFrame?: (frame: Frame<C>) => unknown,
    options: FrameOptions = {},
  ): () => void {
    this.plan(channels, options);
    return this.stream.subscribe({
      channels: [...channels],
      options,
      onFrame: onFrame as (frame: AnyFrame) => unknown,
    });
  }

  frames<C extends ChannelName>(channels: readonly C[], options: FrameOptions = {}): AsyncIterableIterator<Frame<C>> {
    this.plan(channels, options);
    return this.stream.iterate([...channels], options) as AsyncIterableIterator<Frame<C>>;
  }

  get latest(): Sensor['latest'] {
    return this.stream.latest as Sensor['latest'];
  }

  get history(): Sensor['history'] {
    return this.stream.history as Sensor['history'];
  }

  get droppedFrames(): number {
    return this.stream.dropped;
  }

  project(point: Vec3, choice?: CameraChoice): [number, number] | undefined {
    return project(this, point, choice);
  }

  unproject(u: number, v: number, depth: number, choice?: CameraChoice): Vec3 | undefined {
    return unproject(this, [u, v, depth], choice);
  }

  async pick(u: number, v: number, choice?: CameraChoice): Promise<Picked | undefined> {
    this.#checkReady();
    const { scene, workspace } = this.#engine;
    const limits = { env: this.#engine.one(choice?.env), maxDistance: Infinity, ignore: this.spec.ignore };
    const hit = await pick(this, [u, v], choice, (rays) => castRays(scene, workspace, rays, limits));
    const actor = hit && this.#actorWithId(hit.instanceId);
    return hit && actor && { actor, point: hit.point, normal: hit.normal, range: hit.range };
  }

  /** As it was made, in one environment. */
  reset(env: number): void {
    this.mountings[env] = { pose: Pose.from(this.spec.pose) };
    this.model.reset?.(env);
    if (!this.#followsCorners) this.tracker?.curveTrajectory([env]);
  }

  async remove(): Promise<void> {
    this.#unready = 'has been removed';
    this.stream.close();
    await releaseSensor(this.#engine, this.#built);
  }

  get #followsCorners(): boolean {
    return Boolean((this.mount?.owner ?? this.mount)?.trajectory?.isLinearByDefault);
  }

  #firstCamera(): CameraInfo {
    const [camera] = Object.values(this.info.cameras);
    if (!camera) throw new InputError(`the sensor "${this.name}" has no camera`);
    return camera;
  }

  #checkReady(): void {
    this.#engine.checkOpen();
    if (this.#unready) throw new InputError(`the sensor "${this.name}" ${this.#unready}`);
  }

  async #capture(
    channels: readonly string[],
    options: CaptureOptions<string>,
    scheduled?: Scheduled,
  ): Promise<AnyFrame> {
    const { device, world, stepCount } = this.#engine;
    const stamp = { timestamp: world.time, step: stepCount };
    const plan = this.plan(channels, options, scheduled);
    return {
      ...(await this.#engine.track(captureToHost(device, plan, options.into, options.onProgress))),
      ...stamp,
    } as AnyFrame;
  }

  plan(channels: readonly string[], options: FrameOptions, scheduled?: Scheduled): CapturePlan {
    this.#checkReady();
    const [plan, { tracker }] = [planCapture(this.#engine, this, channels, options, scheduled), this];
    if (!tracker) return plan;
    if (this.#followsCorners)
      this.#engine.assets.warn(
        `sensor "${this.name}" feels a jolt at each keyframe; give its actor's trajectory interpolation: cubic`,
      );
    return { ...plan, stateIn: (env) => ({ ...plan.stateIn(env), inertial: tracker.read(env, Boolean(scheduled)) }) };
  }
}
