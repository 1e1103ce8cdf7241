import type { Overrides } from '../core/overrides.js';
import type { Pose, PoseLike } from '../core/pose.js';
import type { DType, Tensor } from '../core/tensor.js';
import type { Channel, ChannelData } from '../sensors/channels.js';
import type { SensorInfo } from '../sensors/model.js';
import type { SensorInput } from '../sensors/registry.js';
import type { Envs } from './engine.js';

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

/** A channel that stays on the GPU. The buffer is the caller's, to bind as storage, copy from, and destroy. */
export interface GpuTensor {
  readonly buffer: GPUBuffer;
  readonly shape: readonly number[];
  readonly dtype: DType;
}

export type GpuFrame<C extends Channel = Channel> = Readonly<Record<C, GpuTensor>> & Pick<Frame, 'time' | 'step'>;

export interface GpuCaptureOptions<C extends Channel = Channel> extends Pick<CaptureOptions, 'pointsFrame'> {
  readonly into?: Readonly<Partial<Record<C, GpuTensor>>>;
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
  /** The same, reading nothing back. The work is submitted to the simulator's `gpuDevice` when this resolves. */
  captureOnGpu<C extends Channel>(
    channels: readonly C[],
    options?: GpuCaptureOptions<NoInfer<C>>,
  ): Promise<GpuFrame<C>>;
}
