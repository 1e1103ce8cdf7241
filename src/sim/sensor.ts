import type { Intrinsics, IntrinsicsFields } from '../core/intrinsics.js';
import type { Overrides } from '../core/overrides.js';
import type { Pose, PoseLike } from '../core/pose.js';
import type { DType, Tensor } from '../core/tensor.js';
import type { Vec3 } from '../core/vector.js';
import type { Channel, ChannelData, ChannelName } from '../sensors/common/channels.js';
import type { SensorInfo } from '../sensors/common/model.js';
import type { SensorInput } from '../sensors/registry.js';
import type { CustomStage, Stage } from '../sensors/stages/stage.js';
import type { Actor, PerEnv } from './actor.js';
import type { Envs } from './engine.js';

export interface Stamp {
  /** Seconds, and steps, from the start of the simulation to the end of the measurement. */
  readonly timestamp: number;
  readonly step: number;
}

/** The channels that were asked for, and when they were measured. */
export type Frame<C extends string = Channel> = { readonly [K in C]: Tensor<ChannelData<K>> } & Stamp;

export interface FrameOptions {
  /** The frame of `points`. Default: `sensor`, which for a camera is its optical frame. */
  readonly pointsFrame?: 'sensor' | 'world';
  /** Only these environments, in this order. A single number leaves out the leading axis. */
  readonly envs?: Envs;
}

export interface CaptureOptions<C extends string = Channel> extends FrameOptions {
  /** Tensors to overwrite in place of new ones, such as an earlier frame's. */
  readonly into?: { readonly [K in C]?: Tensor<ChannelData<K>> };
  /** Called now and then during a long capture, with the share that is done. */
  readonly onProgress?: (done: number) => void;
}

/** A channel that stays on the GPU. The buffer is the caller's, to bind as storage, copy from, and destroy. */
export interface GpuTensor {
  readonly buffer: GPUBuffer;
  readonly shape: readonly number[];
  readonly dtype: DType;
}

export type GpuFrame<C extends string = Channel> = Readonly<Record<C, GpuTensor>> & Stamp;

export interface GpuCaptureOptions<C extends string = Channel> extends FrameOptions {
  readonly into?: Readonly<Partial<Record<C, GpuTensor>>>;
}

export interface CameraChoice {
  /** A key of `info.cameras`. Default: the first. */
  readonly camera?: string;
  readonly env?: number;
}

export interface Picked {
  readonly actor: Actor;
  /** In the world frame. */
  readonly point: Vec3;
  readonly normal: Vec3;
  readonly range: number;
}

type SettingsOf<Input> = Input extends unknown ? Overrides<Omit<Input, 'name' | 'type' | 'mount' | 'pose'>> : never;
export type SensorChanges = SettingsOf<SensorInput>;

export interface Sensor {
  readonly name: string;
  readonly type: string;
  readonly channels: readonly ChannelName[];
  readonly info: SensorInfo;
  /** In the frame of its mount. */
  getPose(env?: number): Pose;
  setPose(pose: PerEnv<PoseLike>, envs?: Envs): void;
  getWorldPose(env?: number): Pose;
  /** Of its first camera. Environments may differ in all but the image's size. */
  getIntrinsics(env?: number): Intrinsics;
  setIntrinsics(intrinsics: PerEnv<Partial<IntrinsicsFields>>, envs?: Envs): void;
  /** Changes any setting that a scene file can give. If it fails, the sensor stays as it was. */
  configure(changes: SensorChanges): Promise<void>;
  /** Appends an effect to those that it has. */
  addStage<Constants extends Record<string, number>>(
    stage: CustomStage<Constants> | Extract<Stage, { type: string }>,
  ): Promise<void>;

  /** Measures the scene as it is at the moment of the call. The next capture may begin before this one ends. */
  capture<C extends ChannelName>(channels: readonly C[], options?: CaptureOptions<NoInfer<C>>): Promise<Frame<C>>;
  /** The same, into buffers of the simulator's `gpuDevice`. The work is submitted when this resolves. */
  captureOnGpu<C extends ChannelName>(
    channels: readonly C[],
    options?: GpuCaptureOptions<NoInfer<C>>,
  ): Promise<GpuFrame<C>>;

  /** As it runs: the scene's limits are applied. */
  readonly timing: { readonly rate: number; readonly latency: number; readonly phase: number };
  /** While this is false, it measures nothing at its rate. `capture` still works. */
  enabled: boolean;
  /** From now on it measures these channels at its rate as the simulation steps. Gives a function that ends that. */
  subscribe<C extends ChannelName>(
    channels: readonly C[],
    onFrame?: (frame: Frame<C>) => unknown,
    options?: FrameOptions,
  ): () => void;
  /** The same as an async iterator, which ends when the simulator is disposed. */
  frames<C extends ChannelName>(channels: readonly C[], options?: FrameOptions): AsyncIterableIterator<Frame<C>>;
  /** The frame that arrived last, and as many before it as `history` asks for, the oldest first. */
  readonly latest: Partial<Frame> | undefined;
  readonly history: readonly Partial<Frame>[];
  /** Frames that best-effort timing has left out. */
  readonly droppedFrames: number;

  /** A point of the world as a pixel, which may lie outside the image; undefined if the lens cannot see it. */
  project(point: Vec3, choice?: CameraChoice): [u: number, v: number] | undefined;
  /** The point of the world that a pixel sees at a depth. */
  unproject(u: number, v: number, depth: number, choice?: CameraChoice): Vec3 | undefined;
  /** What is under a pixel. */
  pick(u: number, v: number, choice?: CameraChoice): Promise<Picked | undefined>;
}
