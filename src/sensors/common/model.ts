import { z } from 'zod';
import type { DeviceBuffer } from '../../compute/device.js';
import type { Workspace } from '../../compute/workspace.js';
import { filePath, presetName } from '../../core/file-path.js';
import type { Intrinsics } from '../../core/intrinsics.js';
import type { Lens } from '../../core/lens.js';
import { poseSchema, type Pose } from '../../core/pose.js';
import type { TensorData } from '../../core/tensor.js';
import { nonNegative, positive, readOnly } from '../../core/validate.js';
import type { Vec3 } from '../../core/vector.js';
import type { PackedEnvironment, PackedScene } from '../../render/packed-scene.js';
import { renderSchema, type RenderSettings } from '../../render/quality.js';
import type { Projector } from '../../render/view-set.js';
import type { Assets } from '../../scene/assets.js';
import type { Channel, Layouts } from './channels.js';
import type { ArrayPool } from './array-pool.js';
import type { ExposureMemory } from './exposure-memory.js';
import { stageSchema } from '../stages/stage.js';

/** The keys that every sensor of a scene has. */
export const SENSOR_KEYS = {
  // A name becomes a folder, so it cannot hold what a path gives meaning to.
  name: z
    .string()
    .max(100)
    .regex(
      /^[^\p{Cc}/\\:*?"<>|.][^\p{Cc}/\\:*?"<>|]*$/u,
      'must not be empty, start with a dot, or hold any of / \\ : * ? " < > |',
    ),
  mount: z.string().optional().describe('The actor that it follows. Default: the world'),
  pose: poseSchema.optional().describe("In the mount's frame: x forward, y left, z up"),
  optical: z
    .boolean()
    .optional()
    .describe(
      'Its pose is that of its optical frame: z forward, y down. Default: true on a link named optical, with no rotation given',
    ),
  render: renderSchema.optional(),
  ideal: z.boolean().optional().describe('Turns off its imperfections'),
  ignore: z.array(z.string()).apply(readOnly).optional().describe('Actors, links or layers that it does not see'),
  stages: z.array(stageSchema).apply(readOnly).optional().describe('Effects, in order'),
  rate: positive.max(1e6).optional().describe("Frames a second. Default: the preset's, or one a step"),
  latency: nonNegative.optional().describe('Seconds from a measurement to its arrival'),
  phase: z.number().optional().describe('Seconds by which its measurements are shifted'),
  enabled: z.boolean().optional(),
  history: z.int().min(0).max(10_000).optional().describe('How many frames that have arrived it keeps'),
};

/** The keys of a sensor that can take its settings from files. */
export const SOURCE_KEYS = {
  preset: presetName.optional().describe("A bundled preset's name, or a file"),
  calibration: filePath.optional().describe("A real device's calibration, laid over the preset"),
  device: z.string().min(1).optional().describe('Which camera or sensor of the calibration file'),
};

export interface ModelContext {
  readonly scene: PackedScene;
  /** The model's own. It is released with the model. */
  readonly workspace: Workspace;
  readonly assets: Assets;
  readonly render: RenderSettings;
}

/** The scene as a sensor finds it, at one moment or over a span of time. */
export interface PreparedScene {
  readonly environment: PackedEnvironment;
  readonly layers: number;
  /** The sensor's poses at even steps through the span; undefined if nothing at all moves. */
  readonly poses?: readonly Pose[];
}

export interface PlacedProjector extends Projector {
  readonly pose: Pose;
}

/** How an IMU moves, in the world frame, and how often it is sampled. */
export interface Inertial {
  /** The sensor's, at the time that the sample stands for. */
  readonly pose: Pose;
  readonly acceleration: Vec3;
  readonly angularVelocity: Vec3;
  readonly gravity: Vec3;
  readonly rate: number;
}

/** A sensor at the moment of a capture, in one environment. Its times are seconds from that moment. */
export interface SensorState {
  readonly env: number;
  /** Seconds on this environment's own clock, which a task starts again with each episode. Default: the request's. */
  readonly time?: number;
  /** worldFromSensor, x forward. */
  readonly pose: Pose;
  /** This environment's own, for the sensor's first camera. */
  readonly intrinsics?: Intrinsics;
  /** For a model with `info.imu`. */
  readonly inertial?: Inertial;
  /** Random keys: one that never changes for this sensor and environment, and one for this frame. */
  readonly deviceKey: number;
  readonly frameKey: number;
  /** The sensor's poses at even steps from one time to another. It may be asked after `capture` has returned. */
  posesOver(from: number, to: number): Pose[];
  /** The projectors of the other enabled sensors, or of those named, with poses in the world. */
  otherProjectors?(names?: readonly string[]): PlacedProjector[];
  /** Each call replaces the last on the device. `endsOnly` is for a kernel that looks at no time in between. */
  prepareScene(from?: number, to?: number, endsOnly?: boolean): PreparedScene;
}

export interface CaptureRequest {
  readonly channels: ReadonlySet<string>;
  readonly states: readonly SensorState[];
  /** What a model finishes on the host may lie in these arrays. */
  readonly pool: ArrayPool;
  readonly pointsInWorld: boolean;
  /** Seconds since the simulation began, and between this frame and the next. */
  readonly timestamp: number;
  readonly interval: number;
  /** Runs the stages of the model's `ownStages` channel, if it has any. */
  readonly stage?: (data: Float32Array) => Promise<Float32Array>;
}

/** One of a sensor's cameras. */
export interface CameraInfo extends Lens {
  /** Its optical frame in the sensor's frame. */
  readonly opticalPose: Pose;
  readonly channels: readonly Channel[];
}

export interface SensorInfo {
  readonly cameras: Readonly<Record<string, CameraInfo>>;
  /** Surfaces nearer or farther than these, in metres, are not measured. For a beam they are ranges. */
  readonly minDepth: number;
  readonly maxDepth: number;
  /** Stereo: metres between the imagers. */
  readonly baseline?: number;
  /** A distance sensor's. */
  readonly cone?: { readonly kind: string; readonly apertureDeg: number };
  /** An IMU's white noise along x, y and z. */
  readonly imu?: {
    readonly accelerometerNoiseDensity: readonly number[];
    readonly gyroscopeNoiseDensity: readonly number[];
  };
  /** A lidar with rows and columns: their angles. */
  readonly scan?: {
    readonly elevationsDeg: readonly number[];
    readonly azimuthsDeg: readonly number[];
    /** What each row adds to its columns' azimuths, if any row does. */
    readonly azimuthOffsetsDeg?: readonly number[];
  };
}

/** The environments' values one after another. A buffer lasts until the model's next call. */
export type Output = DeviceBuffer | Promise<TensorData>;
export type Outputs = Partial<Record<string, Output>>;

/** Channels that are worked out from another, and so must follow its stages. */
export interface Derivation {
  readonly source: Channel;
  readonly channels: readonly Channel[];
  /** `shrink` is how many times smaller the stages have made the source. */
  run(request: CaptureRequest, source: DeviceBuffer, shrink: number): Partial<Record<string, DeviceBuffer>>;
}

/** What a type of sensor does. Mounting, timing, batching and read-back are the simulator's. */
export interface SensorModel {
  readonly info: SensorInfo;
  readonly layouts: Layouts;
  /** After its preset, its calibration and its own keys, for showing. */
  readonly settings?: object;
  /** The most bytes that one environment needs in any one buffer, which decides how many go into a pass. */
  readonly bytesPerEnv: number;
  /** Seconds that one measurement takes. It ends at the frame's timestamp. */
  readonly duration?: number;
  /** The device's own frames a second. */
  readonly rate?: number;
  /** Why its intrinsics cannot differ between environments, if they cannot. */
  readonly fixedIntrinsics?: string;
  /** Its dot projector, whose pose is that of an optical frame in the sensor frame. */
  readonly emitter?: PlacedProjector;
  readonly derivation?: Derivation;
  /** A channel whose stages the model runs itself, through `request.stage`. */
  readonly ownStages?: Channel;
  /** Of its auto-exposure and white balance. The simulator resets, saves and restores them. */
  readonly memories?: readonly ExposureMemory[];
  /** Queues the work. The scene may change as soon as this returns. */
  capture(request: CaptureRequest): Outputs;
  /** Forgets what it remembers of earlier frames. */
  reset?(env: number): void;
  release?(): void;
}
